"""The ports of a core, and its instantiation in Verilog."""

from hdlgen.manifest import Manifest
from hdlgen.ports import ports_of
from hdlgen.report.markup import Rows

_SHARED = ("clk", "rst")


def port_rows(manifest: Manifest) -> Rows:
    return [
        (f"`{port.name}`", "out" if port.is_output else "in", str(port.width), port.meaning)
        for port in ports_of(manifest)
    ]


def instantiation(manifest: Manifest) -> str:
    """Return wires and an instance, for a module that has `clk` and `rst`."""
    name, ports = manifest.spec.name, ports_of(manifest)
    nets = {port.name: f"{name}_" * (port.name not in _SHARED) + port.name for port in ports}
    ranges = {port.name: f"[{port.width - 1}:0]" * (port.width > 1) for port in ports}
    wide, long = max(map(len, ranges.values())), max(map(len, nets))
    wires = [f"wire {ranges[port]:{wide}} {net};" for port, net in nets.items() if net != port]
    pins = ",\n".join(f"    .{port:{long}} ({net})" for port, net in nets.items())
    return "\n".join([*wires, "", f"{name} u_{name} (", pins, ");"])
