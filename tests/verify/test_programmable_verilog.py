"""`verify` drives the ratio port."""

import numpy as np
import pytest

from hdlgen.errors import UnmetError
from hdlgen.verify import check, verify
from hdlgen.verify.stimulus.schedule import Schedule
from tests.building import build
from tests.programmable import SPECS
from tests.verify.cores import saved


@pytest.mark.parametrize("name", ["decimator", "interpolator"])
def test_the_verilog_is_bit_exact_at_every_ratio_from_2_to_64(name, icarus, tmp_path, monkeypatch):
    core, schedules = build(SPECS[name]), []

    def recorded(*arguments):
        schedules.append(Schedule(*arguments))
        return schedules[-1]

    monkeypatch.setattr(check, "Schedule", recorded)
    samples = np.random.default_rng(0).integers(-(1 << 15), 1 << 15, 13000 // core.spec.up // 8)
    assert not verify(saved(SPECS[name], tmp_path), icarus, samples).left_out
    driven = [set(run.ratios.tolist()) for run in schedules[0].runs]
    assert set(range(2, 65)) in driven
    assert {0, 1, 65, 127} <= set.union(*driven)


def test_a_core_that_does_not_clamp_its_ratio_fails(icarus, tmp_path):
    manifest = saved(SPECS["decimator of order 1"], tmp_path)
    verilog = manifest.with_suffix(".v")
    source = verilog.read_text()
    assert source.count(".ratio(ratio)") == 1
    verilog.write_text(source.replace(".ratio(ratio)", ".ratio(ratio == 7 ? 3'd5 : ratio)"))
    with pytest.raises(UnmetError, match="restless ratio"):
        verify(manifest, icarus, np.arange(-2000, 2000, 37))
