"""Fixtures for every test."""

import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# The same examples on every run, and no failure for a machine that is busy.
settings.register_profile(
    "repeatable",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")


@pytest.fixture(scope="session")
def shared():
    """The folder of large reference files, which lies beside the checkout where it exists."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("needs the reference files, which are not distributed with the project")
    return folder


@pytest.fixture
def ctrl_c():
    """A shell's background job ignores it, and so would that job's children."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
