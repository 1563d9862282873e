import pytest

from hdlgen.verify import SIMULATORS, check, present
from tests.building import build
from tests.verify.cores import FIR, STEREO, saved


@pytest.fixture
def manifest(tmp_path):
    """A FIR that a test may break, in a folder with a space in its name."""
    return saved(FIR, tmp_path / "my core")


@pytest.fixture
def stereo(tmp_path, monkeypatch):
    """The same of an engine with two channels, for which `verify` gets few clocks."""
    assert build(STEREO).manifest.folding.folds
    monkeypatch.setattr(check, "_affordable_clocks", lambda *_: 8000)
    return saved(STEREO, tmp_path)


@pytest.fixture(params=SIMULATORS)
def simulator(request):
    return _installed(request.param)


@pytest.fixture
def icarus():
    return _installed("icarus")


def _installed(name):
    if name not in present():
        pytest.skip(f"{name} is not installed")
    return name
