"""The ports of a core, its latency, and its instantiation in Verilog."""

from hdlgen.manifest import Manifest
from hdlgen.ports import ports_of
from hdlgen.quantities import counted, seconds
from hdlgen.report.markup import Rows, paragraph, table, text

_SHARED = ("clk", "rst")


def interface(manifest: Manifest) -> str:
    ports = table(_port_rows(manifest), ("AXI4-Stream", "", "bits", ""))
    return (
        f"<h3>Ports</h3>\n{ports}<h3>Latency</h3>\n{table(_timing_rows(manifest))}"
        f"<h3>Instantiation</h3>\n<pre>{text(_instantiation(manifest))}</pre>\n"
        + paragraph(
            f"Add `{manifest.spec.name}.v` to the design, and paste this into a module "
            "that has `clk` and `rst`."
        )
    )


def _port_rows(manifest: Manifest) -> Rows:
    return [
        (f"`{port.name}`", "out" if port.is_output else "in", str(port.width), port.meaning)
        for port in ports_of(manifest)
    ]


def _timing_rows(manifest: Manifest) -> Rows:
    spec = manifest.spec
    clock, bound = float(spec.hardware.clock), "at most " * (spec.input.channels > 1)
    passbands = "the first passband" if len(spec.passbands()) > 1 else "the passband"
    where = (
        f"in the middle of {passbands}"
        if spec.response
        else "averaged by power over all frequencies"
    )
    return [
        (
            "latency",
            f"{bound}{_clocks(manifest.latency, clock)}",
            "from the first input to the first output",
        ),
        ("group delay", seconds(manifest.group_delay), f"of the filter itself, {where}"),
        ("reset", _clocks(manifest.clearing, clock), "until `s_axis_tready` can rise"),
    ]


def _clocks(count: int, clock: float) -> str:
    return f"{counted(count, 'clock')}, {seconds(count / clock)}"


def _instantiation(manifest: Manifest) -> str:
    """Return wires and an instance, for a module that has `clk` and `rst`."""
    name, ports = manifest.spec.name, ports_of(manifest)
    nets = {port.name: f"{name}_" * (port.name not in _SHARED) + port.name for port in ports}
    ranges = {port.name: f"[{port.width - 1}:0]" * (port.width > 1) for port in ports}
    wide, long = max(map(len, ranges.values())), max(map(len, nets))
    wires = [f"wire {ranges[port]:{wide}} {net};" for port, net in nets.items() if net != port]
    pins = ",\n".join(f"    .{port:{long}} ({net})" for port, net in nets.items())
    return "\n".join([*wires, "", f"{name} u_{name} (", pins, ");"])
