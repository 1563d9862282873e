"""Verilog that counts the outputs which a core owes, from its nodes' changes of rate alone."""

from collections.abc import Sequence

from hdlgen.blocks.nodes import Node
from hdlgen.blocks.programmable import LEAST_RATIO, ProgrammableCic


class Dues:
    """`verilog` gives `due`: the outputs of one channel that become due as a frame `opens`.

    `due` is never over `most`. If `steady`, it is right only while `ratio` changes in resets alone.
    Each change of rate is a level, whose `count` is the samples that it makes in this clock.
    """

    def __init__(self, nodes: Sequence[Node]) -> None:
        self.most, self.steady = 1, False
        self._lines = ["wire count0 = opens;"]
        self._level, self._ratio = 0, "ratio"
        cics = [at for at, node in enumerate(nodes) if isinstance(node, ProgrammableCic)]
        self.programmable = bool(cics)
        for index, node in enumerate(nodes):
            part = node.linear()
            if isinstance(node, ProgrammableCic):
                self._programmable(node)
            elif part.up * part.down > 1:
                if cics and index < cics[0] and min(part.up, part.down) > 1:
                    self._carry_ratio()
                self._resample(str(part.up), part.up, str(part.down), part.down)
        self._lines.append(f"wire [{self.most.bit_length() - 1}:0] due = count{self._level};")
        self.verilog = "\n".join(self._lines)

    def _carry_ratio(self) -> None:
        """The next node gives its outputs the ratio of the first of their inputs."""
        # Several inputs at once could end one group and begin another, each with its own ratio.
        self.steady |= self.most > 1
        level = self._level + 1
        self._lines.append(f"""
reg [RATIO_BITS-1:0] kept{level} = 0;
wire [RATIO_BITS-1:0] ratio{level} = phase{level} == 0 ? {self._ratio} : kept{level};
always @(posedge clk) if (count{self._level} != 0) kept{level} <= ratio{level};""")
        self._ratio = f"ratio{level}"

    def _programmable(self, node: ProgrammableCic) -> None:
        ratio, arrives = self._ratio, f"count{self._level} != 0"
        self._lines.append(f"""
wire [RATIO_BITS-1:0] clamped =
  {ratio} > {node.most} ? {node.most} : {ratio} < {LEAST_RATIO} ? {LEAST_RATIO} : {ratio};
reg [RATIO_BITS-1:0] present = 0;
always @(posedge clk) present <= rst ? 0 : {arrives} ? clamped : present;""")
        if node.up > 1:
            self._resample("clamped", node.most, "1", 1)
        else:
            self._resample("1", 1, "clamped", node.most, restarts="clamped != present")

    def _resample(
        self, up: str, most_up: int, down: str, most_down: int, restarts: str = ""
    ) -> None:
        """After n inputs, a node has made ceil(n * up / down) outputs. Its phase is the
        remainder of that division, and goes back to 0 when it `restarts`."""
        before, steps = f"count{self._level}", self.most * most_up
        least_down = LEAST_RATIO if restarts else most_down
        self._level = at = self._level + 1
        self.most = -(-steps // least_down)
        count = f"wire [{self.most.bit_length() - 1}:0] count{at}"
        if most_down == 1:
            self._lines.append(f"{count} = {before} * {up};")
            return
        phase = f"[{(most_down - 1).bit_length() - 1}:0]"
        wide = f"wire [{(steps + most_down).bit_length() - 1}:0]"
        whole, rest = f"sum{at} / down{at}", f"sum{at} % down{at}"
        if steps == 1:
            whole, rest = "0", f"sum{at} == down{at} ? 0 : sum{at}"
        made = f"{whole} + (rest{at} != 0) - (from{at} != 0)" if steps > 1 else f"from{at} == 0"
        self._lines.insert(0, f"reg {phase} phase{at} = 0;")
        self._lines.append(f"""
wire {phase} from{at} = {restarts or 0} ? 0 : phase{at};
{wide} down{at} = {down};
{wide} sum{at} = from{at} + {before} * {up};
wire {phase} rest{at} = {rest};
{count} = {before} == 0 ? 0 : {made};
always @(posedge clk) phase{at} <= rst ? 0 : {before} == 0 ? phase{at} : rest{at};""")
