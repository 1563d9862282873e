"""The smallest spec of each fault that a random one has shown, held to the same checks."""

from pathlib import Path
from tomllib import loads

import pytest

from sim.soak.trial import trial

FOUND = sorted(Path(__file__).with_name("found").glob("*.toml"))


@pytest.mark.parametrize("path", FOUND, ids=lambda path: path.stem)
def test_a_spec_that_once_failed_keeps_every_promise(path):
    outcome = trial(loads(path.read_text()))
    assert outcome.verdict == "held", outcome.said
