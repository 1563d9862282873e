"""About how many cells a chain takes that has only been sized by formula.

These are rules of thumb, good enough to say which chains are worth building. The cores that are
built are compared by their own hardware's count.
"""

import math
from functools import cache

from hdlgen import limits
from hdlgen.choose.chains import Chain
from hdlgen.choose.steps import Step
from hdlgen.fabric import FABRICS, RAM_CELLS
from hdlgen.spec import Spec

# An engine is planned no busier than this, since the estimates of its work are rough.
_BUSIEST = 1.05
# The clocks that a sum takes beside its products.
_OVERHEAD = 2
# For each order of a CIC or a recursive filter: its adders and registers, in words.
_WORDS = {"cic": 2.4, "sharpened_cic": 7.5, "iir": 4.2, "allpass_pair": 3.0}
# A half-band pair is this many times smaller than one at a single rate.
_HALFBAND_SAVING = 1.6
# An FIR's adders, for each tap that is not zero.
_ADDERS_PER_TAP = 1.3
# The products of a recursive filter, for each order.
_PRODUCTS = {"iir": 2.2, "allpass_pair": 1.5}
# The cells of control: in a CIC, in any other block, and for each stage of a sequencer.
_CIC_CONTROL, _CONTROL, _SEQUENCED_CONTROL = 20, 60, 70
# A sequencer's data path and each lane of a ring engine, in words.
_SEQUENCER_WORDS, _LANE_WORDS = 8, 3.5
# The bits of an instruction, but for its coefficient.
_INSTRUCTION_BITS = 14
# The bits that name a job's routine.
_JOB_BITS = 9
# The bits that one cell holds: of a program, of a table of taps, and of a LUT RAM.
_PROGRAM_BITS, _TABLE_BITS, _LUT_RAM_BITS = 12, 14, 8


class RoughCost:
    def __init__(self, spec: Spec) -> None:
        assert spec.response
        self._fabric, self._channels = FABRICS[spec.hardware.target], spec.input.channels
        self._clocks = float(spec.hardware.clock / spec.input.channels)
        self._multipliers, self._has_rams = spec.hardware.multipliers, spec.hardware.rams != 0
        self._bits, self._input_bits = spec.output.bits + 3, spec.input.bits
        # About how many signed digits, and how many bits, a coefficient has.
        self._digits = spec.response.attenuation / 30 + 0.7
        self._coefficient_bits = spec.response.attenuation / 6 + 2
        self._edge = float(spec.response.passband[0])
        self._raises = spec.up > spec.down
        self._by_adders = spec.hardware.minimize == "adders"
        # Thousands of chains share their stages and their ends.
        self._whole, self._alone = cache(self._whole_cells), cache(self._engines)
        self._sequenced = cache(self._sequencer_cells)

    def __call__(self, chain: Chain) -> float:
        """Return the least over where the slow stages start to share a sequencer, or infinity."""
        costs = []
        for split in range(len(chain) + 1):
            for shared in range(min(self._multipliers, 2) + 1 if split < len(chain) else 1):
                cells, left = self._sequenced(chain[split:], shared), self._multipliers - shared
                for step in chain[:split][::-1]:
                    own, used = min([(self._whole(step), 0), *self._alone(step, left)])
                    cells, left = cells + own, left - used
                costs.append(cells)
        return min(costs)

    def _whole_cells(self, step: Step) -> float:
        """Return the cells of a stage with all its adders."""
        bits = float(self._bits)
        if step.is_cic:
            growth = step.size * math.log2(step.down) * step.sharpening
            bits += growth / 2
            if not self._raises:
                bits = min(bits, self._input_bits + growth)
            words, states = _WORDS[step.type] * step.size, 2 * step.size
        elif step.is_recursive:
            bits += self._extra_bits(step)
            words, states = _WORDS[step.type] * step.size, 2 * step.size
            if step.type == "allpass_pair" and step.down == 2:
                words /= _HALFBAND_SAVING
        elif step.size > limits.ADDERS / _ADDERS_PER_TAP:
            return math.inf
        else:
            states = max(step.span / step.down / step.up, step.size)
            words = step.size * (1 + self._digits / 7) + (step.up * step.down > 1)
            if not self._by_adders:
                words += min(states - step.size, self._memory(states - step.size, 1) + step.size)
        others = self._memory(self._channels, states * bits) if self._channels > 1 else 0
        return words * bits + others + (_CIC_CONTROL if step.is_cic else _CONTROL)

    def _engines(self, step: Step, multipliers: int) -> list[tuple[float, int]]:
        """Return the cells and multipliers of each engine that could run one stage."""
        options = [(self._sequenced((step,), 0), 0)]
        if step.type in ("fir", "halfband"):
            lanes = math.ceil(self._products(step) * self._rate(step) / self._clocks / _BUSIEST)
            cells = _CONTROL + (lanes + 1) * _LANE_WORDS * self._bits + self._history((step,))
            taps, bits = step.size / 2, self._coefficient_bits
            cells += min(taps * bits / _TABLE_BITS, self._blocks(taps, bits))
            cells += 8 * min(step.down, 16) * lanes
            options.append((cells + lanes * self._bits * self._digits * 3, 0))
            options += [(cells, lanes)] * (lanes <= multipliers)
        return options

    def _sequencer_cells(self, steps: Chain, multipliers: int) -> float:
        """Return the cells of one sequencer that runs all `steps`, or infinity if too slow."""
        if not steps:
            return 0
        bits = self._bits + max(map(self._extra_bits, steps))
        reach = self._fabric.multiplier_bits - 1
        clocks = self._digits
        if multipliers:
            # A few bits past the multipliers go to adders.
            clocks = math.ceil((bits - 4) / (reach * multipliers))
            clocks *= math.ceil(self._coefficient_bits / (reach + 3))
        busy = sum((self._products(s) * clocks + _OVERHEAD) * self._rate(s) for s in steps)
        if busy > _BUSIEST * self._clocks:
            return math.inf
        program = sum(self._products(step) * self._phases(step) * clocks for step in steps)
        word = _INSTRUCTION_BITS + self._coefficient_bits * bool(multipliers)
        copies = 1 + (busy > self._clocks / 2)
        table = min(program * word / _PROGRAM_BITS, self._blocks(program, word))
        logic = _SEQUENCER_WORDS * bits + _SEQUENCED_CONTROL * len(steps)
        return logic + table + self._job_table(steps) + copies * self._history(steps)

    def _job_table(self, steps: Chain) -> float:
        """Return the cells that order the jobs, which repeat only slowly around a resampler."""
        if len(steps) == 1 or all(step.up == 1 for step in steps):
            return 0
        frames = steps[0].rate / math.prod(step.down for step in steps)
        jobs = sum(self._rate(s) * (s.size / 2 if s.is_recursive else 1) for s in steps) / frames
        return min(jobs * _JOB_BITS / _PROGRAM_BITS, self._blocks(jobs, _JOB_BITS))

    def _extra_bits(self, step: Step) -> float:
        """Return how much wider a recursive filter's words are, the narrower its band."""
        return 2 * math.log2(max(step.rate * step.up / self._edge / 4, 2)) * step.is_recursive

    def _products(self, step: Step) -> float:
        """Return the products for each output, a pair of symmetric taps counting once."""
        if step.is_recursive:
            return step.size * _PRODUCTS[step.type] * max(step.down / 2, 1)
        taps = step.size * step.down * step.sharpening if step.is_cic else step.size
        phases = self._phases(step)
        return taps / phases / (2 if phases <= 2 else 1)

    def _phases(self, step: Step) -> int:
        return step.down if self._raises else step.up

    def _rate(self, step: Step) -> float:
        """Return the rate of the stage's outputs, once an interpolator is mirrored back."""
        return step.rate if self._raises else step.rate_out

    def _history(self, steps: Chain) -> float:
        """Return the cells that keep the samples of an engine's `steps`."""
        words = sum(s.span * (s.down if s.is_cic else 1) / self._phases(s) + 2 for s in steps)
        return self._memory(words * self._channels, self._bits)

    def _memory(self, words: float, bits: float) -> float:
        """Return the cells of a memory in logic or in block RAM, whichever are fewer."""
        own = words * bits / (_LUT_RAM_BITS if self._fabric.has_lut_ram else 1)
        return min(max(own, min(words, 2.5) * bits), self._blocks(words, bits))

    def _blocks(self, words: float, bits: float) -> float:
        if not self._has_rams:
            return math.inf
        shapes = self._fabric.ram_shapes
        return RAM_CELLS * min(
            math.ceil(words / depth) * math.ceil(bits / width) for depth, width in shapes
        )
