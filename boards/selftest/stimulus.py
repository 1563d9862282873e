"""The samples and the ratios that the self-test feeds a core."""

import numpy as np

from hdlgen import Spec
from hdlgen.blocks.programmable import LEAST_RATIO, ProgrammableCic
from hdlgen.files import Samples


def samples_for(spec: Spec, frames: int) -> Samples:
    """Return full-scale noise, with steps between the rails and then a rising tone inside it."""
    rng = np.random.default_rng(0)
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


def ratios_for(cic: ProgrammableCic, frames: int) -> Samples:
    """Return each frame's ratio: the stated one, a middling one, and one beyond each clamp."""
    ratios = np.array([cic.most, cic.most // 2 + 1, 0, (1 << cic.port_bits) - 1])
    # Each ratio of a decimator lasts for about as many outputs, which at most doubles their sum.
    lengths = np.clip(ratios, LEAST_RATIO, cic.most) if cic.down > 1 else np.ones(len(ratios))
    return ratios[np.searchsorted(np.cumsum(lengths) / lengths.sum(), np.arange(frames) / frames)]
