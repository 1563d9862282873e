"""From the RAMs' words to the accumulator: the pre-adder, the multiplier, and the shifts."""

from collections.abc import Iterable, Sequence

from amaranth import C, Cat, Module, Mux, Signal, Value, signed

from hdlgen.blocks.word import signed_width
from hdlgen.fabric import Usage
from hdlgen.hardware.engines.multiplier import Multiplier
from hdlgen.hardware.engines.sequencer.routines import Routine, Step
from hdlgen.hardware.engines.sequencer.table import Column, Table
from hdlgen.hardware.engines.sequencer.terms import Style
from hdlgen.hardware.parts.words import chosen, registered, sign_extended
from hdlgen.timing import Timing


class Arithmetic:
    """Levels count from the RAMs' outputs. A step's product meets the accumulator at `depth`."""

    def __init__(self, routines: Sequence[Routine], style: Style, timing: Timing) -> None:
        self._style, self._timing = style, timing
        products = [step.product for each in routines for step in each.steps if step.product]
        spans = {product.operand.span() for product in products} or {(0, 0)}
        self._operand_bits = max(signed_width(*span) for span in spans)
        self._limbs = sorted({(product.limb, product.top) for product in products})
        self._paired = style.pairing != "none"
        # Gates between the RAMs and the pre-adder need a register after them.
        self._gated = style.pairing in ("added", "signed")
        self._operand_level = (
            self._gated + self._paired + (not self._paired or len(self._limbs) > 1)
        )
        self._multiplier: Multiplier | None = None
        self._digit_bits = 0
        if style.radix:
            digits = [0, *(product.digit for product in products)]
            self._digit_bits = signed_width(min(digits), max(digits))
            self._multiplier = Multiplier(self._limb_bits, self._digit_bits, style.hard, timing)
        self.depth = self._operand_level + (self._multiplier.latency if self._multiplier else 0)
        self.adders = 1 + self._paired + (self._multiplier.adders if self._multiplier else 0)

        self.guard = max(0, *(-routine.tap for routine in routines))
        self._starts = sorted({routine.start(self.guard) for routine in routines})
        self._shifts = sorted({0} | {step.shift for each in routines for step in each.steps})
        self._inverts = any(step.invert for each in routines for step in each.steps)
        self.width = max(signed_width(*routine.span(self.guard, style)) for routine in routines)
        self.width = max(self.width, self.guard + 1)

    def columns(self, routines: Iterable[Routine]) -> tuple[dict[str, Column], dict[str, Column]]:
        """Return the group of columns that control the data path, and that of the coefficients."""
        rows, digits = [], list[int | None]()
        for routine in routines:
            rows.append(
                self._row(Step()) | {"start": self._starts.index(routine.start(self.guard))}
            )
            rows += map(self._row, routine.steps)
            digits += [None, *(step.product.digit if step.product else 0 for step in routine.steps)]
        control: dict[str, Column] = {name: [row[name] for row in rows] for name in rows[0]}
        return control, {"coefficient": digits if self._multiplier else [0] * len(digits)}

    def levels(self) -> dict[str, int]:
        """Return the level at which each column is read."""
        at_sum = dict.fromkeys(("start", "shift", "invert"), self.depth)
        before = self._operand_level - 1
        first = {"alone": 0, "subtract": 0, "limb": before, "idle": before}
        return first | {"coefficient": self._operand_level} | at_sum

    def slack(self, ram_delay: float) -> float:
        timing = self._timing
        choices = len(self._shifts) > 1 or self._inverts
        summing = timing.accumulator_slack(self.width - self.guard)
        summing -= timing.lut_delay * (choices + (len(self._shifts) > 2))
        reading = timing.period - ram_delay - timing.lut_delay - timing.fabric.setup
        if self._paired:
            late = 0 if self._gated else ram_delay - timing.fabric.clock_to_output
            reading = min(reading, timing.accumulator_slack(self._operand_bits) - late)
        return min(summing, reading, self._multiplier.slack if self._multiplier else summing)

    def usage(self, word_bits: int) -> Usage:
        usage = Usage.registered(self.width + self._operand_bits * self._paired)
        choices = len(self._shifts) - 1
        usage += Usage(luts=self.width * max(choices, self._inverts))
        usage += Usage(luts=min(len(self._starts) - 1, 4) * self.width / 4)
        if self._gated:
            # To negate the second word takes a LUT before its register.
            second = Usage.registered if self._style.pairing == "signed" else Usage.registers
            usage += Usage.registers(word_bits)
            usage += second(word_bits)
        if len(self._limbs) > 1:
            usage += Usage(luts=self._limb_bits * 0.6 * len(self._limbs), flops=self._limb_bits)
        elif not self._paired:
            usage += Usage.registers(self._operand_bits)
        return usage + self._multiplier.usage if self._multiplier else usage

    def build(
        self, m: Module, words: Sequence[Value], table: Table, level: int, restart: Value
    ) -> Signal:
        """Return the accumulator, for `words` at `level`. It takes a first value on `restart`."""
        column = {name: table.at(name, level + own) for name, own in self.levels().items()}
        operand = words[0]
        if self._paired:
            first, second = words
            if self._gated:
                first = registered(m, "word_a", first)
                second = Mux(column["subtract"], ~second, second)
                second = registered(m, "word_b", Mux(column["alone"], 0, second), first.shape())
            operand = first + second
            if table.varies("subtract") or column["subtract"].value:
                # A bit below the sum carries in the one that completes a negation.
                carry = registered(m, "carry", column["subtract"], signed(1))
                operand = (Cat(carry, first).as_signed() + Cat(carry, second).as_signed())[1:]
                operand = operand.as_signed()
        if len(self._limbs) > 1:
            if self._paired:
                operand = registered(m, "pair", operand, signed(self._operand_bits))
            operand = chosen([self._limb(operand, *each) for each in self._limbs], column["limb"])
        operand = Mux(column["idle"], 0, operand)
        addend: Value = registered(m, "operand", operand, signed(self._limb_bits))
        if self._multiplier:
            coefficient = column["coefficient"]
            if not coefficient.shape().signed:
                coefficient = Cat(coefficient, C(0, 1)).as_signed()
            addend = self._multiplier.build(m, "product", addend, coefficient)

        total = Signal(signed(self.width), name="total", reset_less=True)
        shifted = [total.shift_right(min(shift, self.width - 1)) for shift in self._shifts]
        kept = Signal(signed(self.width), name="kept")
        moved = chosen(shifted, column["shift"])
        m.d.comb += kept.eq(Mux(column["invert"], ~moved, moved))
        summed = Cat(kept[: self.guard], kept[self.guard :].as_signed() + addend)
        start = chosen([C(each, signed(self.width)) for each in self._starts], column["start"])
        m.d.sync += total.eq(Mux(restart, start, summed.as_signed()))
        return total

    def result(self, total: Value, tap: int, bits: int) -> Value:
        return sign_extended(total[min(self.guard + tap, self.width - 1) :], bits)

    @property
    def _limb_bits(self) -> int:
        return min(self._operand_bits, (self._style.limb or self._operand_bits) + 1)

    def _limb(self, operand: Value, limb: int, top: bool) -> Value:
        bits = self._style.limb or 0
        low = sign_extended(operand, (limb + 1) * bits + 1)[limb * bits :]
        return (low if top else Cat(low[:-1], C(0, 1))).as_signed()

    def _row(self, step: Step) -> dict[str, int | None]:
        product = step.product
        return {
            "shift": self._shifts.index(step.shift),
            "invert": step.invert,
            "idle": not (product or self._multiplier),
            "alone": self._gated and product.operand.second is None if product else None,
            "subtract": product.operand.sign < 0 if product else None,
            "limb": self._limbs.index((product.limb, product.top)) if product else None,
            "start": None,
        }
