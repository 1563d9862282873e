"""What is to be proved of a core, each as Verilog that watches it and raises a bit of `fault`."""

import math
from dataclasses import dataclass

from hdlgen.core import Core
from hdlgen.hardware.layout import Layout
from hdlgen.verify.formal.dues import Dues
from hdlgen.verify.formal.netlist import Netlist
from hdlgen.verify.timing import Timing

# The most samples that wait between a core's last block and its port.
_SKIDS = 2


@dataclass(frozen=True, kw_only=True)
class Claim:
    """`faults` maps what can go wrong to the condition that shows it, in the terms of `verilog`.

    A search of fewer than `least_clocks` could not have found one. Only a claim that `reads_data`
    depends on the samples' values.
    """

    name: str
    statement: str
    verilog: str
    faults: dict[str, str]
    least_clocks: int
    reads_data: bool = False

    def assignments(self, reset: str) -> str:
        """Return the Verilog that drives `fault`. A clock of `reset` counts for nothing."""
        return "".join(
            f"assign fault[{bit}] = !{reset} && ({shown});\n"
            for bit, shown in enumerate(self.faults.values())
        )


def claims_of(core: Core, netlist: Netlist) -> list[Claim]:
    timing = Timing(core.manifest)
    # A generous bound on the clocks for which a sound core can be silent.
    wait = timing.clearing + 2 * (timing.latency + math.ceil(timing.service)) + 8
    first_output = timing.clearing + timing.latency + math.ceil(timing.service)
    claims = [_count(core, wait, first_output), _progress(wait, first_output)]
    if core.spec.hardware.backpressure:
        stalled_twice = first_output + (_SKIDS + 1) * math.ceil(timing.service / timing.ratio)
        claims = [_stillness(netlist, stalled_twice), _order(netlist, stalled_twice), *claims]
    return claims


def _stillness(netlist: Netlist, least_clocks: int) -> Claim:
    ports = [f"m_axis_t{line}" for line in ("data", "user", "last")]
    ports = [port for port in ports if port in netlist.outputs]
    return Claim(
        name="still",
        statement="a stalled output holds still",
        verilog=f"""
wire [{sum(netlist.outputs[port] for port in ports) - 1}:0] shown = {{{", ".join(ports)}}};
reg [$bits(shown)-1:0] shown_before = 0;
reg stalled = 0;
always @(posedge clk) begin
  stalled <= !rst && m_axis_tvalid && !m_axis_tready;
  shown_before <= shown;
end""",
        faults={
            "a stalled output is withdrawn": "stalled && !m_axis_tvalid",
            "a stalled output changes": "stalled && shown != shown_before",
        },
        least_clocks=least_clocks,
        reads_data=True,
    )


def _order(netlist: Netlist, least_clocks: int) -> Claim:
    """A queue of the last block's results stands beside the core's skid registers."""
    ports = [port for port in ("m_axis_tdata", "m_axis_tuser") if port in netlist.outputs]
    bits = netlist.outputs["m_axis_tdata"]
    extended = "\n".join(
        f"wire [{bits - 1}:0] result{band} = $signed(made{band});" for band in range(len(ports))
    )
    results = ", ".join(f"result{band}" for band in range(len(ports)))
    return Claim(
        name="order",
        statement="the last stage's samples reach the port unchanged, once each and in order",
        verilog=f"""
{extended}
wire [{bits * len(ports) - 1}:0] result = {{{results}}};
reg [$bits(result)-1:0] oldest = 0, second = 0;
reg [1:0] queued = 0;
wire made = made_valid && made_advance;
wire [$bits(result)-1:0] expected = queued == 0 ? result : oldest;
wire [$bits(result)-1:0] following = queued == {_SKIDS} ? second : result;
always @(posedge clk) begin
  queued <= rst ? 0 : queued + made - leaves;
  oldest <= leaves ? following : expected;
  second <= leaves ? result : following;
end""",
        faults={
            "the port shows a sample that the last stage did not make": (
                "m_axis_tvalid && queued == 0 && !made"
            ),
            "more samples wait for the port than its registers hold": f"queued > {_SKIDS}",
            "the port shows another sample than the last stage's next": (
                f"m_axis_tvalid && {{{', '.join(ports)}}} != expected"
            ),
        },
        least_clocks=least_clocks,
        reads_data=True,
    )


def _count(core: Core, wait: int, first_output: int) -> Claim:
    """`owed` counts the outputs that the inputs have made due, less those that were taken."""
    dues, channels = Dues(core.manifest.nodes), core.spec.input.channels
    gate = Layout(core.spec, core.manifest.stages, core.manifest.folding).gate
    frames = 4 + (gate.backlog if gate else 0)
    # No core has room for this many, so the count cannot wrap unseen.
    too_many = 1 << ((wait + frames * channels) * dues.most).bit_length()
    faults = {
        "an output is offered that no input has made due": "m_axis_tvalid && owing == 0",
        f"an output that is due is not offered in {wait:,} clocks": f"late == {wait}",
        f"{too_many:,} outputs are due, and have not come": f"owed >= {too_many}",
    }
    statement = "no beat is lost or added: just as many outputs come out as are due"
    if channels > 1:
        statement += ", with tlast in its place"
        faults["tlast is out of place"] = (
            f"m_axis_tvalid && m_axis_tlast != (output_channel == {channels - 1})"
        )
    # Timed from the last input that made an output due, the wait follows from the core's state,
    # and so adds few states. Only a backlog needs timing from the last output as well.
    awaited = "owed != 0 && input_channel == 0 && due == 0"
    if dues.most > 1 or dues.programmable:
        awaited += " && !m_axis_tvalid"
    steady = ""
    if dues.steady:
        statement += ", assuming that ratio changes only in a reset"
        faults = {fault: f"{shown} && !moved" for fault, shown in faults.items()}
        steady = """
reg [RATIO_BITS-1:0] ratio_before = 0;
reg running = 0, moved_before = 0;
wire moved = moved_before || running && ratio != ratio_before;
always @(posedge clk) {ratio_before, running, moved_before} <= {ratio, !rst, !rst && moved};"""
    return Claim(
        name="count",
        statement=statement,
        verilog=f"""{steady}
{_turns("input_channel", channels, "enters")}
{_turns("output_channel", channels, "leaves")}
wire opens = enters && input_channel == 0;
{dues.verilog}
reg [$bits(due)-1:0] frame_due = 0;
reg [{too_many.bit_length() - 1}:0] owed = 0;
wire [$bits(owed)-1:0] owing = owed + (opens ? due : enters ? frame_due : 0);
always @(posedge clk) begin
  if (opens) frame_due <= {"due" if channels > 1 else 0};
  owed <= rst ? 0 : owing - leaves;
end
{_timer("late", wait, awaited, step="!m_axis_tvalid")}""",
        faults=faults,
        least_clocks=first_output + wait,
    )


def _progress(wait: int, first_output: int) -> Claim:
    """An input makes only so many outputs due, so a sink that takes them lets the next one in."""
    return Claim(
        name="progress",
        statement=f"it cannot lock up: it is ready, or offers an output, within {wait:,} clocks",
        verilog=_timer("stuck", wait, "!s_axis_tready && !m_axis_tvalid"),
        faults={f"it is not ready, and offers no output, for {wait:,} clocks": f"stuck == {wait}"},
        least_clocks=first_output + wait,
    )


def _turns(name: str, count: int, step: str) -> str:
    """Return Verilog in which `name` goes round from 0 to `count` - 1, by one at each `step`."""
    if count == 1:
        return f"wire {name} = 0;"
    return f"""
reg [{(count - 1).bit_length() - 1}:0] {name} = 0;
always @(posedge clk)
  if (rst || {step}) {name} <= rst || {name} == {count - 1} ? 0 : {name} + 1;"""


def _timer(name: str, clocks: int, running: str, step: str = "1") -> str:
    """Return Verilog in which `name` adds `step` while `running`, and else starts again from 0."""
    return f"""
reg [{clocks.bit_length() - 1}:0] {name} = 0;
always @(posedge clk) {name} <= !rst && {running} ? {name} + ({step}) : 0;"""
