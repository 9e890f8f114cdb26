"""The folders in which the manual's examples are run."""

import pytest

from valley import TOP, Folder


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A study folder with the tutorial's files."""
    monkeypatch.chdir(tmp_path)
    return Folder.lay_out()


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A folder that has the test cases where a checkout does."""
    (tmp_path / "tests").symlink_to(TOP / "tests")
    monkeypatch.chdir(tmp_path)
