"""What each filter of a chain must do, given the others.

Every filter repeats its response at its own rate, so its mask is the chain's, divided by what the
others do, and folded. The slowest filter that can stop a frequency stops it. One filter, the
closer, is settled last, against all that the others have left undone.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from hdlgen.blocks.linear import Floats, Linear
from hdlgen.blocks.spectrum import finite_length
from hdlgen.design.mask import Mask, ripple_deviation
from hdlgen.design.minimax import estimated_length
from hdlgen.design.requirement import Requirement, decibels
from hdlgen.errors import UnmetError
from hdlgen.plan.chain.axis import Axis, Designs, Flags, steps_of
from hdlgen.plan.filters.masking import check_span
from hdlgen.plan.filters.taps import check_length
from hdlgen.plan.slots import Slot

# How far a filter may droop when the closer can lift it again, and how far it may stray from the
# droop that the closer was last designed for.
_DROOP = 0.7
_STRAY = 0.03
# The slowest filter is the longest, so it gets this many shares of the ripple.
_SLOWEST_SHARES = 3
# The least share of the way from its passband to its half rate that an FIR's transition keeps.
_REACH = 0.6
_POINTS_PER_TAP = 48
_FEWEST_POINTS = 1 << 12


class Shares:
    """Every filter but the closer keeps `reserve` dB in hand.

    `order` lists the slots that are to be designed, the slowest first.
    """

    def __init__(self, slots: Sequence[Slot], requirement: Requirement, reserve: float) -> None:
        self.slots, self.requirement = slots, requirement
        self._limit = 10 ** (-requirement.attenuation / 20)
        self._reserve = 10 ** (-reserve / 20)
        self.steps = steps_of(slots)
        free = [index for index, slot in enumerate(slots) if slot.form != "known"]
        self.order = sorted(
            free,
            key=lambda i: (-self.steps[i], not slots[i].is_recursive, slots[i].form != "masking"),
        )
        shapers = [i for i in self.order if slots[i].takes_any_shape]
        setters = [i for i in self.order if slots[i].sets_gain]
        self.closer = next(iter(shapers or setters or self.order[::-1]), None)

        known = self.chain([slot.known for slot in slots])
        lengths = [
            (slots[i].stage.taps or 0) * self.steps[i] or requirement.estimated_length()
            for i in free
            if not slots[i].is_recursive
        ]
        # The grid has room for filters that come out a quarter longer than their estimate.
        length = finite_length(known) + int(1.25 * max(lengths, default=0))
        for i in self.order[:1]:
            if slots[i].form == "masking":
                check_span(slots[i], requirement.estimated_length() // self.steps[i])
        try:
            self._axis = Axis(slots, requirement, length)
        except UnmetError:
            # The slowest filter makes the transition, and its length is the plainer reason.
            for i in self.order[:1]:
                if not slots[i].is_recursive:
                    check_length(slots[i], requirement.estimated_length() // self.steps[i])
            raise
        self._passing, self.stopping = self._axis.passing, self._axis.stopping

    def folding(self, stages: set[int]) -> "Shares":
        """Return the same shares, with the filters of these `stages` meant for engines."""
        twin = copy(self)
        twin.slots = [
            replace(slot, goal=replace(slot.goal, folded=slot.index in stages))
            for slot in self.slots
        ]
        return twin

    def chain(self, designs: Designs) -> list[Linear]:
        return [
            part
            for slot, design in zip(self.slots, designs, strict=True)
            for part in (design.linear if design else (slot.placeholder,))
        ]

    def known_filters_suffice(self) -> bool:
        """Return whether the known filters stop the passband's images that no other can reach."""
        beyond = self.stopping.copy()
        for index in self.order:
            out_of_reach = self._axis.aliases_into(index, self.requirement.passbands)
            if self.slots[index].is_halfband:
                out_of_reach |= self._passed_side(index)
            beyond &= out_of_reach
        known = self._known_gain()
        allowed = self._limit * known[self._passing].max() * 10 ** (self.requirement.ripple / 20)
        return bool(known[beyond].max(initial=0) <= allowed)

    def straddles(self, index: int) -> bool:
        """Return whether the passband reaches a quarter of a filter's own rate."""
        own = self._axis.own(index)[self._passing]
        return bool(own.min() <= 0.25 <= own.max())

    def duty(self, index: int, left: Flags) -> Flags:
        """Return which of the frequencies that are `left` to stop this filter takes on."""
        duty = left & ~self._axis.aliases_into(index, self.requirement.unstopped_bands())
        faster = self._faster(index)
        if self.slots[index].takes_any_shape and any(self.slots[i].is_halfband for i in faster):
            # A half-band cannot stop what lies near this filter's half rate, so this one does.
            own, nearby = self._axis.own(index), self._axis.frequencies * self.steps[index] < 1
            edge = own[self._passing].max()
            duty |= left & nearby & (own > edge + _REACH * (0.5 - edge)) & (edge < 0.5)
        if self.slots[index].is_halfband and index != self.closer:
            distance, passed = np.abs(self._axis.own(index) - 0.25), self._passed_side(index)
            if np.any(duty & passed):
                duty &= ~passed & (distance >= distance[self._passing].min())
        return duty

    def _passed_side(self, index: int) -> Flags:
        """Return which frequencies are on the passband's side of a quarter of a filter's rate."""
        above = self._axis.own(index) - 0.25
        return above * np.sign(above[self._passing].mean()) >= 0

    def share(self, index: int, designs: Designs, duty: Flags) -> Mask:
        """Return the mask of a filter that does its `duty`, and trusts the rest to do theirs."""
        faster = self._faster(index)
        others = self._without(designs, [index])
        # The faster filters are still to be designed, so each counts at its passband's peak.
        trusted = self._without(designs, [index, *faster])
        for other in faster:
            trusted = trusted * self._axis.product(designs, [other])[self._passing].max()
        if index == self.closer and self._lifts_droop:
            mask = self._closing(index, others, np.where(duty, trusted, 0), self.requirement)
            return self._no_finer_than_needed(index, mask)

        before = self._axis.product(designs, [index])
        before = before / before[self._passing].max()
        level = (others * before)[self._passing].min()
        lower, upper = self._passband(index, designs, before, duty)
        leak = self._limit * self._reserve * level / np.maximum(trusted, 1e-30)
        mask = self._axis.folded(
            index, lower, np.full(len(duty), upper), np.where(duty, leak, np.inf)
        )
        mask = self._no_finer_than_needed(index, mask)
        return replace(mask, gains=(0.5, 1.0)) if self.slots[index].sets_gain else mask

    def closing(self, designs: Designs) -> tuple[Mask, Requirement]:
        """Return the closer's mask, and the requirement that the chain meets with it.

        If the closer cannot set the gain, that may be the others'.
        """
        index = self.closer
        assert index is not None
        others = self._without(designs, [index])
        requirement = self.requirement
        if self.slots[index].sets_gain:
            mask = self._closing(index, others, others, requirement)
            return self._no_finer_than_needed(index, mask), requirement
        level = float(others[self._passing].max() + others[self._passing].min()) / 2
        if not requirement.allows_gain(level):
            requirement = replace(requirement, gain=decibels(level))
        mask = self._closing(index, others, others, requirement, level)
        return replace(mask, gains=(1.0, 1.0)), requirement

    def remainder(self, index: int, designs: Designs) -> Mask:
        """Return all that a filter must do, the others fixed, at about the gain that it has."""
        others = self._without(designs, [index])
        passed = (others * self._axis.product(designs, [index]))[self._passing]
        level = float(passed.max() + passed.min()) / 2
        mask = self._closing(index, others, others, self.requirement, level).at_gain(1.0)
        return self._no_finer_than_needed(index, mask)

    def _faster(self, index: int) -> list[int]:
        return self.order[self.order.index(index) + 1 :]

    def _without(self, designs: Designs, left_out: Sequence[int]) -> Floats:
        return self._axis.product(designs, (i for i in range(len(designs)) if i not in left_out))

    def _known_gain(self) -> Floats:
        return self._without([slot.known for slot in self.slots], [])

    def _no_finer_than_needed(self, index: int, mask: Mask) -> Mask:
        """A fast filter is short, and needs far fewer points than the whole chain does."""
        slot = self.slots[index]
        if index == self.closer == self.order[0] or slot.form not in ("fir", "halfband"):
            return mask
        taps = max(estimated_length(mask), slot.stage.taps or 0)
        size = max(1 << (_POINTS_PER_TAP * taps).bit_length(), _FEWEST_POINTS)
        return mask.coarsened(size) if 2 * size < mask.fft_size else mask

    @property
    def _lifts_droop(self) -> bool:
        return self.closer is not None and self.slots[self.closer].takes_any_shape

    def _closing(
        self, index: int, others: Floats, leaks: Floats, asked: Requirement, level: float = 0.0
    ) -> Mask:
        """Return the mask that makes the whole chain meet `asked`.

        The other filters' gain is `others`, but counts as `leaks` in the stopband. With a `level`,
        the chain's passband lies there instead of at the gain that is asked.
        """
        deviation = ripple_deviation(asked.ripple)
        nominal = (level or 1.0) if asked.gain is None else 10 ** (asked.gain / 20)
        scale = (level or nominal) / np.maximum(others, 1e-30)
        stopped = self._limit * nominal / np.maximum(leaks, 1e-30)
        # Where the others attenuate, this filter could rise at will, but would need wider words.
        upper = np.minimum(scale * (1 + deviation), 2 * scale[self._passing].max())
        mask = self._axis.folded(
            index, scale * (1 - deviation), upper, np.where(self.stopping, stopped, np.inf)
        )
        if asked.gain is None:
            return replace(mask, gains=(0.5, 1.0))
        reach = 10 ** (asked.ripple / 20)
        gains = (1 / reach / (1 - deviation), reach / (1 + deviation))
        return replace(mask, gains=gains, fixed_stopband=True)

    def _passband(
        self, index: int, designs: Designs, before: Floats, duty: Flags
    ) -> tuple[Floats, float]:
        """Return the bounds of a filter's passband, whose gain was `before`, with a peak of 1."""
        if index in self._drooping():
            if designs[index]:
                return before * (1 - _STRAY), 1 + _STRAY
            own = self._axis.own(index)
            stopped = np.sort(own[duty]) if duty.any() else np.array([1.0])
            after = np.searchsorted(stopped, own)
            nearest = stopped[np.clip([after - 1, after], 0, len(stopped) - 1)]
            remoteness = np.where(self._passing, np.abs(nearest - own).min(axis=0), -1)
            # One point pins the gain, or the filter would attenuate by shrinking.
            return np.where(own == own[np.argmax(remoteness)], 1 - _STRAY, _DROOP), 1 + _STRAY
        ripple = self.requirement.ripple
        if not self._lifts_droop:
            known = self._known_gain()
            span = decibels(known[self._passing].max()) - decibels(known[self._passing].min())
            ripple = max(ripple - span, ripple / 100)
        flat = [other for other in self.order if other not in self._drooping()]
        shares = {other: _SLOWEST_SHARES if other == flat[0] else 1 for other in flat}
        deviation = ripple_deviation(ripple * shares[index] / sum(shares.values()))
        return np.full(len(duty), 1 - deviation), 1 + deviation

    def _drooping(self) -> list[int]:
        """Return the filters whose droop the closer makes up for."""
        if self.closer is None or not self._lifts_droop or self.slots[self.closer].stage.taps:
            return []
        return [index for index in self._faster(self.closer) if self.slots[index].form == "fir"]
