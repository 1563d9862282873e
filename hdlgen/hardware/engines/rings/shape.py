"""What the taps of a FIR leave to multiply, once their zeros and their symmetry are used."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

# A rate change keeps the zeros of a stretched filter, up to this many taps in all.
_MOST_TAPS = 1 << 17


@dataclass(frozen=True)
class Centre:
    """A tap that is off the grid of the others. Its sample is `delay` jobs old."""

    tap: int
    delay: int


@dataclass(frozen=True, eq=False)
class Shape:
    """Tap i of each polyphase branch weighs the sample that is `delay + i * stride` old.

    From one output to the next, the samples age by `down / len(branches)`. If it `splits`, the
    odd inputs serve only the `centre`, and the rest of the shape counts only the even ones. With a
    tap `between`, each output is followed by one that has only that tap.
    """

    branches: tuple[tuple[int, ...], ...]
    down: int
    delay: int
    stride: int
    centre: Centre | None
    splits: bool
    between: Centre | None = None

    @property
    def length(self) -> int:
        return len(self.branches[0])

    @property
    def advance(self) -> int:
        """The most samples that are new to an output."""
        return -(-self.down // len(self.branches))

    @cached_property
    def mirror(self) -> int:
        """1 for symmetric taps, -1 for antisymmetric ones, else 0."""
        taps, *others = self.branches
        if others or len(taps) < 2:
            return 0
        return next((s for s in (1, -1) if taps == tuple(s * tap for tap in taps[::-1])), 0)

    @cached_property
    def doubles(self) -> bool:
        """Whether `pairs` are doubled. A middle tap pairs with itself, so it must be halved."""
        return bool(self.length % 2 and self.branches[0][self.length // 2] % 2)

    @cached_property
    def pairs(self) -> tuple[int, ...]:
        """The coefficients of the sums of mirrored samples, from the outermost."""
        taps = [tap << self.doubles for tap in self.branches[0][: (self.length + 1) // 2]]
        taps[-1] >>= self.length % 2
        return tuple(taps)


@lru_cache(maxsize=32)
def shapes_of(taps: tuple[int, ...], up: int, down: int, stretch: int) -> tuple[Shape, ...]:
    """Return the plain shape, and for a half-band also the one with its centre set apart."""
    placed = {index * stretch: tap for index, tap in enumerate(taps) if tap}
    if not placed or (up * down > 1 and max(placed) > _MOST_TAPS):
        return ()
    plain = _shape(placed, up, down)
    if up * down > 2 or len(placed) < 3:
        return (plain,)
    middle = list(placed)[len(placed) // 2]
    tap = placed.pop(middle)
    if up == down:
        apart = _shape(placed, 1, 1, Centre(tap, middle))
        return (plain, apart) if apart.stride > plain.stride else (plain,)
    if middle % 2 == 0 or any(place % 2 for place in placed):
        return (plain,)
    even = {place // 2: each for place, each in placed.items()}
    if down == 2:
        return plain, _shape(even, 1, 1, Centre(tap, (middle + 1) // 2), splits=True)
    if tap < 0 or tap & tap - 1:
        return (plain,)
    return plain, replace(_shape(even, 1, 1), between=Centre(tap, middle // 2))


def _shape(
    placed: dict[int, int], up: int, down: int, centre: Centre | None = None, splits: bool = False
) -> Shape:
    first, last = min(placed) // up, max(placed) // up
    stride = math.gcd(*(place - first for place in placed)) or 1 if up * down == 1 else 1
    ages = range(first, last + 1, stride)
    branches = tuple(tuple(placed.get(age * up + phase, 0) for age in ages) for phase in range(up))
    return Shape(branches, down, first, stride, centre, splits)
