"""A core's description for FuseSoC, in CAPI2."""

from collections.abc import Iterable

from hdlgen.spec import Spec, format_frequency
from hdlgen.summary import outline


def core_file(spec: Spec, testbench: Iterable[str]) -> str:
    """Return the text of `NAME.core`, which lies beside `NAME.v` and the files of `testbench`."""
    name = spec.name
    bench = "".join(
        f"      - {file}: {{file_type: verilogSource-2005}}\n"
        if file.endswith(".v")
        # The testbench looks for its vectors where the simulator runs.
        else f"      - {file}: {{file_type: user, copyto: {file}}}\n"
        for file in testbench
    )
    # The name is quoted, since YAML reads `on` or `no` as a truth value.
    return f"""\
CAPI=2:
# Written by `hdlgen export`, and replaced by the next one.
name: "::{name}:0"
description: "A filter by hdlgen for {format_frequency(spec.input.rate)}: {outline(spec)}"

filesets:
  rtl:
    files:
      - {name}.v: {{file_type: verilogSource-2005}}
  testbench:
    files:
{bench}
targets:
  default:
    description: The Verilog, for a core that depends on this one
    filesets: [rtl]
    toplevel: "{name}"
  lint:
    description: Verilator's lint, with every warning
    filesets: [rtl]
    toplevel: "{name}"
    flow: lint
    flow_options: {{tool: verilator, verilator_options: [-Wall]}}
  sim:
    description: The self-checking testbench, in Icarus
    filesets: [rtl, testbench]
    toplevel: {name}_tb
    flow: sim
    flow_options: {{tool: icarus}}
"""
