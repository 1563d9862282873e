"""Manifests as a release wrote them. Every later one must open them whole, and give the same bits.

Never edit these files or their digests. A new format gets a new folder.
"""

import hashlib
import json
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

from hdlgen import Core, Spec
from hdlgen.blocks.folding import EngineKind
from hdlgen.blocks.nodes import Node
from hdlgen.spec.tables import StageType
from hdlgen.verify import verify

HERE = Path(__file__).parent
MANIFESTS = sorted(HERE.glob("format*/*.json"))
each_manifest = pytest.mark.parametrize("path", MANIFESTS, ids=lambda path: path.stem)


def digest_of(core):
    """Return that of the output for noise and then both rails. No library's generator is used."""
    port, frames = core.spec.input, 6000
    drawn = np.frombuffer(hashlib.shake_128(b"").digest(8 * frames * port.channels), "<u8")
    x = (drawn >> np.uint64(64 - port.bits)).astype(np.int64).reshape(frames, -1)
    x[-1000:-500], x[-500:] = 0, (1 << port.bits) - 1
    x -= (1 << port.bits - 1) * (port.format == "signed")
    programmable = any(stage.programmable for stage in core.spec.stages)
    y = core.run(x, 2 + np.arange(frames) // 400 if programmable else None)
    assert len(np.unique(y)) > 10
    return hashlib.sha256(y.astype("<i8").tobytes()).hexdigest()[:32]


@each_manifest
def test_a_stored_manifest_gives_the_same_bits(path):
    digests = dict(map(str.split, path.with_name("digests.txt").read_text().splitlines()))
    assert digest_of(Core.load(path)) == digests[path.stem]


@each_manifest
def test_a_stored_spec_loses_no_key(path):
    stored = json.loads(path.read_text())["spec"]
    read = json.loads(json.dumps(Spec.parse(stored).to_table()))
    tables = [(stored[key], read[key]) for key in stored.keys() - {"name", "stage"}]
    for old, new in [*tables, *zip(stored["stage"], read["stage"], strict=True)]:
        assert {key: new[key] for key in old} == old


@pytest.mark.slow
@each_manifest
def test_a_stored_manifest_gives_verilog_with_those_bits(path, tmp_path):
    Core.load(path).save(tmp_path)
    assert verify(tmp_path / path.name, budget=0.1).outputs


def test_every_kind_of_stage_node_and_engine_is_stored():
    manifests = [Core.load(path).manifest for path in MANIFESTS]
    stages = {stage.type for each in manifests for stage in each.stages}
    assert stages == {*get_args(StageType), "gain"}
    nodes = {type(node) for each in manifests for node in each.nodes}
    assert nodes == set(get_args(get_args(Node)[0]))
    engines = {fold.kind for each in manifests for fold in each.folding.folds}
    assert engines == set(get_args(EngineKind))
