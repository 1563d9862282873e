"""One module's text: ports, state, logic, clocked blocks, instances, and the bits left unread."""

from collections.abc import Container

from hdlgen.hardware.verilog.memories import MemoryText
from hdlgen.hardware.verilog.netlist import Bit, Instance, Netlist, Port
from hdlgen.hardware.verilog.registers import Registers
from hdlgen.hardware.verilog.scope import Scope
from hdlgen.hardware.verilog.text import folded, indented, span
from hdlgen.hardware.verilog.wires import Wires


def module_text(name: str, netlist: Netlist) -> str:
    taken = [each.name for each in netlist.memories] + [each.name for each in netlist.instances]
    scope = Scope(netlist, [name, *taken])
    outputs = [port for port in netlist.ports if port.is_output]
    for port in netlist.ports:
        if not port.is_output:
            scope.declare(port.name, port.bits)
    memories = [MemoryText(memory, scope) for memory in netlist.memories]
    registers = Registers(netlist, scope)
    links = [line for instance in netlist.instances for line in _links(instance, scope)]

    sinks = [(port.name, port.bits) for port in outputs] + list(registers.sinks())
    sinks += [sink for memory in memories for sink in memory.sinks()]
    for instance in netlist.instances:
        sinks += [(f"{instance.name}_{p.name}", p.bits) for p in instance.ports if not p.is_output]
    wires = Wires(netlist, sinks, scope)
    driven = {net.name for net in scope.nets}
    assigns = [
        f"assign {port.name} = {scope.word(port.bits).text};"
        for port in outputs
        if port.name not in driven
    ]

    paragraphs = [
        registers.declarations(),
        registers.power_up(),
        *(memory.declarations() for memory in memories),
        wires.tables,
        links,
        wires.lines + assigns,
        *registers.blocks(),
        *(memory.accesses() for memory in memories),
        *(_instance(instance, scope) for instance in netlist.instances),
        _unread(scope, wires.reads),
    ]
    body = "\n\n".join("\n".join(map(folded, indented(lines))) for lines in paragraphs if lines)
    held = {net.name for net in registers.nets}
    ports = ",\n".join(f"  {_port(port, held)}" for port in netlist.ports)
    return f"module {name} (\n{ports}\n);\n{body}\nendmodule\n"


def _port(port: Port, registers: Container[str]) -> str:
    kind = "reg" if port.name in registers else "wire"
    return f"{'output' if port.is_output else 'input'} {kind} {span(len(port.bits))}{port.name}"


def _links(instance: Instance, scope: Scope) -> list[str]:
    """Name the instance's outputs, and declare those that are not the module's own."""
    lines = []
    for pin in instance.ports:
        if pin.is_output:
            own = next((p.name for p in scope.ports.values() if p.bits == pin.bits), None)
            net = scope.declare(own or scope.fresh(f"{instance.name}_{pin.name}"), pin.bits)
            lines += [] if own else [f"wire {net.declared};"]
    return lines


def _instance(instance: Instance, scope: Scope) -> list[str]:
    pins = [f"  .{pin.name}({scope.word(pin.bits).text})" for pin in instance.ports]
    return [f"{instance.module} {instance.name} (", *(f"{p}," for p in pins[:-1]), pins[-1], ");"]


def _unread(scope: Scope, read: Container[Bit]) -> list[str]:
    """Verilator takes a name with `unused` in it as the word that bits are dropped on purpose."""
    parts = [
        part.text
        for net in scope.nets
        for part in scope.parts(tuple(bit for bit in net.bits if bit not in read))
    ]
    if not parts:
        return []
    return [
        "`ifdef VERILATOR",
        "// Left unread on purpose.",
        f"wire {scope.fresh('unused')} = &{{1'b0, {', '.join(parts)}}};",
        "`endif",
    ]
