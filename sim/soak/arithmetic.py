"""Whether the model's output is SciPy's, but for the rounding error that the spec allows."""

from collections.abc import Callable

import numpy as np
from scipy import signal

from hdlgen import Core
from sim.soak.asked import Asked, Floats, Integers, expect
from tests.programmable import restless, stated_ratio, unrounded_at

# From a column of the input port's integers, from reset, to one of the output's.
Model = Callable[[Integers], Integers]

_NOISE_OUTPUTS = 16_000
_MOST_SAMPLES = 1_000_000
_BLOCKS = 16
# Several rational stages in a row may run so many outputs ahead.
_EARLY = 8


def check_arithmetic(asked: Asked, h: Floats, model: Model, rng: np.random.Generator) -> None:
    """Hold one output to promises 2, 3 and 4. An overflow inside shows as a large error."""
    # Past 64 bits inside, the model runs on Python's integers.
    slowness = 10 if asked.table["output"]["bits"] > 28 else 1
    most = max(_MOST_SAMPLES // slowness // asked.up // asked.channels, 16)
    memory = -(-len(h) // asked.up)
    length = min(max(_NOISE_OUTPUTS * asked.down // asked.up, 20 * memory, 2000), most)
    noise = rng.integers(*asked.rails, length, endpoint=True)
    x = np.concatenate([noise, *_hard_cases(asked, h, min(memory, most // 8), rng)])
    error = _error(asked, h, x, model(x))
    _check_worst(asked, error)

    allowed = asked.table["output"].get("noise", 0.5)
    blocks = np.array_split(error[: length * asked.up // asked.down], _BLOCKS)
    if len(blocks[-1]) >= 8:
        # A floor has less of its offset where few bits are dropped.
        offset = np.clip(np.concatenate(blocks).mean(), 0, _offset(asked))
        means = np.array([np.mean(block - offset) for block in blocks])
        powers = np.array([np.mean((block - offset) ** 2) for block in blocks])
        # The spread among 16 blocks is four standard errors of their mean.
        expect(powers.mean() <= allowed**2 + powers.std(), f"noise {powers.mean() ** 0.5:.3f} LSB")
        expect(abs(means.mean()) <= allowed / 5 + means.std(), f"offset {means.mean():+.3f} LSB")
    _check_silence(asked, h, model, noise[: memory + 2 * asked.down], most)


def check_other_ratios(asked: Asked, core: Core, rng: np.random.Generator) -> None:
    """A programmable CIC keeps the bound on the worst error while its ratio changes."""
    if not any(stage.get("programmable") for stage in asked.stages):
        return
    kinds = {node.kind for node in core.manifest.nodes}
    # The reference has no all-pass pair, works in doubles, and is slow for long CICs.
    if "pair" in kinds or asked.table["output"]["bits"] > 32 or stated_ratio(core) > 256:
        return
    x = np.repeat(rng.choice(asked.rails, 1000), rng.choice([1, 1, 2, 30], 1000))[:2000]
    ratios = restless(core, len(x))
    y = core.run(np.column_stack([x] * asked.channels), ratios)[:, 0]
    _check_worst(asked, _difference(asked, y, unrounded_at(core, x, ratios)))


def _check_worst(asked: Asked, error: Floats) -> None:
    worst = max(error.max() - _offset(asked), -error.min())
    allowed = 10 * asked.table["output"].get("noise", 0.5)
    expect(worst <= allowed, f"an output is off by {worst:.2f} LSB")


def _offset(asked: Asked) -> float:
    """Return how far the rounding rule may lower the output, in LSB."""
    return (asked.table["output"].get("rounding") == "floor") / 2


def _hard_cases(asked: Asked, h: Floats, hold: int, rng: np.random.Generator) -> list[Integers]:
    low, high = asked.rails
    branches = np.pad(h, (0, -len(h) % asked.up)).reshape(-1, asked.up)[:hold]
    rising = branches[::-1, np.abs(branches).sum(axis=0).argmax()] > 0
    # An odd sample between the copies moves each to another phase of the input.
    worst = np.pad(rising, (0, (1 - len(rising)) % asked.down))
    copies = min(asked.down, max(20_000 // len(worst), 1))
    cases = [np.tile(np.where(worst, *rails), copies) for rails in ((low, high), (high, low))]
    levels = [low, high, *np.clip(asked.zero + np.array([1, -1, 3]), low, high)]
    levels += [*rng.integers(low, high, 2, endpoint=True)]
    hold += 4 * asked.down
    small = np.clip(asked.zero + rng.integers(-2, 3, hold), low, high)
    return [*cases, np.repeat(levels, hold), np.resize([low, high], hold), small]


def _error(asked: Asked, h: Floats, x: Integers, y: Integers) -> Floats:
    """Return the output less the ideal one, in LSB."""
    up, down, output = asked.up, asked.down, asked.table["output"]
    due = -(-len(x) * up // down)
    expect(0 <= len(y) - due <= _EARLY * (min(up, down) > 1), f"{len(y)} outputs, of {due} due")
    # Doubles would leave an error of their own in the last bits of a wide output.
    precision = np.longdouble if output["bits"] > 30 else np.float64
    taps, fractions = h.astype(precision), np.pad(asked.fractions(x), (0, (_EARLY + 1) * down))
    if precision is np.float64 and len(h) <= 200 * max(up, down):
        ideal = signal.upfirdn(taps, fractions.astype(precision), up, down)
    else:
        stuffed = np.zeros(len(fractions) * up, precision)
        stuffed[::up] = fractions
        ideal = signal.oaconvolve(stuffed, taps)[::down]
    return _difference(asked, y, ideal[: len(y)] * 2 ** (output["bits"] - 1))


def _difference(asked: Asked, y: Integers, ideal: Floats) -> Floats:
    """Return `y` less the `ideal` output, once that is offset and has saturated or wrapped."""
    full, ideal = 1 << asked.table["output"]["bits"] - 1, ideal - _offset(asked)
    if asked.table["output"].get("overflow") != "wrap":
        return (y - np.clip(ideal, -full, full - 1)).astype(float)
    return (y - ideal - np.round((y - ideal) / (2 * full)) * 2 * full).astype(float)


def _check_silence(asked: Asked, h: Floats, model: Model, noise: Integers, most: int) -> None:
    decimators = {stage["type"] for stage in asked.stages if "decimate" in stage}
    wait = -(-2 * len(h) // asked.up)
    if asked.is_pdm or decimators & {"cic", "sharpened_cic"} or wait > 4 * most:
        return
    silence = np.full(wait + 64 * asked.down, asked.zero)
    expect(not model(silence).any(), "silence from reset is not zero")
    y = model(np.concatenate([noise, silence]))
    expect(not y[-(-(len(noise) + wait) * asked.up // asked.down) :].any(), "silence is not zero")
