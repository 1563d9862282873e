"""Each bad spec gets a few lines that name the file, the key and the way out."""

import copy
import datetime
import json
import random
import tomllib

import pytest

from hdlgen.errors import InputError
from hdlgen.spec import Spec

GOOD = {
    "input": {"rate": "48 kHz", "bits": 16},
    "output": {"bits": 16},
    "response": {"passband": "3 kHz", "stopband": "5 kHz", "ripple": 0.5, "attenuation": 60},
    "hardware": {},
    "stage": [{"type": "fir"}],
}

# TOML to lay over the good spec, and what the message must say.
KEYS_AND_VALUES = {
    "respons.ripple = 1": "Did you mean response?",
    "response.atenuation = 60": "response.atenuation is not a key here. Did you mean attenuation?",
    "input.fs = 1": "Did you mean rate?",
    "response.passband_ripple = 1": "Did you mean ripple?",
    "output.clock = 1": "It belongs in [hardware]",
    "bits = 1": "It belongs in [input] or [output]",
    "output.decimate = 2": "It belongs in a [[stage]].",
    "hardware.name = 'a'": "at the top",
    "input.RATE = 1": "twice",
    "input = 3": "input is 3, not a table",
    "name = 3": "not text",
    "name = 'wire'": 'Try "wire_filter"',
    "input.format = 'singed'": 'Did you mean "signed"?',
    "input.format = 'pdm'": 'input.bits = 16: a "pdm" input has one bit',
    "input.rate = '48 dB'": 'input.rate = "48 dB": "dB" is not a unit of frequency',
    "input.bits = true": "input.bits = true is not a whole number",
    "input.bits = 16.5": "input.bits = 16.5 is not a whole number",
    "input.bits = '16'": "without quotes",
    "input.bits = 0": "from 1 to 48",
    "output.bits = 49": "output.bits = 49 is past the limit",
    "output.noise = 0": "output.noise = 0 is too small",
    "output.noise = nan": "not a finite number",
    "response.ripple = '1 kHz'": "the unit must be dB",
    "response.ripple = 0": "at least",
    "response.attenuation = '-60 dB'": "above 0 dB",
    "response.attenuation = 181": "at most 180 dB",
    "response.gain = 'fre'": 'Give "free"',
    "response.passband = [1, 2, 3]": "has 3 edges",
    "response.passband = [0, '3k']": "only the edge that faces the other",
    "hardware.backpressure = 'no'": "true or false",
    "hardware.rams = -1": "from 0 up",
}
BANDS_AND_RATES = {
    "response.stopband = '3k'": "share an edge",
    "response.stopband = '24k'": "under 24 kHz",
    "response.stopband = ['1k', '5k']": "do not match",
    "response = {passband = [4, 3], stopband = [1, 5]}": "lower edge first",
    "response = {passband = [1, 3], stopband = [2, 4]}": "out of order",
    "response = {passband = [1, 2], stopband = [3, 4]}": "out of order",
    "response.ripple = 60": "response.ripple = 60 dB is not below response.attenuation",
    "output.rate = '32k'": "interpolate by 2 and decimate by 3",
    "hardware.clock = '44.1k'": 'at least "48 kHz"',
    "stage = [{type='fir', interpolate=3}, {type='fir', decimate=2}]": (
        'after stage 1, 144 kHz.\nSet hardware.clock to at least "144 kHz"'
    ),
    "stage = [{type='iir', interpolate=2, decimate=7}]": "of the sections in stage 1, 96 kHz",
    "stage = [{type='fir', decimate=4}, {type='fir', interpolate=6}]": "stage 2: interpolate = 6",
    "stage = [{type='fir', decimate=4, interpolate=6}]": "shares the factor 2",
    "stage = [{type='fir', decimate=63}, {type='fir', interpolate=10}]": "9 samples early",
    "stage = [{type='cic', decimate=256}, {type='cic', decimate=257}]": "65,792, past the limit",
}
STAGES = {
    "decimate = 2": "stage 1: type is missing",
    "tpye = 'fir'": "Did you mean type?",
    "type = 'half-band'": 'Did you mean "halfband"?',
    "type = 'fir', order = 4": 'It belongs in a [[stage]] of type "cic", "sharpened_cic", "iir" or',
    "type = 'allpass_pair', order = 4": "has an odd order",
    "type = 'allpass_pair', family = 'bessel'": "not the sum of two all-pass",
    "type = 'allpass_pair', decimate = 3": "changes the rate by 2",
    "type = 'fir', taps = 65537": "to 65,536",
    "type = 'fir', taps = [1, 2, 1]": "Give a list or a file as coefficients",
    "type = 'fir', taps = 'low.coe'": "Give a list or a file as coefficients",
    "type = 'iir', order = 41": "to 40",
    "type = 'ifir', stretch = 1": "from 2",
    "type = 'cic'": "does nothing",
    "type = 'cic', decimate = 2, interpolate = 3": "cannot both",
    "type = 'cic', decimate = 65536, delay = 2": "131,072, past the limit",
    "type = 'halfband', decimate = 4": "changes the rate by 2",
    "type = 'halfband', taps = 13": "Use 11 or 15",
    "type = 'fir', coefficients = []": "is empty",
    "type = 'fir', coefficients = [0, 0.0]": "all zeros",
    "type = 'fir', coefficients = [1, inf]": "tap 2, inf, is not a finite number",
    "type = 'fir', coefficients = [1, true]": "tap 2, true",
    "type = 'fir', coefficients = [1e300]": "48 bits",
    "type = 'fir', coefficients = [1, 1], taps = 3": "coefficients has 2",
    "type = 'fir', coefficients = [1, 1], method = 'remez'": "Leave one of the two out",
    "type = 'fir', coefficients = [8], coefficient_bits = 4": "need 5 bits",
}
STAGES_AGAINST_THE_RESPONSE = {
    "output.complement = true": 'needs an "allpass_pair" as the last stage',
    "response.phase = 'linear'\nstage = [{type = 'allpass_pair'}]": "cannot give response.phase",
    "response.phase = 'linear'\nstage = [{type = 'iir'}]": "cannot give response.phase",
    "response.phase = 'linear'\nstage = [{type = 'fir', coefficients = [1, 2]}]": "not symmetric",
    "response.passband = '9k'\nstage = [{type = 'fir', taps = 20}]": "24 kHz.\nUse 19 or 21",
}
CASES = {
    **KEYS_AND_VALUES,
    **BANDS_AND_RATES,
    **{f"stage = [{{{keys}}}]": words for keys, words in STAGES.items()},
    **STAGES_AGAINST_THE_RESPONSE,
}


def refusal(table):
    with pytest.raises(InputError) as caught:
        Spec.parse(table, source="bad.toml")
    message = str(caught.value)
    assert message.startswith("bad.toml: ")
    assert 2 <= len(message.splitlines()) <= 4
    assert len(message) < 500
    return message


@pytest.mark.parametrize("change", CASES)
def test_a_bad_spec_is_refused(change):
    table = dict(GOOD)
    for key, value in tomllib.loads(change).items():
        table[key] = GOOD.get(key, {}) | value if isinstance(value, dict) else value
    assert CASES[change] in refusal(table)


@pytest.mark.parametrize("kind", ["cic", "halfband", "fir", "ifir", "iir"])
def test_a_designed_stage_needs_a_response(kind):
    table = GOOD | {"stage": [{"type": kind} | ({"decimate": 4} if kind == "cic" else {})]}
    del table["response"]
    assert "designed from a [response]" in refusal(table)


def test_a_bad_value_is_named_before_the_key_that_it_would_have_implied():
    assert 'Did you mean "pdm"?' in refusal(GOOD | {"input": {"rate": "48k", "format": "pmd"}})


def test_long_lists_are_refused_briefly():
    assert "65,536" in refusal(GOOD | {"stage": [{"type": "fir", "coefficients": [1] * 65_537}]})
    assert "at most 64" in refusal(GOOD | {"stage": [{"type": "fir"}] * 65})


def test_any_value_anywhere_gives_a_spec_or_our_own_error():
    values = [None, True, False, -1, 0, 1, 2, 3, 7, 2**64, 10**5000, 0.5, 1e-320, 1e308]
    values += [float("nan"), "", "\0", "4k", "free", "pdm", "cic", "halfband", "ifir", "iir"]
    values += [[], [[]], [1, 2], ["1k", "9k"], [{}], {}, {1: 2}, datetime.date(2000, 1, 1)]
    full = Spec.parse(GOOD).to_table()
    full["stage"][0] |= dict.fromkeys(("taps", "coefficients", "coefficient_bits", "method"))
    rng, accepted = random.Random(1), 0
    for _ in range(3000):
        table = copy.deepcopy(full)
        tables = [table, table["stage"][0], *(table[key] for key in GOOD if key != "stage")]
        for changed in rng.choices(tables, k=rng.randint(1, 2)):
            changed[rng.choice(list(changed))] = rng.choice(values)
        try:
            spec = Spec.parse(table)
        except InputError:
            continue
        assert Spec.parse(json.loads(json.dumps(spec.to_table()))) == spec
        accepted += 1
    assert accepted > 50


def test_more_taps_than_adders_need_spare_clocks_or_multipliers():
    table = GOOD | {"stage": [{"type": "fir", "taps": 5001}]}
    for hardware in ({}, {"clock": "96 kHz"}, {"multipliers": 4}):
        assert "4,096" in refusal(table | {"hardware": hardware})
    for hardware in ({"clock": "100 MHz"}, {"multipliers": 2500}):
        assert Spec.parse(table | {"hardware": hardware}).stages[0].taps == 5001
