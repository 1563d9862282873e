import shutil

import pytest

from hdlgen.verify import SIMULATORS, present
from tests.verify.cores import FIR, saved


@pytest.fixture(scope="session")
def sound_fir(tmp_path_factory):
    return saved(FIR, tmp_path_factory.mktemp("fir"))


@pytest.fixture
def manifest(sound_fir, tmp_path):
    """A copy of the FIR that a test may break, in a folder with a space in its name."""
    folder = tmp_path / "my core"
    shutil.copytree(sound_fir.parent, folder, ignore=shutil.ignore_patterns("*.html"))
    return folder / sound_fir.name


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
