import codecs
import json
from dataclasses import FrozenInstanceError
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from hdlgen.errors import InputError
from hdlgen.spec import Spec

EXAMPLES = sorted(Path(__file__).parents[2].glob("examples/*.toml"))
TEXT = """\
# Gain -6 dB at 25 °C
[input]
rate = "48 kHz"
bits = 16
[output]
bits = 16
[[stage]]
type = "fir"
coefficients = [-1, 2.0, -1]
"""


def spec_of(stages, rate="48 kHz", **tables):
    ports = {"input": {"rate": rate, "bits": 16}, "output": {"bits": 16}}
    return Spec.parse({**ports, "stage": stages, **tables})


def response(passband, stopband, **keys):
    return {"passband": passband, "stopband": stopband, "ripple": 1, "attenuation": 40, **keys}


def test_defaults_are_spelled_out():
    spec = spec_of([{"type": "iir", "interpolate": 2}], response=response("3k", "5k"))
    assert spec.to_table() == {
        "name": "core",
        "input": {"rate": "48 kHz", "bits": 16, "format": "signed", "channels": 1},
        "output": {
            "rate": "96 kHz",
            "bits": 16,
            "noise": 0.5,
            "rounding": "nearest",
            "overflow": "saturate",
            "complement": False,
        },
        "response": response("3 kHz", "5 kHz", gain=0, phase="any"),
        "hardware": {
            "clock": "96 kHz",
            "multipliers": 0,
            "target": "ecp5",
            "backpressure": True,
            "minimize": "cells",
            "effort": "normal",
        },
        "stage": [
            {
                "type": "iir",
                "decimate": 1,
                "interpolate": 2,
                "family": "elliptic",
                "mapping": "bilinear",
            }
        ],
    }


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_survives_json(path):
    spec = Spec.load(path)
    again = Spec.parse(json.loads(json.dumps(spec.to_table())))
    assert (again, hash(again)) == (spec, hash(spec))
    assert (spec.name, spec.source, again.source) == (path.stem, str(path), "core")


def test_a_rate_with_no_finite_decimal_stays_exact():
    spec = spec_of([{"type": "cic", "order": 2, "decimate": 3}], rate="100 MHz")
    assert (spec.output.rate, spec.up, spec.down) == (Fraction(10**8, 3), 1, 3)
    assert Spec.parse(spec.to_table()) == spec


def test_a_spec_is_frozen():
    with pytest.raises(FrozenInstanceError):
        spec_of([{"type": "fir", "coefficients": [1]}]).input.bits = 8


@pytest.mark.parametrize(
    ("passband", "stopband", "passbands", "stopbands"),
    [
        (10, 20, [(0, 0.1)], [(0.2, 0.5)]),
        (20, 10, [(0.2, 0.5)], [(0, 0.1)]),
        ([20, 30], [10, 40], [(0.2, 0.3)], [(0, 0.1), (0.4, 0.5)]),
        ([10, 40], [20, 30], [(0, 0.1), (0.4, 0.5)], [(0.2, 0.3)]),
    ],
)
def test_bands_are_in_cycles_of_the_raised_rate(passband, stopband, passbands, stopbands):
    stage = {"type": "fir", "interpolate": 4, "decimate": 3}
    spec = spec_of([stage], rate=25, response=response(passband, stopband))
    assert (spec.passbands(), spec.stopbands()) == (passbands, stopbands)


def test_whole_coefficients_become_integers():
    (stage,) = spec_of([{"type": "fir", "coefficients": [2**47 - 1, 2.0, 0.5]}]).stages
    assert [(type(tap), tap) for tap in stage.coefficients] == [
        (int, 2**47 - 1),
        (int, 2),
        (float, 0.5),
    ]


def test_a_stated_default_changes_nothing():
    stage = {"type": "cic", "order": 1, "delay": 4}
    stated = spec_of([stage | {"programmable": False}])
    assert stated == spec_of([stage])


@pytest.mark.parametrize(
    "stage",
    [
        {"type": "fir", "coefficients": [0, 0, 1, 2, 1]},
        {"type": "fir", "coefficients": [1, 0, -1]},
        {"type": "fir", "coefficients": [0.1 + 0.2, 0.5, 0.3]},
        {"type": "fir", "coefficients": [-8, 7, -8], "coefficient_bits": 4, "taps": 3},
        {"type": "fir", "taps": 8},
    ],
)
def test_linear_phase_admits_every_mirrored_filter(stage):
    spec = spec_of([stage], response=response("3k", "9k", phase="linear"))
    assert spec.response.phase == "linear"


def test_a_few_early_outputs_are_allowed():
    stages = [{"type": "fir", "decimate": 64}, {"type": "fir", "interpolate": 9}]
    spec = spec_of(stages, response=response(100, 300))
    assert spec.rates() == [48000, 750, 6750]


SAVED = {
    "bom": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    "utf-16 unmarked": TEXT.encode("utf-16-le"),
    "utf-32": TEXT.encode("utf-32"),
    "code page": TEXT.encode("cp1252"),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "minus": TEXT.replace("-", "\N{MINUS SIGN}").encode(),
    "curly quotes": TEXT.replace('"fir"', "“fir”").encode(),
    "capitals": TEXT.upper().encode(),
}


@pytest.mark.parametrize("way", SAVED)
def test_the_way_a_file_was_saved_changes_nothing(way, tmp_path):
    path = tmp_path / "taps.toml"
    path.write_bytes(SAVED[way])
    expected = spec_of([{"type": "fir", "coefficients": [-1, 2, -1]}], name="taps")
    assert Spec.load(path) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TEXT.replace('"48 kHz"', "48 kHz"), ["line 3", 'Write rate = "48 kHz"']),
        (TEXT + "flag = True\n", ["line 10", "Write flag = true"]),
        (TEXT + "file = in/h.coe\n", ['Write file = "in/h.coe"']),
        (TEXT + 'file = "C:\\Users"\n', ["Put / between folders"]),
        (TEXT + "ripple = .5\n", ["line 10", "a zero before"]),
        (TEXT + "ripple = 1 2\n", ["line 10", "such as 48000, 0.5"]),
        (TEXT + "[input]\n", ["line 10", "once"]),
        (TEXT.replace("[[stage]]", "[stage]"), ["[[stage]]"]),
        (TEXT + "taps = [1,", ["not valid TOML"]),
        (TEXT + "taps = " + "9" * 5000, ["too long"]),
        (TEXT + "taps = " + "[" * 5000, ["nested"]),
        (TEXT + "taps = 0x" + "f" * 5000, ["20000 bits", "limit"]),
        (TEXT.replace('"48 kHz"', "1e999999999"), ["input.rate", "finite"]),
        ("#" * 4_000_001, ["4 MB"]),
        ("PK\3\4\0\0", ["not a text file"]),
        ("", ["input.rate is missing"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_a_bad_file_is_named_with_its_fault(text, words, tmp_path):
    path = tmp_path / "bad.toml"
    path.write_text(text, encoding="utf-8")
    with pytest.raises(InputError) as caught:
        Spec.load(path)
    for word in (str(path), *words):
        assert word in str(caught.value)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.toml: no such file"):
        Spec.load(tmp_path / "absent.toml")
    with pytest.raises(InputError, match="is a folder"):
        Spec.load(tmp_path)


def test_numpy_values_stand_for_lists_and_numbers():
    def spec(rate, two, yes, edges, taps, rows):
        stages = [
            {"type": "cic", "decimate": two, "programmable": yes},
            {"type": "fir", "coefficients": taps},
            {"type": "iir", "coefficients": rows},
        ]
        return spec_of(stages, rate, response=response(edges, [500, 4000], ripple=two))

    plain = (48000, 2, True, [1000, 2000], [0.25, 0.5], [[1, 1, 0, 1, -0.5, 0]])
    assert spec(*map(np.array, plain)) == spec(*plain)
    parts = ([np.float32(each) for each in value] for value in plain[3:])
    assert spec(np.int32(48000), np.uint8(2), np.True_, *parts) == spec(*plain)


@pytest.mark.parametrize("taps", [np.broadcast_to(1.0, 1 << 40), np.array([1, 2], "m8[ns]")])
def test_a_vast_array_and_one_of_times_are_refused(taps):
    with pytest.raises(InputError, match="coefficients = "):
        spec_of([{"type": "fir", "coefficients": taps}])


@pytest.mark.parametrize("family", ["butter", "cheby1", "cheby2", "ellip", "bessel"])
@pytest.mark.parametrize("band", ["lowpass", "highpass"])
def test_b_and_a_of_a_fifth_order_are_not_taken_for_two_sections(family, band):
    for edge in (0.01, 0.05, 0.2, 0.5, 0.9, 0.99):
        pair = signal.iirfilter(5, edge, 1, 60, band, ftype=family)
        for given in (pair, np.round(pair, 4).tolist()):
            with pytest.raises(InputError, match="b and a of a fifth order"):
                spec_of([{"type": "iir", "coefficients": given}])


@pytest.mark.parametrize(
    "rows",
    [
        [[1, 0, 0, 1, -0.5, 0], [1, 0, 0, 1, 0.1, 0]],
        [[1, 2, 1, 16, -8, 2], [1, 2, 1, 16, -20, 9]],
        [[1, 2, 1, 2, -1, 0.5], [1, -2, 1, 2, -1, 0.5]],
    ],
)
def test_two_sections_may_start_with_1(rows):
    (stage,) = spec_of([{"type": "iir", "coefficients": rows}]).stages
    assert stage.definition.coefficients == tuple(map(tuple, rows))


def test_a_path_names_a_coefficient_file(tmp_path):
    (path := tmp_path / "taps.txt").write_text("1 2 1")
    assert spec_of([{"type": "fir", "coefficients": path}]).stages[0].coefficients == (1, 2, 1)


@pytest.mark.parametrize(
    ("pasted", "remedy"),
    [
        ("[-0.0123 0.0456]", "a comma after each number"),
        ("[\n-0.0123\n0.0456\n]", "a comma after each number"),
        ("[1; 2; 1]", "a comma after each number"),
        ("[-.0123, .5]", "a zero before"),
        ("[" + "0.125, " * 20 + ".5]", "a zero before"),
        ("[1. 2. 1.]", "a zero after"),
        ("[1, 2, ...\n1]", "with no ; or [.]"),
        ("[1 ...\n2]", "with no ; or [.]"),
        ("[1, 2, 1];", "Leave out the ;"),
        ("[1-2j, 1+2j]", "in quotes"),
        ("[2.5i, -2.5i]", "in quotes"),
        ("[1, 2, 1\nfraction_bits = 2", "Write key = value"),
    ],
)
def test_pasted_numbers_get_their_own_remedy(tmp_path, pasted, remedy):
    (path := tmp_path / "a.toml").write_text(TEXT.replace("[-1, 2.0, -1]", pasted), "utf-8")
    with pytest.raises(InputError, match=remedy):
        Spec.load(path)


def test_b_and_a_are_pointed_to_coefficients():
    with pytest.raises(InputError, match=r"tf2sos .* a file that holds b and a"):
        spec_of([{"type": "iir", "b": [1, 1], "a": [1, -0.5]}])
    with pytest.raises(InputError, match="Did you mean coefficients"):
        spec_of([{"type": "fir", "b": [1, 1]}])
