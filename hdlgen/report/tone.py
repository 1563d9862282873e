"""A tone through the bit-exact model, and the spectrum of what comes out."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hdlgen.blocks.linear import Complexes, Floats
from hdlgen.blocks.word import Word
from hdlgen.model import Chain
from hdlgen.modulator import modulated
from hdlgen.report.curves import Response
from hdlgen.report.figure import LeftOut
from hdlgen.report.floating import filtered, filtering_work
from hdlgen.report.phasors import phasor
from hdlgen.report.running import affordable, settling, unlimited

_LOUDEST = 10 ** (-1 / 20)
# A modulator of the second order overloads as its input nears full scale.
_LOUDEST_PDM = 0.5
# A tone that overflows the output is halved, and tried up to this often in all.
_ATTEMPTS = 3
# The length of the FFT.
_WANTED_OUTPUTS, _LEAST_OUTPUTS = 8192, 64
_WANTED_FRAMES, _LEAST_FRAMES = 512, 32
# A transient must fall this many bits below the output's last.
_SETTLED_BITS = 8
# Where in the passband the tone lies: low enough for harmonics to show.
_PLACE = 0.3
# Machine operations for a sample of the sine, a step of the modulator, and an output's share.
_SINE_WORK, _MODULATOR_WORK, _OUTPUT_WORK = 40, 150, 80


@dataclass(frozen=True, eq=False)
class Tone:
    """A sine of `cycles` per sample of the inner rate, whose `samples` the model was given.

    The spectra are of its last `count` outputs, as amplitudes against full scale: `output` of the
    model's, and `inherited` of the input's own quantization error alone, filtered without rounding.
    `images` are the bins where the filter itself puts copies of the tone, which is in `bin`.
    """

    cycles: float
    amplitude: float
    samples: NDArray[np.int64]
    count: int
    output: Complexes
    inherited: Complexes
    bin: int
    images: NDArray[np.intp]

    def power(self, spectrum: Complexes) -> Floats:
        """Return each bin's power against the tone's."""
        power = abs(spectrum / self.output[self.bin]) ** 2
        power[[0, -1]] /= 2
        return power

    def noise(self, spectrum: Complexes) -> float:
        """Return the power against the tone's in all but DC, the tone and its images."""
        return float(np.delete(self.power(spectrum), [0, self.bin, *self.images]).sum())

    @property
    def spur(self) -> int:
        """The highest bin but for DC and the tone."""
        power = self.power(self.output)
        power[[0, self.bin]] = -1
        return int(power.argmax())


def measure_tone(response: Response) -> Tone:
    spec, nodes = response.spec, unlimited(response.manifest)
    up, down, chain = spec.up, spec.down, response.chains["quantized"]
    settle, frames, turns = _plan(response)
    cycles, period = turns / (frames * up * down), frames * down
    wave = np.sin(2 * np.pi * (np.arange(period) * (turns % period) % period / period))
    wave = np.resize(wave, (settle + frames) * down)
    # The tone and all its images may peak together.
    gain = float(abs(phasor(chain, cycles + np.arange(up) / up)).sum())
    amplitude = min(_LOUDEST_PDM if spec.input.format == "pdm" else _LOUDEST, _LOUDEST / gain)
    word, port = Word.of_port(spec.input.format, spec.input.bits), Word.of_bits(spec.output.bits)
    measured = slice(settle * up, (settle + frames) * up)
    for _ in range(_ATTEMPTS):
        if spec.input.format == "pdm":
            samples = modulated(amplitude * wave)
        else:
            scaled = np.round(np.ldexp(amplitude * wave, word.fraction_bits))
            samples = np.clip(scaled, word.low, word.high).astype(np.int64)
        output = Chain(nodes).push(samples)[measured]
        if port.low <= output.min() and output.max() <= port.high:
            break
        amplitude /= 2
    else:
        raise LeftOut("Not measured: one port is so coarse that even a weak tone overflows.")

    count = frames * up
    spectrum = np.fft.rfft(np.ldexp(output.astype(float), -port.fraction_bits)) * 2 / count
    own, bins = min(turns % count, -turns % count), np.arange(len(spectrum))
    if abs(spectrum[own]) < 2.0 ** -(spec.output.bits + 4):
        raise LeftOut("Not measured: a tone that fits both ports is lost in their rounding.")
    error = (np.ldexp(samples, -word.fraction_bits) - amplitude * wave)[None]
    for part in chain:
        error = filtered(part, error)
    # Images lie about each multiple of the rate of frames.
    copies = np.isin(bins % frames, (turns % frames, -turns % frames)) & (bins != own)
    inherited = np.fft.rfft(error[0, measured]) * 2 / count
    return Tone(cycles, amplitude, samples, count, spectrum, inherited, own, bins[copies])


def _plan(response: Response) -> tuple[int, int, int]:
    """Return the frames to settle and to measure, and the tone's turns in the latter.

    The frames are a power of two and the turns are odd, so the tone meets every phase.
    """
    spec, manifest = response.spec, response.manifest
    up, down = spec.up, spec.down
    work = Chain(manifest.nodes).work + _SINE_WORK + _OUTPUT_WORK * up / down
    work += _MODULATOR_WORK * (spec.input.format == "pdm")
    rate = 1.0
    for part in response.chains["quantized"]:
        work += rate * filtering_work(part)
        rate *= part.up / part.down
    low, high = max(response.passbands, key=lambda band: band[1] - band[0])
    # Only with this many frames is there surely an odd number of turns inside the passband.
    resolving = math.ceil(4 / ((high - low) * up * down))
    least = max(_LEAST_FRAMES, -(-_LEAST_OUTPUTS // up), resolving)
    settle = settling(manifest, spec.output.bits + _SETTLED_BITS)
    wanted = max(_WANTED_OUTPUTS // up, _WANTED_FRAMES, 8 * resolving)
    frames = affordable(work * down, settle, least, wanted)
    return settle, frames, int((low + _PLACE * (high - low)) * frames * up * down) | 1
