"""What the self-test plays and expects, sized to the block RAM that the core leaves."""

import math
import zlib
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from boards.catalogue import Board
from boards.verilog_core import highest_ratio, in_whole_bytes, ratio_bits
from hdlgen import Core, Spec, UnmetError
from hdlgen.fabric import FABRICS
from hdlgen.synth.flow import measure
from hdlgen.verify.timing import Timing

Integers = NDArray[np.int64]

_MOST_ROWS = 1 << 16
# A table this small is made of logic, when the core leaves no RAM.
_BITS_IN_LOGIC = 1024
# Bounds on one run: for the model's time, and for the board's.
_MOST_BEATS, _MOST_CLOCKS = 1 << 22, 1 << 24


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
    spec, rng = core.spec, np.random.default_rng(0)
    channels, timing = spec.input.channels, Timing(core.manifest)
    widths = spec.input.bits + ratio_bits(spec), spec.output.bits * (1 + spec.output.complement)
    # A programmable decimator's lower ratios give up to twice the outputs; see `_ratios`.
    outputs_a_frame = Fraction(spec.up, spec.down) * (1 + _decimates_by_port(spec))

    def room(input_rams: int) -> tuple[int, int]:
        rows_in, rows_out = (
            min(_rows(family, share, width), most_rows)
            for share, width in zip((input_rams, rams - input_rams), widths, strict=True)
        )
        return max(rows_in // channels, 1), rows_out

    def fitting(input_rams: int) -> int:
        frames, rows_out = room(input_rams)
        return min(frames, math.floor(rows_out // channels / outputs_a_frame))

    def merit(input_rams: int) -> tuple[int, int, int]:
        frames, rows_out = room(input_rams)
        return fitting(input_rams), min(frames, _frames(core, timing, 0)), rows_out

    input_rams = max(range(rams + 1), key=merit)
    most_frames, rows_out = room(input_rams)
    frames = _frames(core, timing, fitting(input_rams))
    # A decimator's passband is narrow, so noise that is held moves its output the further.
    hold = min(math.ceil(frames / most_frames), math.ceil(spec.down / spec.up))
    samples = _samples(spec, min(math.ceil(frames / hold), most_frames), rng)
    ratios = _ratios(spec, len(samples))

    model, expected, beats_out, checksum, moved = core.stream(), list[int](), 0, 0, False
    step = max(math.floor(_MOST_BEATS / 8 / channels / max(outputs_a_frame, Fraction(1))), 1)
    for start in range(0, frames, step):
        rows = np.arange(start, min(start + step, frames)) // hold % len(samples)
        outputs = model.push(samples[rows], ratios[rows] if ratio_bits(spec) else None)
        # A row for each beat, in which a complement stands beside its sample.
        bands = 1 + spec.output.complement
        beats = outputs.reshape(-1, bands, channels).transpose(0, 2, 1).reshape(-1, bands)
        expected += _packed(beats[: rows_out - len(expected)], spec.output.bits)
        octets = beats.astype("<i8", order="C").reshape(-1, 1).view(np.uint8)
        checksum = zlib.crc32(
            octets[:, : in_whole_bytes(spec.output.bits) // 8].tobytes(), checksum
        )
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
        beats_in=frames * channels,
        expected=expected,
        beats_out=beats_out,
        checksum=checksum if beats_out > len(expected) else None,
        input_rams=input_rams,
        output_rams=rams - input_rams,
        patience=timing.patience,
        quiet=timing.quiet,
    )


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


def _samples(spec: Spec, frames: int, rng: np.random.Generator) -> Integers:
    """Return full-scale noise, with steps between the rails and then a rising tone inside it."""
    top, channels = (1 << spec.input.bits) - 1, spec.input.channels
    samples = rng.integers(top, size=(frames, channels), endpoint=True)
    eighth = frames // 8
    # Each channel gets its own, so that two which are swapped show.
    rail = top * (np.arange(channels) % 2)
    samples[2 * eighth : 3 * eighth], samples[3 * eighth : 4 * eighth] = top - rail, rail
    cycles = np.cumsum(np.geomspace(1 / max(eighth, 2), 0.5, 2 * eighth))[:, None]
    tone = top / 2 * (1 + np.sin(2 * np.pi * (cycles + rng.random(channels))))
    # The dither makes a tone of one bit a density of pulses.
    samples[4 * eighth : 6 * eighth] = np.minimum(tone + rng.random(tone.shape), top)
    return samples - (top + 1) // 2 * (spec.input.format == "signed")


def _decimates_by_port(spec: Spec) -> bool:
    return any(stage.programmable and stage.decimate > 1 for stage in spec.stages)


def _ratios(spec: Spec, frames: int) -> Integers:
    """Return each frame's ratio: the stated one, a middling one, and one beyond each clamp."""
    most = highest_ratio(spec)
    if not most:
        return np.zeros(frames, np.int64)
    ratios = np.array([most, most // 2 + 1, 0, (1 << ratio_bits(spec)) - 1])
    # Each ratio of a decimator lasts for about as many outputs.
    lengths = np.clip(ratios, 2, most) if _decimates_by_port(spec) else np.ones(len(ratios))
    return ratios[np.searchsorted(np.cumsum(lengths) / lengths.sum(), np.arange(frames) / frames)]


def _packed(beats: Integers, bits: int) -> list[int]:
    words = beats % (1 << bits)
    return [sum(word << bits * band for band, word in enumerate(row)) for row in words.tolist()]
