"""The choice between a CIC's recursive form and filters (1 + z^-1)^N."""

import numpy as np
import pytest

from hdlgen import UnmetError
from hdlgen.blocks.cic import cic_boxcars
from tests.building import build, cic, response, stage, table
from tests.plan.response import assert_meets_its_response


def kinds(spec):
    return {node.kind for node in build(spec).manifest.stages[0].nodes} - {"requantize"}


@pytest.mark.parametrize("key", ["decimate", "interpolate"])
@pytest.mark.parametrize("order", [2, 3, 6])
def test_a_ratio_of_two_has_no_integrator_and_the_same_response(order, key):
    spec = table(cic(order, **{key: 2}))
    assert kinds(spec) == {"fir"}
    core = build(spec)
    recursive = cic_boxcars(order, 1, core.spec.up, core.spec.down)
    assert core.manifest.impulse().tolist() == np.trim_zeros(recursive.impulse()).tolist()


@pytest.mark.parametrize(
    "spec",
    [
        table(cic(1, decimate=2)),
        table(cic(4, decimate=2, delay=2)),
        table(cic(4, decimate=8)),
        table(cic(4, interpolate=4)),
        table(cic(4, decimate=2), bits=(32, 32)) | {"hardware": {"target": "ice40", "clock": 2e8}},
    ],
    ids=["order 1", "a delay", "by 8", "up by 4", "wide and fast"],
)
def test_the_recursive_form_stays_where_it_is_smaller_or_faster(spec):
    assert kinds(spec) == {"cic"}


def test_a_compensator_lifts_the_droop_of_a_cascade():
    spec = table(stage("cic", decimate=2), stage("compensator"), response=response(80, 300, 0.1))
    assert kinds(spec) == {"fir"}
    assert_meets_its_response(build(spec))


def test_a_cascade_that_falls_short_is_told_to_raise_its_order():
    with pytest.raises(UnmetError, match="of order 3 stops only near its nulls"):
        build(table(cic(3, decimate=2), response=response(10, 300, 1, 60)))


def test_a_one_bit_input_makes_two_filters_pay_and_their_droop_is_lifted():
    stages = cic(4, decimate=4), stage("compensator")
    spec = table(*stages, response=response(40, 150, 0.1), bits=(1, 14), format="pdm")
    assert kinds(spec) == {"fir"}
    assert_meets_its_response(build(spec))
