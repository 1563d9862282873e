"""The schema for editors takes what the reader takes, and flags what it can of the rest."""

import json
import tomllib
from dataclasses import fields
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

from hdlgen import InputError, Spec
from hdlgen.cli import main
from hdlgen.shipped import SCHEMA
from hdlgen.spec import meanings, reader
from hdlgen.spec.definitions import MARKERS
from hdlgen.spec.schema import spec_schema
from hdlgen.spec.tables import OWN_KEYS, Hardware, Output, Response
from sim.soak.specs import drawn
from tests.building import cic, table

EXAMPLES = Path(__file__).parents[2] / "examples"
WHOLE = spec_schema()
PARTS = WHOLE["properties"]
_ROW = [1, 2, 1, 1, -0.5, 0.1]
TABLES = {
    "input": {"rate": 1000, "bits": 12},
    "output": {"rate": 1000, "bits": 12},
    "response": {"passband": 100, "stopband": 200, "ripple": 1, "attenuation": 40},
    "hardware": {"clock": 1000},
}
DEFINED = [
    {"coefficients": [_ROW]},
    {"transform": "highpass", "coefficients": [_ROW], "edge": 100, "new_edges": 200},
    {"analog_poles": [-50], "analog_gain": 50, "band": [0, 100]},
    {"frequencies": [0, 100], "magnitude": [1, 0.5]},
    {"impulse_response": [1, 0.5]},
    {"equalize_delay": True},
]
STAGES = [{"type": name} for name in OWN_KEYS] + [{"type": "iir", **keys} for keys in DEFINED]
# On both sides of each bound, and of each kind.
VALUES = [
    *(-2e6, -181, -180, -49, -48, -1, 0, 1e-7, 0.5, 1, 2, 3.0, 20, 21, 40, 41, 48, 49, 96, 97),
    *(128, 129, 180, 181, 256, 257, 65_536, 65_537, 2e6, True, False, {}),
    *("", "16", "48k", "48 kHz", "2.4 MSPS", "100/3 MHz", "1e3 S/s", "5 mhz", "5 mHz", "48m"),
    *("48 kHx", "1,5", "0.1 dB", "-6 dB", "1 db", "0.5 LSB", "2 samples", "free", "loud"),
    *("pdm", "even", "wrap", "linear", "ice40", "adders", "best", "hann", "bessel", "matched_z"),
    *([], [1], [1, "2k"], [1, 2, 3], [1, True], [1, "-6 dB"], [_ROW], [[1, 2, 3]], _ROW),
]


def faults(spec, schema=WHOLE):
    return [error.message for error in Draft7Validator(schema).iter_errors(spec)]


def refusal(name, given):
    """Return what the reader says of one table by itself, if it refuses it."""
    try:
        if name == "stage":
            reader.read_stages([given], EXAMPLES)
        elif name == "input":
            reader.read_input(given)
        else:
            kinds = {"output": Output, "response": Response, "hardware": Hardware}
            reader.read_table(kinds[name], given)
    except InputError as error:
        return str(error)
    return None


def test_the_shipped_file_is_current_and_is_what_the_flag_prints(capsys):
    Draft7Validator.check_schema(WHOLE)
    assert json.loads(SCHEMA.read_text()) == WHOLE, "run: python -m hdlgen.spec.schema"
    with pytest.raises(SystemExit, match="0"):
        main(["--schema"])
    assert capsys.readouterr().out == SCHEMA.read_text()


def test_each_key_has_a_meaning_and_each_meaning_a_key():
    described = {name: PARTS[name] for name in meanings.TABLES} | {"stage": PARTS["stage"]["items"]}
    for name, texts in (meanings.TABLES | {"stage": meanings.STAGE}).items():
        assert {k: v["description"] for k, v in described[name]["properties"].items()} == texts
    assert set(reader.read_top(dict.fromkeys(PARTS))) == set(meanings.TOP)


def test_every_example_and_random_spec_is_valid():
    examples = [tomllib.loads(path.read_text()) for path in EXAMPLES.glob("*.toml")]
    assert len(examples) > 30
    for spec in examples + [drawn(seed).table for seed in range(150)]:
        assert not faults(spec), spec
        assert not faults(Spec.parse(spec, folder=EXAMPLES).to_table()), spec


@pytest.mark.parametrize("name", TABLES)
def test_a_value_is_flagged_just_if_the_reader_refuses_it(name):
    for key in PARTS[name]["properties"]:
        for value in VALUES:
            given = TABLES[name] | {key: value}
            assert bool(faults(given, PARTS[name])) == bool(refusal(name, given)), given


def test_so_is_a_stages_value_but_for_the_sense_of_a_list_or_a_path():
    schema, tried = PARTS["stage"]["items"], {"type", "filter"}
    for stage in STAGES:
        defined = next((MARKERS[key] for key in MARKERS if key in stage), None)
        own = [field.name for field in fields(defined)] if defined else OWN_KEYS[stage["type"]]
        for key in {"decimate", "interpolate", *own} - (tried - {"coefficients"}):
            tried.add(key)
            for value in VALUES:
                given = stage | {key: value}
                flagged, refused = bool(faults(given, schema)), bool(refusal("stage", given))
                is_deep = isinstance(value, list | str if key == "coefficients" else list)
                assert flagged == refused or (refused and is_deep), given
    assert tried == set(meanings.STAGE)


@pytest.mark.parametrize("stage", STAGES, ids=lambda stage: " ".join([stage["type"], *stage]))
def test_a_stage_takes_the_keys_that_the_reader_gives_it(stage):
    schema = PARTS["stage"]["items"]
    fitting = {key: each.get("enum", [2])[0] for key, each in schema["properties"].items()}
    fitting |= {key: value for keys in DEFINED for key, value in keys.items()}
    fitting |= {"programmable": True, "analog_zeros": [], "oder": 2}
    if stage["type"] != "iir":
        fitting["coefficients"] = [1, 2, 1]
    del fitting["filter"]
    more = [{key: value} | stage for key, value in [*fitting.items(), ("equalize_delay", False)]]
    fewer = [{key: value for key, value in stage.items() if key != gone} for gone in stage]
    for given in more + fewer:
        assert bool(faults(given, schema)) == bool(refusal("stage", given)), given


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"hardwear": {}}, "'hardwear' was unexpected"),
        ({"output": {"bits": 16, "nosie": 1}}, "'nosie' was unexpected"),
        ({"input": {"rate": 1000}}, "'bits' is a required"),
        ({"response": {"passband": 1}}, "'stopband' is a required"),
        ({"stage": {"type": "cic"}}, "not of type 'array'"),
        ({"stage": [{"type": "fri"}]}, "'fri' is not one of"),
        ({"stage": [{"type": "cic", "filter": "RX"}]}, "'filter' was unexpected"),
        ({"stage": [{"type": "fir", "coefficients": [_ROW]}]}, "not of type 'number'"),
        ({"stage": [{"type": "iir", "coefficients": [[1, 2]]}]}, "too short"),
        ({"name": "low__pass"}, "does not match"),
    ],
)
def test_a_slip_is_named(change, words):
    spec = table(cic(2, decimate=2)) | change
    assert words in " ".join(faults(spec))
    with pytest.raises(InputError):
        Spec.parse(spec)
