"""The reference cores of bench/specs must not grow."""

import pytest

from bench.cores import core_of
from hdlgen.synth.flow import measure

# Logic cells of an iCE40 HX8K: hdlgen's rows of `python -m bench size`. Lower one that is beaten.
RECORDED_CELLS = {
    "cic_decimator_16": 285,
    "cic_interpolator": 243,
    "halfband": 594,
    "fir": 1211,
    "biquads": 595,
}


@pytest.mark.parametrize("name", RECORDED_CELLS)
def test_a_reference_core_takes_no_more_cells_than_recorded(name, tmp_path):
    core_of(name).save(tmp_path)
    packed = measure(tmp_path / f"{name}.v", name, "hx8k", route=False)
    assert packed.rams == 0
    assert packed.cells <= RECORDED_CELLS[name]
