"""A study folder with the tutorial's five buses, in which a test writes a config of its own."""

import pytest

from valley import TOP, Folder


@pytest.fixture
def top():
    return TOP


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Folder.lay_out()
