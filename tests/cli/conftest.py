import pytest

import handmade
from flexcep.case.store import write_case


@pytest.fixture(scope="session")
def handmade_path(tmp_path_factory):
    path = tmp_path_factory.mktemp("handmade") / "case.nc"
    write_case(handmade.case(), path)
    return path


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log"


@pytest.fixture
def solve(handmade_path, out):
    """The words that solve the hand-made case."""
    return "solve", handmade_path, "--out", out
