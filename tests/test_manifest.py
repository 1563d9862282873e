import json
import re

import numpy as np
import pytest
from scipy import signal

from hdlgen import Core, InputError
from hdlgen.manifest import _checksum
from tests.building import build, response, stage, table, taps, white_noise
from tests.catalogue import NESTED, SPECS


def loaded(text, folder):
    path = folder / "dut.json"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return Core.load(path)


def edited(change):
    manifest = json.loads(build(SPECS["fir"]).manifest.to_json())
    change(manifest)
    return json.dumps(manifest)


@pytest.mark.parametrize("spec", SPECS.values(), ids=SPECS)
def test_a_manifest_gives_back_the_same_core(spec, tmp_path):
    core = build(spec)
    again = loaded(core.manifest.to_json(), tmp_path)
    assert again.manifest == core.manifest
    assert again.manifest.to_json() == core.manifest.to_json()
    samples = white_noise(core, 100)
    assert np.array_equal(again.run(samples), core.run(samples))


def test_a_manifest_may_be_reformatted_and_renamed(tmp_path):
    core = loaded(edited(lambda manifest: manifest["spec"].update(name="other")), tmp_path)
    assert core.spec.name == "other"
    assert core.manifest.stages == build(SPECS["fir"]).manifest.stages


@pytest.mark.parametrize("spec", SPECS.values(), ids=SPECS)
def test_a_manifest_may_have_its_whole_reals_written_as_integers(spec, tmp_path):
    manifest = build(spec).manifest
    text, count = re.subn(r"(?<=\d)\.0(?=[,\]}\n])", "", manifest.to_json())
    assert count
    assert loaded(text, tmp_path).manifest == manifest


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m: m.update(format=99), "format 99"),
        (lambda m: m.update(format="1"), "format"),
        (lambda m: m.update(format=True), "format"),
        (lambda m: m["stages"][0]["nodes"][0]["taps"].reverse(), "changed"),
        (lambda m: m["stages"][0]["nodes"].pop(), "changed"),
        (lambda m: m["spec"]["output"].update(bits=11), "changed"),
        (lambda m: m["spec"].update(name="no such module"), "name"),
        (lambda m: m["cost"].update(adders="many"), "cost.adders"),
    ],
)
def test_an_edited_manifest_is_refused(change, words, tmp_path):
    with pytest.raises(InputError, match=rf"dut\.json: .*{words}"):
        loaded(edited(change), tmp_path)


@pytest.mark.parametrize(
    "key", ["format", "spec", "stages", "checksum", "achieved", "cost", "latency", "group_delay"]
)
def test_a_key_that_is_missing_or_of_the_wrong_type_is_refused(key, tmp_path):
    with pytest.raises(InputError, match=key):
        loaded(edited(lambda manifest: manifest.pop(key)), tmp_path)
    for value in (None, "text", [], [[1]], {}, {"a": 1}):
        with pytest.raises(InputError, match=r"dut\.json"):
            loaded(edited(lambda manifest, value=value: manifest.update({key: value})), tmp_path)


def tables_with(key, value):
    if isinstance(value, dict) and key in value:
        yield value
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from tables_with(key, item)


def resealed(manifest):
    return json.dumps(manifest | {"checksum": _checksum(manifest)})


@pytest.mark.parametrize("spec", NESTED.values(), ids=NESTED)
def test_every_range_has_the_least_width_that_holds_it_and_no_other_loads(spec, tmp_path):
    manifest = json.loads(build(spec).manifest.to_json())
    words = list(tables_with("low", manifest["stages"]))
    assert len(words) > 4
    for word in words:
        half = 1 << word["width"] - 1
        assert -half <= word["low"] <= word["high"] < half
        assert word["low"] < -half // 2 or word["high"] >= half // 2
        word["width"] += 1
        with pytest.raises(InputError, match=r"dut\.json: stages\.0\..*\.width disagrees"):
            loaded(resealed(manifest), tmp_path)
        word["width"] -= 1


def test_a_manifest_need_not_state_widths(tmp_path):
    core = build(SPECS["cic decimator"])
    manifest = json.loads(core.manifest.to_json())
    for key in ("width", "registers"):
        for owner in list(tables_with(key, manifest["stages"])):
            del owner[key]
    assert loaded(resealed(manifest), tmp_path).manifest == core.manifest


@pytest.mark.parametrize(
    "name", ["cic decimator at a gain of 1", "cic interpolator", "sharpened cic decimator"]
)
def test_a_cic_states_its_wrapping_registers(name, tmp_path):
    core = build(SPECS[name])
    manifest = json.loads(core.manifest.to_json())
    registers = manifest["stages"][0]["nodes"][0]["registers"]
    assert registers["overflow"] == "wrap, by design"
    built = re.findall(r"reg \[(\d+):0\] (integrator|comb)(\d+)\b", core.verilog())
    spare = [registers[f"{kind}s"][int(count) - 1] - int(top) - 1 for top, kind, count in built]
    assert len(spare) >= 3
    assert min(spare) == 0
    registers["combs"][0] -= 1
    with pytest.raises(InputError, match="registers disagrees"):
        loaded(resealed(manifest), tmp_path)


def test_a_truncated_manifest_is_refused(tmp_path):
    text = build(SPECS["fir"]).manifest.to_json()
    for length in range(0, len(text) - 2, 97):
        with pytest.raises(InputError, match=r"dut\.json"):
            loaded(text[:length], tmp_path)


@pytest.mark.parametrize("content", ["[]", "7", "{}", "[input]\nrate = 1", b"\x89PNG\xff\x00"])
def test_another_kind_of_file_is_refused(content, tmp_path):
    with pytest.raises(InputError, match=r"dut\.json"):
        loaded(content, tmp_path)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    for path in (tmp_path / "none.json", tmp_path):
        with pytest.raises(InputError, match=path.name):
            Core.load(path)


def test_a_recursive_impulse_response_ends_where_its_tail_is_negligible():
    manifest = build(table(stage("iir"), response=response(100, 200))).manifest
    whole = signal.unit_impulse(5000)
    for part in manifest.quantized:
        whole = signal.lfilter(*((part.b, part.a) if hasattr(part, "a") else (part.taps, 1)), whole)
    h, negligible = manifest.impulse(), min(2.0**-20, 10 ** (-120 / 20))
    np.testing.assert_allclose(h, whole[: len(h)], atol=1e-13)
    assert np.abs(whole[len(h) :]).sum() < negligible <= np.abs(whole[len(h) - 1 :]).sum()


def test_the_group_delay_is_in_seconds():
    manifest = build(table(taps(1, 4, 6, 4, 1, interpolate=2))).manifest
    assert manifest.group_delay == pytest.approx(2 / 2000)


def test_a_huge_file_is_refused_unread(tmp_path):
    (tmp_path / "dut.json").write_text(" " * 65_000_000)
    with pytest.raises(InputError, match="too large for a manifest"):
        Core.load(tmp_path / "dut.json")
