"""The self-test passes sound cores of every kind, and names the fault of a broken one."""

import re

import pytest

from boards.catalogue import BOARDS
from boards.selftest import SelfTest, vectors_for
from tests.boards.simulation import Simulation, needs_icarus, uart_lines
from tests.building import build, cic, response, stage, table, taps

pytestmark = needs_icarus

ICEBREAKER, ULX3S = BOARDS["icebreaker"], BOARDS["ulx3s-12f"]
STEREO = table(taps(3, -7, 21, 11), bits=(12, 14), channels=2)
SPACED = {"backpressure": False, "clock": 100_000}
KINDS = {
    "ratio port, three channels": table(cic(2, decimate=5, programmable=True), channels=3),
    "complement": table(
        stage("allpass_pair"), response=response(150, 350, attenuation=25), complement=True
    ),
    "interpolator that cannot wait": table(cic(2, interpolate=40), hardware=SPACED),
    "PDM": table(cic(3, decimate=100), bits=(1, 9), format="pdm"),
    "wide words, long clearing": table(cic(1, delay=200), bits=(48, 48), format="unsigned"),
}


class Rig:
    """A self-test of short tables. Unless the baud rate is stated, a bit takes two clocks."""

    def __init__(self, core, board, folder, rams=4, rows=48, baud=None):
        self.vectors = vectors_for(core, board.family, rams, rows)
        self.baud = baud or int(board.clock / 2)
        self.passed = f"PASS {self.vectors.beats_out // core.spec.input.channels} samples"
        top = SelfTest(board, core.manifest, core.verilog(), self.vectors, self.baud, pause=1e-5)
        self.simulation = Simulation(top, board, folder)

    def run(self, core=None, characters=100, then="", limit_ms=10):
        """Return the UART's lines and the lit LEDs, some characters after an LED has lit."""
        simulation = self.simulation
        on = simulation.wiring["active"]
        verdict = f"#1000 wait (good === {on} || bad === {on}); #{characters * 11e9 / self.baud};"
        stimulus = f"initial begin {verdict} {then and then + verdict} stop; end\n"
        pins = simulation.run(stimulus + f"initial #{limit_ms}e6 stop;", core)
        lit = [led for led in ("good", "bad") if simulation.lit(pins[led])]
        return uart_lines(pins["tx"], self.baud), lit

    def broken(self, **wiring):
        """Return the core's Verilog with some ports wired through other logic.

        The sound core's outputs are `ready`, `valid`, `data`, `user` and `last`. `given` counts
        its outputs, `runs` the resets after one, and `idle` the clocks since one.
        """
        source = self.simulation.core_file.read_text()
        header = re.search(r"module dut \((.*?)\);", source, re.S)[0]
        header = re.sub(
            r"output reg(.*?)( = \S+h\w+)?(,?)$", r"output wire\1\3", header, flags=re.M
        )
        inner, logic = [], []
        for way, width, port in re.findall(r"(input|output) wire (\[\d+:0\])? ?(\w+)", header):
            if way == "output":
                net = port.rpartition("_t")[2]
                logic += [f"wire {width} {net};"]
                wiring.setdefault(port, net)
                inner.append(f".{port}({net})")
            else:
                inner.append(f".{port}({wiring.pop(port, port)})")
        taken = "valid && m_axis_tready" if "m_axis_tready" in header else "valid"
        return f"""{source.replace("module dut (", "module sound (")}
{header}
  {" ".join(logic)}
  integer given = 0, runs = 0, idle = 0;
  always @(posedge clk) begin
    given <= rst ? 0 : given + ({taken});
    runs <= runs + (rst && given);
    idle <= rst || valid ? 0 : idle + 1;
  end
  sound sound({", ".join(inner)});
  {" ".join(f"assign {port} = {value};" for port, value in wiring.items())}
endmodule
"""


@pytest.fixture(scope="module")
def stereo(tmp_path_factory):
    return Rig(build(STEREO), ICEBREAKER, tmp_path_factory.mktemp("stereo"), rows=64)


@pytest.mark.parametrize("board", [ICEBREAKER, ULX3S], ids=lambda board: board.name)
def test_each_board_shows_a_pass_and_a_failure_at_115200_baud(board, tmp_path):
    rig = Rig(build(table(taps(1, 2))), board, tmp_path, baud=115_200)
    assert rig.run(characters=17) == (["PASS 48 samples"], ["good"])
    lines, lit = rig.run(rig.broken(m_axis_tdata="data ^ (given == 19)"), characters=28)
    assert (lines, lit) == (["FAIL run 1 sample 19: wrong"], ["bad"])


def test_the_line_repeats_and_the_button_runs_the_test_again(stereo):
    core = stereo.broken(m_axis_tdata="data ^ (runs == 2)")
    lines, lit = stereo.run(core, then="@(negedge tx) #1900 pressed = 1; #5000 pressed = 0;")
    assert lines[:3] == ["PASS 32 samples"] * 3
    assert (lines[-1], lit) == ("FAIL run 1 sample 00 channel 0: wrong", ["bad"])


@pytest.mark.parametrize(
    ("wiring", "said"),
    [
        ({"m_axis_tdata": "data ^ (given == 63)"}, "1 sample 31 channel 1: wrong"),
        ({"m_axis_tdata": "data ^ (given == 20) << 15"}, "1 sample 10 channel 0: wrong"),
        ({"m_axis_tlast": "last && given != 5"}, "1 sample 02 channel 1: wrong"),
        ({"m_axis_tvalid": "valid && given != 63"}, "1 sample 31 channel 1: missing"),
        ({"m_axis_tvalid": "valid || given == 64"}, "1 sample 32 channel 0: extra"),
        ({"s_axis_tready": "0", "s_axis_tvalid": "1'b0"}, "1 sample 00 channel 0: hung"),
        ({"s_axis_tdata": "s_axis_tdata ^ s_axis_tdata[15] << 11"}, "1 .*: wrong"),
        ({"rst": "rst && !given"}, "2 sample 00 channel 0: wrong"),
        ({"m_axis_tready": "1'b1"}, "2 .*: wrong"),
        ({"s_axis_tvalid": "s_axis_tvalid || runs && given > 9 && given < 30"}, "2 .*: wrong"),
        ({"m_axis_tdata": "m_axis_tready ? data : ~data"}, "2 .*: wrong"),
    ],
    ids=[
        "the last bit",
        "the sign extension",
        "tlast",
        "a missing output",
        "an extra output",
        "a hang",
        "padding is read",
        "reset is ignored",
        "stalls are ignored",
        "gaps are ignored",
        "a stalled output moves",
    ],
)
def test_a_fault_is_named(stereo, wiring, said):
    lines, lit = stereo.run(stereo.broken(**wiring))
    assert lit == ["bad"] and len(lines) >= 2
    assert all(re.fullmatch(f"FAIL run {said}", line) for line in lines), lines


def test_an_output_after_the_pass_turns_it_into_a_failure(stereo):
    lines, lit = stereo.run(stereo.broken(m_axis_tvalid="valid || idle == 1800"), characters=150)
    assert lines[0] == "PASS 32 samples"
    assert (lines[-1], lit) == ("FAIL run 2 sample 32 channel 0: extra", ["bad"])


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_core_passes_and_can_fail(kind, tmp_path):
    core = build(KINDS[kind])
    rig = Rig(core, [ICEBREAKER, ULX3S][list(KINDS).index(kind) % 2], tmp_path)
    lines, lit = rig.run(characters=25)
    assert (lines[0], lit) == (rig.passed, ["good"])

    vectors, port = rig.vectors, "user" if core.spec.output.complement else "data"
    flipped = {f"m_axis_t{port}": f"{port} ^ (given == {vectors.beats_out - 1})"}
    lines, lit = rig.run(rig.broken(**flipped), characters=50)
    assert lit == ["bad"]
    assert lines[0].endswith("checksum" if vectors.beats_out > len(vectors.expected) else "wrong")
