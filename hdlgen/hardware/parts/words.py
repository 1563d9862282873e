"""What blocks do to single words: resize one, register one, or choose among several."""

from collections.abc import Sequence

from amaranth import C, Cat, Module, Mux, Shape, Signal, Value

from hdlgen.fabric import Fabric, Usage


def sign_extended(value: Value, width: int) -> Value:
    """Return `value` as `width` bits: cut, or with its top bit repeated."""
    if width <= len(value):
        return value[:width]
    return Cat(value, value[-1].replicate(width - len(value)))


def resized(value: Value, width: int) -> Value:
    """Return `value` as `width` bits: cut, or extended as its own shape says."""
    if value.shape().signed or width <= len(value):
        return sign_extended(value, width)
    return Cat(value, C(0, width - len(value)))


def registered(m: Module, name: str, value: Value, shape: Shape | int | None = None) -> Signal:
    """Return `value` a clock later, from a register with no reset, of its shape or of `shape`."""
    register = Signal(value.shape() if shape is None else shape, name=name, reset_less=True)
    m.d.sync += register.eq(value)
    return register


def chosen(values: Sequence[Value], index: Value) -> Value:
    """Return `values[index]`. Unlike an `Array`, it reads plainly in Verilog, and is never X."""
    if len(values) == 1:
        return values[0]
    bit = (len(values) - 1).bit_length() - 1
    return Mux(index[bit], chosen(values[1 << bit :], index), chosen(values[: 1 << bit], index))


def choice_usage(widths: Sequence[int], fabric: Fabric) -> Usage:
    """Return what a register takes, and a choice before it among words of these widths."""
    # The LUTs for each bit of each further word.
    each, widest = 0.9 if fabric.pairs_cells else 1.5, max(widths)
    return Usage(luts=max(each * (sum(widths) - widest), widest), flops=widest)


def skid_usage(bits: int) -> Usage:
    """Return what it takes to keep a word that was refused, and to choose it over the next."""
    return Usage(luts=bits + 2, flops=bits + 1, bare=bits)
