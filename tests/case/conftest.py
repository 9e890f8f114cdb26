import shutil
from pathlib import Path

import pytest


@pytest.fixture
def folder(tmp_path):
    """A copy of a small case that has every table."""
    return shutil.copytree(Path(__file__).parents[1] / "cases" / "plain", tmp_path / "plain")
