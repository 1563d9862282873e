"""The cocotb regression: every example, on every simulator present."""

from pathlib import Path

import pytest

import hdlgen
from hdlgen.verify import present, verify
from sim.lint import icarus_messages, lint, slang_messages

EXAMPLES = sorted((Path(__file__).parents[1] / "examples").glob("*.toml"))


def test_there_are_examples_and_a_simulator():
    assert EXAMPLES
    assert present()


# One test takes all the simulators, so that parallel workers do not each build the example.
@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_is_portable_and_bit_exact(example, tmp_path):
    core = hdlgen.build(hdlgen.Spec.load(example))
    core.save(tmp_path)
    verilog = tmp_path / f"{core.spec.name}.v"
    assert lint(verilog) == slang_messages(verilog) == []
    if "icarus" in present():
        assert icarus_messages("2005", verilog) == icarus_messages("2012", verilog) == []
    results = [verify(tmp_path / f"{core.spec.name}.json", simulator) for simulator in present()]
    assert all(result.outputs > 500 and not result.left_out for result in results)
    # The stimulus is the same, so the simulators must agree on every handshake too.
    assert len({(result.outputs, result.clocks) for result in results}) == 1
