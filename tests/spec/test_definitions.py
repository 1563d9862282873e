"""The keys that define an `iir` stage with no response."""

import json
import tomllib

import pytest

from hdlgen.errors import InputError
from hdlgen.spec import Spec

ROW = "[1, 1, 0, 1, -0.5, 0]"
SECTIONS = f"coefficients = [{ROW}]"
MOVED = f"{SECTIONS}, edge = 100, transform = 'bandpass', new_edges = [100, 200]"
ANALOG = "analog_poles = ['-3 + 4j', '-3-4j', -1], analog_gain = 25, band = ['0 Hz', 100]"
TABLE = "frequencies = [0, 100, '0.5k'], magnitude = [1, '-6 dB', 0]"
EQUALIZER = "equalize_delay = true, band = [0, 100]"

GOOD = [
    f"{SECTIONS}, tolerance = '0.1 dB', decimate = 2",
    f"coefficients = {ROW}, equalize_delay = false",
    MOVED,
    f"{ANALOG}, analog_zeros = [0], mapping = 'matched_z'",
    f"{TABLE}, weight = [1, 2, 3], norm = 4, group_delay = 0, delay_tolerance = '1 samples'",
    "impulse_response = [1, 0.5], order = 1",
    f"{EQUALIZER}, order = 4",
]
BAD = {
    "coefficients = [[1, 0, 0, 1, -2.1, 1.1]]": "row 1 is unstable, with a pole of radius 1.1",
    "coefficients = [[1, 0, 0, 1, -1.9, 0.9]]": "row 1 is only marginally stable",
    f"coefficients = [{ROW}, [1, 0, 0, 1, 0, 1]]": "row 2 is only marginally stable",
    "coefficients = [[1, 0, 0, 0, 0.5, 0]]": "has 0 for a0",
    "coefficients = [[1, nan, 0, 1, 0, 0]]": "is not six finite numbers",
    "coefficients = [[1, 2, 1, 0.5, 0.1]]": "is not six finite numbers",
    "coefficients = [1, 2, 1]": "is not six finite numbers",
    "coefficients = []": "is too short",
    f"coefficients = [{'[1, 2, 1, 1, 0, 0.5],' * 21}]": "order 42, past the limit of 40",
    f"{SECTIONS}, family = 'bessel'": "family does not go with coefficients",
    f"{SECTIONS}, impulse_response = [1, 2]": "impulse_response does not go with coefficients",
    f"{SECTIONS}, tolerence = 1": "Did you mean tolerance?",
    f"{SECTIONS}, tolerance = 0": "from 1e-6 dB to 20 dB",
    f"{SECTIONS}, transform = 'highpass', edge = 100": "new_edges is missing",
    "tolerance = 0.1": 'belongs in an "iir" stage with',
    "poles = [-1]": "Did you mean analog_poles?",
    MOVED.replace("bandpass", "highpass"): "Give one edge",
    MOVED.replace("200", "500"): "Keep it under 500 Hz",
    ANALOG.replace("-1]", "0]"): "which is not stable",
    ANALOG.replace("'-3-4j', ", ""): "has no conjugate",
    ANALOG.replace("-1]", "inf]"): "is not a number",
    ANALOG.replace("-1]", "[-1, 2]]"): "is not a number",
    ANALOG.replace("-1]", "-1e-12]"): "is too slow for a stage that runs at 1 kHz",
    ANALOG.replace("25", "0"): "other than 0",
    ANALOG.replace("100", "600"): "band reaches 600 Hz",
    f"{ANALOG}, analog_zeros = [0, 0, 0], mapping = 'impulse_invariance'": "cannot map 3 zeros",
    "analog_poles = [-1], analog_gain = 1": "band is missing",
    TABLE.replace("100", "600"): "does not rise after",
    TABLE.replace("[1, ", "[-1, "): "is not a gain",
    TABLE.replace("[1, ", "["): "magnitude has 2 entries, and frequencies has 3",
    f"{TABLE}, weight = [1, 0, 1]": "asks for no gain",
    f"{TABLE}, group_delay = 0": "go together",
    f"{TABLE}, norm = 1": "from 2 to 128",
    f"{TABLE}, order = 41": "to 40",
    "impulse_response = [0, 0]": "all zeros",
    "impulse_response = [1, 0.5], order = 2": "at least 3 samples",
    EQUALIZER: "Give delay_tolerance",
    "equalize_delay = true, order = 2": "band is missing",
    f"{EQUALIZER}, order = 2, decimate = 2": "a stage of its own",
}


def spec_of(keys):
    stages = tomllib.loads(
        f"stage = [{{type = 'cic', order = 1, delay = 2}}, {{type = 'iir', {keys}}}]"
    )
    return Spec.parse({"input": {"rate": 1000, "bits": 16}, "output": {"bits": 16}, **stages})


@pytest.mark.parametrize("keys", GOOD)
def test_a_definition_survives_json(keys):
    spec = spec_of(keys)
    assert spec.stages[1].definition
    assert Spec.parse(json.loads(json.dumps(spec.to_table()))) == spec


@pytest.mark.parametrize("keys", BAD, ids=range(len(BAD)))
def test_a_bad_definition_is_refused(keys):
    with pytest.raises(InputError, match="stage 2: ") as caught:
        spec_of(keys)
    assert BAD[keys] in str(caught.value)
    assert len(str(caught.value).splitlines()) == 2
