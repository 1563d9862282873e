"""What the self-test plays and expects, sized to the block RAM that the core leaves."""

import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from boards.catalogue import Board
from boards.selftest.stimulus import ratios_for, samples_for
from hdlgen import Core, Spec, UnmetError
from hdlgen.blocks.programmable import ProgrammableCic
from hdlgen.fabric import FABRICS
from hdlgen.files import Samples
from hdlgen.ports import port_width
from hdlgen.synth.flow import measure
from hdlgen.verify.run import output_beats
from hdlgen.verify.stimulus.ratios import programmable_of
from hdlgen.verify.timing import Timing

_MOST_ROWS = 1 << 16
# A table this small is made of logic, when the core leaves no RAM.
_BITS_IN_LOGIC = 1024
# Bounds on one run: for the model's time, and for the board's.
_MOST_BEATS, _MOST_CLOCKS = 1 << 22, 1 << 24
_BEATS_AT_ONCE = 1 << 19


@dataclass(frozen=True, kw_only=True)
class Vectors:
    """`inputs` has a row for each beat: the sample, with any ratio above it. The player sends
    each frame of it `hold` times, and goes round the table until it has sent `beats_in`.

    `expected` has the first of the `beats_out`: the sample, with any complement above it. If it
    cannot hold all, `checksum` is the CRC-32 of all, as the ports give them.

    In clocks, `patience` is the longest that a sound core rests, and `quiet` the time in which
    anything still inside it would come out.
    """

    inputs: list[int]
    hold: int
    beats_in: int
    expected: list[int]
    beats_out: int
    checksum: int | None
    input_rams: int
    output_rams: int
    patience: int
    quiet: int


def spare_rams(core: Core, verilog: Path, board: Board) -> int:
    """Return the block RAMs of `board` that the core leaves."""
    used = core.manifest.cost.rams
    if core.spec.hardware.target != board.family:
        # The manifest counts RAMs of other shapes.
        used = measure(verilog, core.spec.name, board.part, route=False).rams
    return max(board.rams - used, 0)


def vectors_for(core: Core, family: str, rams: int, most_rows: int = _MOST_ROWS) -> Vectors:
    """Return the longest test whose two tables fit `rams` block RAMs of an FPGA family."""
    spec, timing, cic = core.spec, Timing(core.manifest), programmable_of(core.manifest.nodes)
    needed = _frames(core, timing, 0)
    room = max(
        _divisions(spec, cic, family, rams, most_rows),
        key=lambda room: (room.fitting, min(room.frames, needed), room.beats_out),
    )
    frames = _frames(core, timing, room.fitting)
    # A decimator's passband is narrow, so noise that is held moves its output the further.
    hold = min(math.ceil(frames / room.frames), math.ceil(spec.down / spec.up))
    samples = samples_for(spec, min(math.ceil(frames / hold), room.frames))
    ratios = ratios_for(cic, len(samples)) if cic else np.zeros(len(samples), np.int64)

    model, expected, beats_out, checksum, moved = core.stream(), list[int](), 0, 0, False
    step = max(_BEATS_AT_ONCE // spec.input.channels // math.ceil(spec.up / spec.down), 1)
    for start in range(0, frames, step):
        rows = np.arange(start, min(start + step, frames)) // hold % len(samples)
        beats = output_beats(spec, model.push(samples[rows], ratios[rows] if cic else None))
        expected += _packed(beats[: room.beats_out - len(expected)], spec.output.bits)
        checksum = zlib.crc32(_port_bytes(beats, spec.output.bits), checksum)
        beats_out, moved = beats_out + len(beats), moved or bool(beats.any())
    if not moved:
        raise UnmetError(
            f"{spec.source}: the model's output stays 0 through {frames:,} samples, so a "
            "self-test would show nothing.\nUse `hdlgen verify --input` with a signal of your own."
        )
    words = samples % (1 << spec.input.bits)
    inputs = words.astype(object) | ratios.astype(object)[:, None] << spec.input.bits
    return Vectors(
        inputs=inputs.ravel().tolist(),
        hold=hold,
        beats_in=frames * spec.input.channels,
        expected=expected,
        beats_out=beats_out,
        checksum=checksum if beats_out > len(expected) else None,
        input_rams=room.input_rams,
        output_rams=rams - room.input_rams,
        patience=timing.patience,
        quiet=timing.quiet,
    )


class _Room(NamedTuple):
    """With `input_rams` for the inputs and the rest for the outputs, the tables hold `frames` and
    `beats_out`. Both are long enough for a run of `fitting` frames."""

    input_rams: int
    frames: int
    beats_out: int
    fitting: int


def _divisions(
    spec: Spec, cic: ProgrammableCic | None, family: str, rams: int, most_rows: int
) -> Iterator[_Room]:
    """Yield each way to divide the RAMs between the two tables."""
    width_in = spec.input.bits + (cic.port_bits if cic else 0)
    width_out = spec.output.bits * (1 + spec.output.complement)
    # A programmable decimator's lower ratios give up to twice the outputs; see `ratios_for`.
    outputs_a_frame = Fraction(spec.up, spec.down) * (2 if cic and cic.down > 1 else 1)
    for input_rams in range(rams + 1):
        frames = max(min(_rows(family, input_rams, width_in), most_rows) // spec.input.channels, 1)
        beats_out = min(_rows(family, rams - input_rams, width_out), most_rows)
        fitting = min(frames, beats_out // spec.input.channels // outputs_a_frame)
        yield _Room(input_rams, frames, beats_out, fitting)


def _rows(family: str, rams: int, width: int) -> int:
    """Return how many words of `width` bits fit that many block RAMs."""
    shapes = FABRICS[family].ram_shapes
    in_rams = max(rams // math.ceil(width / bits) * words for words, bits in shapes)
    return in_rams or max(_BITS_IN_LOGIC // width, 2)


def _frames(core: Core, timing: Timing, fitting: int) -> int:
    """Return the frames to play: those that fit, or more if the response needs them."""
    spec = core.spec
    period = Fraction(spec.down, spec.up)
    delay = math.ceil(abs(core.manifest.group_delay) * spec.input.rate)
    response = 4 * delay + math.ceil(16 * max(period, Fraction(1)))
    beats = spec.input.channels * max(1 / period, Fraction(1))
    affordable = min(_MOST_BEATS // beats, _MOST_CLOCKS // timing.service)
    return max(min(max(fitting, response), affordable), math.ceil(2 * period) + 1)


def _packed(beats: Samples, bits: int) -> list[int]:
    """Return a table's row for each beat: the sample, with any complement above it."""
    words = beats % (1 << bits)
    return [sum(word << bits * band for band, word in enumerate(row)) for row in words.tolist()]


def _port_bytes(beats: Samples, bits: int) -> bytes:
    """Return the samples as their ports have them: sign-extended, with the low byte first."""
    octets = beats.astype("<i8", order="C").reshape(-1, 1).view(np.uint8)
    return octets[:, : port_width(bits) // 8].tobytes()
