"""The example of a core inside an Amaranth design."""

import runpy
from pathlib import Path

import pytest

import hdlgen

EXAMPLE = str(Path(__file__).parents[1] / "examples" / "in_amaranth.py")


def test_the_example_matches_the_model(capsys):
    runpy.run_path(EXAMPLE, run_name="__main__")
    assert capsys.readouterr().out.startswith("200 levels match the model")


def test_the_example_notices_a_difference(monkeypatch):
    run = hdlgen.Core.run
    monkeypatch.setattr(hdlgen.Core, "run", lambda core, samples: run(core, samples) ^ 1)
    with pytest.raises(SystemExit, match="differ"):
        runpy.run_path(EXAMPLE, run_name="__main__")
