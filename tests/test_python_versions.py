"""What `make` says of a Python before it installs anything."""

import runpy
from pathlib import Path

import pytest

obstacle = runpy.run_path(Path(__file__).parents[1] / "envs/check_python.py")["obstacle"]


@pytest.mark.parametrize("minor", [11, 12, 13])
def test_a_supported_python_needs_no_compiler(minor, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    assert obstacle((3, minor)) is None


@pytest.mark.parametrize(("minor", "cause"), [(10, "too old"), (14, "immutables")])
def test_another_is_refused_with_the_cause_and_a_way_out(minor, cause, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    assert cause in obstacle((3, minor)) and "make PYTHON=" in obstacle((3, minor))
