import gc
import os
import signal
import tempfile
import threading

import pandas as pd
import pytest

import flexcep


@pytest.fixture(scope="module")
def town():
    """Its best plan builds 20 MW."""
    plant = {"generator": "gas", "bus": "town", "existing_mw": 50, "cost_per_mwh": 40}
    return flexcep.Case(
        buses=["town"],
        generators=pd.DataFrame([plant | {"max_new_mw": 100, "annual_cost_per_mw": 1000}]),
        demand=pd.DataFrame({"town": [50, 70]}),
    )


@pytest.fixture(scope="module")
def solved(town):
    return flexcep.solve(town, gap=1e-6, quiet=True)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The working folder, and the place of all temporary files."""
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def process_state():
    """Reads what a call must leave as it was."""

    def read():
        handlers = [signal.getsignal(number) for number in signal.Signals]
        wakeup = signal.set_wakeup_fd(-1)
        signal.set_wakeup_fd(wakeup)
        environment = hash(frozenset(os.environ.items()))
        return handlers, wakeup, environment, gc.get_threshold(), threading.active_count()

    return read
