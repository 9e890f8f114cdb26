from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import handmade
from flexcep.errors import FlexcepError
from flexcep.methods.outcome import Options
from flexcep.runtime.checkpoint import CheckpointFile, origin
from flexcep.runtime.monitor import RunMonitor

STATE = {"cuts": np.arange(6.0).reshape(2, 3), "kept": np.array(["a", "é"], dtype=object)}


@pytest.fixture
def file(tmp_path):
    file = CheckpointFile(tmp_path, "fingerprint", Options())
    monitor = RunMonitor(Options(), checkpoints=file)
    monitor.raise_lower(5e7, "master")
    monitor.offer(handmade.solution(), "dive")
    monitor.save(STATE)
    return file


def test_a_resumed_monitor_has_all_that_was_saved(file):
    monitor = RunMonitor(Options())
    monitor.resume(file.read(pytest.fail))
    assert (monitor.lower, monitor.upper) == (5e7, handmade.COST)
    assert (monitor.progress.lower_source, monitor.progress.upper_source) == ("master", "dive")
    assert monitor.seconds > monitor.progress.history[-1][0] > 0
    pd.testing.assert_series_equal(monitor.best.plan, handmade.solution().plan)
    xr.testing.assert_equal(monitor.best.dispatch, handmade.solution().dispatch)
    np.testing.assert_equal(monitor.restored, STATE)


def test_a_plan_below_a_resumed_bound_leaves_this_run_s_own(file):
    monitor = RunMonitor(Options())
    monitor.resume(file.read(pytest.fail))
    monitor.raise_lower(3e7, "own")
    monitor.offer(replace(handmade.solution(), cost=4e7), "dive")
    assert (monitor.lower, monitor.upper, monitor.restored) == (3e7, 4e7, None)
    assert max(lower for _, lower, _ in monitor.progress.history) == 3e7
    with pytest.raises(FlexcepError, match="one of them is wrong"):
        monitor.offer(replace(handmade.solution(), cost=2e7), "dive")


def test_newer_bounds_join_the_last_state_on_the_timer(file):
    now = [0.0]
    monitor = RunMonitor(Options(), checkpoints=file, checkpoint_seconds=60, clock=lambda: now[0])
    state = {"round": np.array([1])}
    monitor.save(state)
    state["round"] += 1
    monitor.raise_lower(7.0, "master")
    assert not monitor.checkpoint_due()
    now[0] = 60
    monitor.tick()
    saved = file.read(pytest.fail)
    assert (saved.progress.lower, saved.state["round"].item()) == (7.0, 1)
    assert monitor.checkpoint_due()


@pytest.mark.parametrize("is_lost", [False, True])
def test_a_resumed_state_stays_in_the_checkpoint_unless_the_file_is_lost(file, is_lost):
    monitor = RunMonitor(Options(), checkpoints=file)
    monitor.resume(file.read(pytest.fail))
    if is_lost:
        file.path.unlink()
    monitor.raise_lower(5.5e7, "master")
    monitor.save_progress()
    saved = file.read(pytest.fail)
    assert saved.progress.lower == 5.5e7
    np.testing.assert_equal(saved.state, {} if is_lost else STATE)


@pytest.mark.parametrize(
    ("fingerprint", "method", "version", "reason"),
    [
        ("other", "cuts", 2, "the case has changed"),
        ("fingerprint", "ph", 2, "by the method cuts"),
        ("fingerprint", "cuts", 1, "has format 2"),
    ],
)
def test_that_of_another_solve_is_set_aside(
    file, monkeypatch, fingerprint, method, version, reason
):
    monkeypatch.setattr(origin, "FORMAT", version)
    content, said = file.path.read_bytes(), []
    other = CheckpointFile(file.path.parent, fingerprint, Options(method=method))
    assert other.read(said.append) is None
    assert reason in said[0]
    assert [path.read_bytes() for path in file.path.parent.glob("*.npz")] == [content]
    assert not file.path.exists()


def test_other_screening_keeps_the_bounds_and_drops_the_state(file):
    saved = CheckpointFile(file.path.parent, "fingerprint", Options(screen=False)).read(pytest.fail)
    assert (saved.progress.lower, saved.state) == (5e7, {})


def test_damage_is_caught_or_harmless(file):
    whole, random, caught = file.path.read_bytes(), np.random.default_rng(1), []
    for place in random.integers(len(whole), size=60):
        flipped = whole[:place] + bytes([whole[place] ^ 0xFF]) + whole[place + 1 :]
        for content in (flipped, whole[:place]):
            file.path.write_bytes(content)
            if saved := file.read(caught.append):
                assert saved.progress.lower == 5e7
                xr.testing.assert_equal(saved.progress.best.dispatch, handmade.solution().dispatch)
                np.testing.assert_equal(saved.state, STATE)
    assert len(caught) > 90
    assert all("damaged" in reason for reason in caught)


def test_a_pickle_is_never_loaded(file):
    np.savez(file.path, header=np.array([{"format": 1}], dtype=object))
    said = []
    assert file.read(said.append) is None
    assert "allow_pickle" in said[0]


@pytest.mark.parametrize(
    ("reached_at", "polishes", "seconds"), [(10, True, 60), (1000, True, 500), (10, False, 0)]
)
def test_the_time_after_the_gap_is_limited(reached_at, polishes, seconds):
    now = [reached_at]
    monitor = RunMonitor(Options(), polishes=polishes, started=0, clock=lambda: now[0])
    monitor.offer(handmade.solution(), "dive")
    monitor.raise_lower(handmade.COST, "master")
    monitor.tick()
    assert monitor.remaining() == seconds
    now[0] += seconds
    monitor.tick()
    assert monitor.remaining() == 0
    monitor.forget_bounds()
    monitor.tick()
    assert monitor.remaining() == np.inf


def test_lines_are_spaced_and_keep_coming_when_nothing_changes():
    now, lines = [2.0], []
    monitor = RunMonitor(Options(), log=lines.append, started=0, clock=lambda: now[0])
    monitor.offer(replace(handmade.solution(), cost=2000.0), "dive")
    for now[0], bound in ((3, None), (3.5, 1000), (4, 1500), (20, None), (34, None)):
        if bound:
            monitor.raise_lower(bound, "master")
        monitor.tick()
    assert [" ".join(line.split()) for line in lines] == [
        "3.0 s lower - upper 2,000 gap - plan from dive",
        "4.0 s lower 1,500 upper 2,000 gap 25.000% bound from master",
        "34.0 s lower 1,500 upper 2,000 gap 25.000% no change",
    ]
