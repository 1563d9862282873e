"""The Python interface, and the files that a core writes."""

import json
import os
import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pytest

import hdlgen
from tests.building import build, cic, response, stage, table, white_noise
from tests.catalogue import SPECS

CHAIN = table(
    cic(2, decimate=2), stage("iir"), stage("fir", decimate=2), response=response(40, 90, 1, 30)
)
CHAIN["hardware"]["target"] = "ice40"
_BUILD = (
    "import hdlgen, json, sys; "
    "hdlgen.build(hdlgen.Spec.parse(json.loads(sys.argv[1]), 'dut')).save('.')"
)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first") / "not" / "there yet"
    assert set(build(CHAIN).save(folder)) == set(folder.iterdir())
    return folder


def test_the_four_files_are_written_and_name_no_folder(folder):
    files = contents(folder)
    assert set(files) == {"dut.v", "dut.json", "dut.impulse.txt", "dut.html"}
    for place in (folder.parent, hdlgen.__path__[0], sys.prefix + os.sep + "lib"):
        assert not any(os.fsencode(place) in content for content in files.values())


def test_the_impulse_file_loses_no_digit(folder):
    assert np.array_equal(np.loadtxt(folder / "dut.impulse.txt"), build(CHAIN).manifest.impulse())


def test_another_process_in_another_folder_writes_the_same_bytes(folder, tmp_path):
    seed = "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"
    command = [sys.executable, "-c", _BUILD, json.dumps(CHAIN)]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONHASHSEED": seed}, check=True)
    assert contents(tmp_path) == contents(folder)


def test_the_manifest_writes_the_same_bytes(folder, tmp_path):
    hdlgen.Core.load(str(folder / "dut.json")).save(str(tmp_path))
    assert contents(tmp_path) == contents(folder)


def test_the_figures_are_attributes_under_the_names_of_the_manifest_s_keys(folder):
    manifest, stored = build(CHAIN).manifest, json.loads((folder / "dut.json").read_text())
    for key in ("achieved", "cost"):
        assert json.loads(json.dumps(asdict(getattr(manifest, key)))) == stored[key]
    for key in ("latency", "clearing", "group_delay"):
        assert getattr(manifest, key) == stored[key]
    assert list(manifest.notes) == stored["notes"]


def test_run_starts_from_reset_and_streams_share_no_state():
    core = build(CHAIN)
    samples = white_noise(core, 200)
    whole, first, second = core.run(samples), core.stream(), core.stream()
    head = first.push(samples[:77])
    assert np.array_equal(second.push(samples), whole)
    assert np.array_equal(np.r_[head, first.push(samples[77:])], whole)
    assert np.array_equal(core.run(samples[:, None]), whole[:, None])
    assert whole.dtype == np.int64


@pytest.mark.parametrize("name", SPECS)
def test_as_many_outputs_come_as_are_due(name):
    core = build(SPECS[name])
    early = 8 if name == "rational chain" else 0
    for count in range(12):
        due = -(-count * core.spec.up // core.spec.down)
        assert due <= len(core.run(white_noise(core, count))) <= due + early


def test_a_loop_too_slow_for_its_clock_is_said_to_be():
    def notes(clock):
        spec = table(stage("iir"), bits=(16, 16), response=response(100, 200))
        return build(spec | {"hardware": {"clock": clock, "effort": "quick"}}).manifest.notes

    assert notes("10 MHz") == ()
    (note,) = notes("600 MHz")
    assert "biquad" in note
    assert "600 MHz" in note


@pytest.mark.parametrize("function", [hdlgen.build, hdlgen.explore])
@pytest.mark.parametrize("given", ["a.toml", {}, None])
def test_what_is_no_spec_is_refused_with_the_way_to_make_one(function, given):
    with pytest.raises(hdlgen.InputError, match=r"Spec\.load.*Spec\.parse"):
        function(given)


@pytest.mark.parametrize(("edges", "lines"), [((0.2, 0.3), 1), ((2, 2.1), 0)])
def test_unmet_edges_that_look_normalized_are_said_to_be_hertz(edges, lines):
    spec = table(stage("fir"), response=response(*edges))
    spec["input"]["rate"] = 48000
    with pytest.raises(hdlgen.UnmetError) as caught:
        build(spec)
    assert str(caught.value).count("not fractions of the rate") == lines
