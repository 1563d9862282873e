"""A core under another name, with ports that are the same for every core. Idle data is 0."""

import re

from hdlgen.core import Core
from hdlgen.ports import port_width
from hdlgen.verify.stimulus.ratios import programmable_of

# The widest `tdata` and `ratio` of any core.
DATA_BITS, RATIO_BITS = 48, 17


def wrapped(core: Core, source: str, name: str) -> str:
    """Return `source` inside the module `name`. Its modules are renamed, so copies can meet."""
    spec, width = core.spec, port_width(core.spec.output.bits)
    cic = programmable_of(core.manifest.nodes)
    optional = {
        ".m_axis_tready(m_ready)": spec.hardware.backpressure,
        ".m_axis_tuser(m_user)": spec.output.complement,
        ".m_axis_tlast(m_last)": spec.input.channels > 1,
        f".ratio(ratio[{cic.port_bits - 1 if cic else 0}:0])": cic,
    }
    renamed = re.sub(rf"\b{spec.name}(?=\b|_)", f"{name}_{spec.name}", source)
    return f"""{renamed}
module {name}(input clk, rst, s_valid, m_ready,
    input [{DATA_BITS - 1}:0] s_data, input [{RATIO_BITS - 1}:0] ratio,
    output s_ready, m_valid, output [{DATA_BITS}:0] main, output [{DATA_BITS - 1}:0] other);
  wire [{width - 1}:0] m_data, m_user;
  wire m_last;
  assign main = m_valid ? {{{"m_last" if spec.input.channels > 1 else "1'b0"}, m_data}} : 0;
  assign other = m_valid ? {"m_user" if spec.output.complement else 0} : 0;
  {name}_{spec.name} core(.clk(clk), .rst(rst),
      .s_axis_tdata(s_data[{port_width(spec.input.bits) - 1}:0]), .s_axis_tvalid(s_valid),
      .s_axis_tready(s_ready), .m_axis_tdata(m_data), .m_axis_tvalid(m_valid)
      {"".join(f", {pin}" for pin, present in optional.items() if present)});
endmodule
"""
