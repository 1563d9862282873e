"""A quick batch of the random specs, and proof that their checks can fail."""

import numpy as np
import pytest

import hdlgen
from sim.soak.arithmetic import check_arithmetic
from sim.soak.asked import Asked, BrokenPromise
from sim.soak.response import check_response
from sim.soak.specs import KINDS, drawn
from sim.soak.trial import trial
from tests.building import RATE, build, cic, response, stage, table, taps

# These take a few seconds each.
QUICK = [seed for seed in range(40) if drawn(seed).table["hardware"]["effort"] == "quick"][:12]


@pytest.mark.parametrize("seed", QUICK)
def test_a_random_spec_keeps_every_promise_or_is_rightly_refused(seed):
    spec = drawn(seed)
    outcome = trial(spec.table)
    assert outcome.verdict == "held" or (outcome.verdict == "refused" and spec.doubt), outcome.said


def test_a_thousand_seeds_give_valid_specs_of_every_kind_and_size():
    specs = [drawn(seed) for seed in range(1000)]
    parsed = [hdlgen.Spec.parse(spec.table) for spec in specs]
    assert {spec.kind for spec in specs} == set(KINDS)
    for port in ("input", "output"):
        assert {getattr(spec, port).bits for spec in parsed} == set(range(1, 49))
    assert drawn(5) == specs[5]


def asked_and_built(*stages, **keys):
    spec = table(*stages, **keys)
    core = build(spec)
    spec["output"]["rate"] = RATE * core.spec.up // core.spec.down
    return Asked(spec), core


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda h: h * 1.15, "passband"),
        (lambda h: h + 0.004 * (-1.0) ** np.arange(len(h)), "stopband"),
        (lambda h: h + 1e-9 * np.arange(len(h)), "not linear"),
    ],
)
def test_a_response_outside_its_mask_is_found(change, said):
    asked, core = asked_and_built(stage("fir"), response=response(100, 200, phase="linear"))
    check_response(asked, core.manifest.impulse())
    with pytest.raises(BrokenPromise, match=said):
        check_response(asked, change(core.manifest.impulse()))


def test_other_stages_than_the_stated_ones_are_found():
    asked, _ = asked_and_built(cic(3, decimate=5), taps(1, 5, 1))
    _, other = asked_and_built(cic(3, decimate=5), taps(1, 6, 1))
    with pytest.raises(BrokenPromise, match="outside what the stages state"):
        check_response(asked, other.manifest.impulse())


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda y: y + (np.arange(len(y)) % 6 == 0), "noise|offset"),
        (lambda y: y + (np.arange(len(y)) % 3 - 1), "noise"),
        (lambda y: np.where(y == 2047, -2048, y), "off by"),
        (lambda y: y + (np.arange(len(y)) == len(y) - 1), "silence"),
        (lambda y: y[:-1], "due"),
    ],
)
def test_a_model_that_breaks_a_promise_is_found(change, said):
    asked, core = asked_and_built(taps(-3, 11, 50, 11, -3))
    h, rng = core.manifest.impulse(), np.random.default_rng(0)
    check_arithmetic(asked, h, core.run, rng)
    with pytest.raises(BrokenPromise, match=said):
        check_arithmetic(asked, h, lambda x: change(core.run(x)), rng)


def test_a_traceback_and_wrong_verilog_are_told_from_a_refusal(monkeypatch):
    asked, _ = asked_and_built(taps(1, 2, 1))
    _, other = asked_and_built(taps(1, 3, 1))
    spec = asked.table | {"name": "dut"}
    assert trial(spec | {"output": spec["output"] | {"noise": 0.1}}).verdict == "refused"
    written = other.verilog()
    monkeypatch.setattr(hdlgen.Core, "verilog", lambda core: written)
    assert trial(spec).verdict == "wrong"
    monkeypatch.setattr(hdlgen.Core, "verilog", lambda core: 1 / 0)
    assert trial(spec).verdict == "crashed"
