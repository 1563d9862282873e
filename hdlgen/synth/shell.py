"""The top level in which a core is measured."""

from typing import Any


def registered(shell: str, core: str, ports: dict[str, Any]) -> str:
    """Return a module with a register on each of the core's ports, so that their paths are timed.

    `ports` is as in Yosys's JSON.
    """
    declarations, registers, connections = "", "", ""
    for name, port in ports.items():
        if name == "clk":
            continue
        size, inner = f"[{len(port['bits']) - 1}:0]", f"{name}_core"
        if port["direction"] == "input":
            declarations += f", input {size} {name}"
            registers += f"reg {size} {inner}; always @(posedge clk) {inner} <= {name};\n"
        else:
            declarations += f", output reg {size} {name}"
            registers += f"wire {size} {inner}; always @(posedge clk) {name} <= {inner};\n"
        connections += f", .{name}({inner})"
    instance = f"{core} core(.clk(clk){connections});"
    return f"module {shell}(input clk{declarations});\n{registers}{instance}\nendmodule\n"
