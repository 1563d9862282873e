"""Yosys's JSON, read into a `Netlist`. A cell that is not known here is refused, never guessed."""

from collections import defaultdict
from collections.abc import Sequence
from graphlib import TopologicalSorter
from typing import Any

from hdlgen.hardware.verilog.netlist import (
    Access,
    Bit,
    Condition,
    Instance,
    Memory,
    Netlist,
    Operation,
    Port,
    Register,
    Word,
    is_constant,
)
from hdlgen.tools import ToolError

Json = dict[str, Any]

_PORT_ORDER = (
    *("clk", "rst", "clear", "advance", "x", "x2", "x_valid", "x_ready"),
    *("y", "y_complement", "y_valid"),
    *(
        f"{side}_axis_t{line}"
        for side in "sm"
        for line in ("data", "user", "last", "valid", "ready")
    ),
    "ratio",
)
_WORDWISE = {"$add": "+", "$sub": "-", "$and": "&", "$or": "|", "$xor": "^"}
_WORDWISE |= {"$not": "~", "$neg": "negate"}
_COMPARISONS = {"$eq": "==", "$ne": "!=", "$lt": "<", "$le": "<=", "$gt": ">", "$ge": ">="}
_REDUCTIONS = {"$reduce_and": "all", "$reduce_or": "any", "$reduce_bool": "any"}
_REDUCTIONS |= {"$reduce_xor": "parity", "$logic_not": "none"}
_REGISTERS = ("$dff", "$dffe", "$sdff", "$sdffe", "$sdffce")


def read_module(module: Json, modules: Sequence[str]) -> Netlist:
    """Its instances are of `modules`, and take their order."""
    ports = [
        Port(name, port["direction"] == "output", _word(port["bits"]))
        for name, port in module["ports"].items()
    ]
    nets = sorted(module["netnames"].items(), key=lambda net: "init" not in net[1]["attributes"])
    initial = {
        bit: level
        for _, net in nets
        for bit, level in zip(net["bits"], net["attributes"].get("init", "")[::-1], strict=False)
        if level != "x"
    }
    labels = {name: tuple(net["bits"]) for name, net in nets}
    netlist = Netlist(_in_order(ports), labels, initial)
    of_memory: dict[str, list[Json]] = defaultdict(list)
    for name, cell in module["cells"].items():
        if cell["type"] in modules:
            pins = [
                Port(pin, cell["port_directions"][pin] == "output", _word(bits))
                for pin, bits in cell["connections"].items()
            ]
            netlist.instances.append(Instance(cell["type"], name, _in_order(pins)))
        elif cell["type"] in _REGISTERS:
            netlist.registers.append(_register(cell))
        elif "MEMID" in cell["parameters"]:
            of_memory[cell["parameters"]["MEMID"].removeprefix("\\")].append(cell)
        else:
            netlist.operations.append(_operation(cell))
    netlist.instances.sort(key=lambda instance: modules.index(instance.module))
    netlist.operations = _sorted(netlist.operations)
    netlist.memories = [
        _memory(name, module["memories"][name], of_memory[name]) for name in sorted(of_memory)
    ]
    return netlist


def _operation(cell: Json) -> Operation:
    kind, pins = cell["type"], cell["connections"]
    result = tuple(pins.get("Y", ()))
    words = [_word(pins[pin]) for pin in "AB" if pin in pins]
    signed = all(_number(cell, f"{pin}_SIGNED") for pin in "AB" if pin in pins)
    if kind in _WORDWISE:
        operands = tuple(_resized(word, len(result), signed) for word in words)
        return Operation(_WORDWISE[kind], operands, result)
    if kind == "$mul":
        return Operation("*", tuple(word[: len(result)] for word in words), result, signed)
    if kind in _COMPARISONS and len(result) == 1:
        operands = tuple(_resized(word, max(map(len, words)), signed) for word in words)
        return Operation(_COMPARISONS[kind], operands, result, signed)
    if kind in _REDUCTIONS and len(result) == 1:
        return Operation(_REDUCTIONS[kind], tuple(words), result)
    if kind == "$mux":
        return Operation("?", (_word(pins["S"]), words[1], words[0]), result)
    if kind == "$pmux":
        return _selection(pins)
    if kind == "$shift" and len(result) == 1 and is_constant(words[0]):
        _require(not _number(cell, "A_SIGNED") and not _number(cell, "B_SIGNED"), cell)
        return Operation("lookup", (_resized(words[0], 1 << len(words[1])), words[1]), result)
    raise _unknown(cell)


def _selection(pins: Json) -> Operation:
    """Its operands are pairs of a bit and a word, then any default but 0. No two bits are high."""
    result, width = tuple(pins["Y"]), len(pins["Y"])
    operands: list[Word] = []
    for index, select in enumerate(pins["S"]):
        operands += [_word([select]), _word(pins["B"][index * width : (index + 1) * width])]
    if set(default := _word(pins["A"])) != {"0"}:
        operands.append(default)
    elif set(pins["A"]) == {"x"} and len(operands) == 4:
        return Operation("?", (operands[2], operands[3], operands[1]), result)
    return Operation("select", tuple(operands), result)


def _register(cell: Json) -> Register:
    pins = cell["connections"]
    _require(_number(cell, "CLK_POLARITY") == 1, cell)
    reset, enable = (
        Condition(pins[pin][0], bool(_number(cell, f"{pin}_POLARITY"))) if pin in pins else None
        for pin in ("SRST", "EN")
    )
    reset, clear = (None, reset) if cell["type"] == "$sdffce" else (reset, None)
    cleared = _word(cell["parameters"].get("SRST_VALUE", "")[::-1])
    return Register(
        pins["CLK"][0], tuple(pins["Q"]), _word(pins["D"]), cleared, reset, enable, clear
    )


def _memory(name: str, shape: Json, cells: list[Json]) -> Memory:
    width, depth = shape["width"], shape["size"]
    by_type = {cell["type"]: cell for cell in cells}
    _require(len(by_type) == len(cells) and not shape["start_offset"], cells[0])
    contents, read = by_type.pop("$meminit_v2"), by_type.pop("$memrd_v2")
    write = by_type.pop("$memwr_v2", None)
    for other in by_type.values():
        raise _unknown(other)
    digits = "".join(reversed(contents["connections"]["DATA"]))
    _require(len(digits) == width * depth, contents)
    words = [int(digits[end - width : end], 2) for end in range(len(digits), 0, -width)]
    written = _access(write, depth) if write else None
    return Memory(name, width, words, _access(read, depth), written)


def _access(cell: Json, depth: int) -> Access:
    pins, address_bits = cell["connections"], max((depth - 1).bit_length(), 1)
    clocked = _number(cell, "CLK_ENABLE") and _number(cell, "CLK_POLARITY")
    plain = pins.get("SRST", ["0"]) == pins.get("ARST", ["0"]) == ["0"]
    whole = len(set(pins["EN"])) == 1 and len(pins["ADDR"]) <= address_bits
    _require(bool(clocked) and plain and whole and not _number(cell, "TRANSPARENCY_MASK"), cell)
    address = _resized(_word(pins["ADDR"]), address_bits)
    return Access(pins["CLK"][0], _word(pins["EN"])[0], address, _word(pins["DATA"]))


def _sorted(operations: list[Operation]) -> list[Operation]:
    maker = {bit: index for index, each in enumerate(operations) for bit in each.result}
    sources = {
        index: sorted({maker[bit] for word in each.operands for bit in word if bit in maker})
        for index, each in enumerate(operations)
    }
    return [operations[index] for index in TopologicalSorter(sources).static_order()]


def _in_order(ports: list[Port]) -> list[Port]:
    return sorted((port for port in ports if port.bits), key=lambda p: _PORT_ORDER.index(p.name))


def _word(bits: Sequence[Bit]) -> Word:
    """A bit that Yosys leaves open is zero, so that no X can start there."""
    return tuple("0" if bit == "x" else bit for bit in bits)


def _resized(word: Word, width: int, signed: bool = False) -> Word:
    return word[:width] + (word[-1] if signed and word else "0",) * (width - len(word))


def _number(cell: Json, parameter: str) -> int:
    return int(cell["parameters"].get(parameter, "").strip() or "0", 2)


def _require(known: bool, cell: Json) -> None:
    if not known:
        raise _unknown(cell)


def _unknown(cell: Json) -> ToolError:
    return ToolError(
        f"Yosys made a {cell['type']} cell of a form that hdlgen cannot write as Verilog.\n"
        "This is a fault in hdlgen: please report it with the spec."
    )
