"""cocotbext-axi drives the generated top module as it is, and gets the model's bits."""

import json
from pathlib import Path

import numpy as np
import pytest
from cocotb_tools.runner import get_runner

from hdlgen.ports import port_width
from hdlgen.verify import present
from tests.building import build, cic, table, taps, white_noise
from tests.catalogue import NESTED

_TAPS = taps(3, -7, 21, 11)
SPECS = {
    "plain": table(_TAPS),
    "channels": table(cic(2, decimate=2), channels=3),
    "complement": NESTED["pair"],
    "no back-pressure": table(
        cic(2, interpolate=2), hardware={"backpressure": False, "clock": 5000}
    ),
    "24 bits": table(_TAPS, bits=(24, 24)),
    "pdm": table(cic(3, decimate=4), bits=(1, 8), format="pdm"),
}


@pytest.mark.skipif("icarus" not in present(), reason="Icarus is not installed")
@pytest.mark.parametrize("spec", SPECS.values(), ids=SPECS)
def test_a_source_and_a_sink_get_the_models_bits(spec, tmp_path, monkeypatch):
    core = build(spec)
    first, second = (white_noise(core, 200, seed) for seed in (1, 2))
    job = {"first": first.ravel().tolist(), "second": second.ravel().tolist()}
    (tmp_path / "job.json").write_text(json.dumps(job | {"frames": len(core.run(second))}))
    (tmp_path / "dut.v").write_text(core.verilog())

    monkeypatch.syspath_prepend(Path(__file__).parent)
    runner = get_runner("icarus")
    runner.build(sources=[tmp_path / "dut.v"], hdl_toplevel="dut", build_dir=tmp_path)
    runner.test(test_module="axi_bench", hdl_toplevel="dut", test_dir=tmp_path)

    # A frame is a row of the model's: a sample of each channel, and then their complements.
    before, after = (
        np.array([frame["tdata"] + frame["tuser"] for frame in frames])
        for frames in json.loads((tmp_path / "frames.json").read_text())
    )
    modulus = 1 << port_width(core.spec.output.bits)
    expected = [core.run(x).reshape(len(after), -1) % modulus for x in (first, second)]
    assert np.array_equal(before, expected[0][: len(after) // 2])
    assert np.array_equal(after, expected[1])
