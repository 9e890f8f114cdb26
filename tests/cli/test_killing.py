"""Real solves, killed outright at seeded moments and run again with other counts of ranks."""

import random
import time

import pandas as pd
import pytest

from commands import CASES, finished, kill_with_ranks, started, summary, wait_for
from flexcep.case.store import fingerprint, read_case
from flexcep.methods.outcome import Options
from flexcep.runtime.checkpoint import CheckpointFile

pytestmark = pytest.mark.slow

CASE = CASES / "plain"
OPTIMUM = pd.read_csv(CASES / "optima.csv", index_col=0).iloc[:, 0]["plain"]


@pytest.mark.parametrize(
    ("method", "rank_counts", "states", "gap"),
    [
        ("cuts", (2, 1), {"node_bounds"}, 1e-4),
        ("hybrid", (6,), {"hub.node_bound", "cuts.node_bounds"}, 1e-4),
    ],
    ids=["cuts", "hybrid"],
)
def test_bounds_survive_each_kill_and_the_solve_ends_right(
    method, rank_counts, states, gap, out, log
):
    moments = random.Random(4)
    file = CheckpointFile(out, fingerprint(read_case(CASE)), Options(method=method))
    words = "solve", CASE, "--out", out, "--method", method
    history = ()

    def has_advanced():
        time.sleep(0.03)
        saved = file.read(pytest.fail)
        return saved and states <= saved.state.keys() and len(saved.progress.history) > len(history)

    for ranks in rank_counts:
        flags = "--gap", 0, "--ranks", ranks, "--checkpoint-seconds", 0.02
        with started(*words, *flags, log=log) as command:
            wait_for(lambda: has_advanced() or command.process.poll() is not None)
            time.sleep(moments.uniform(0, 0.1))
            assert command.process.poll() is None, command.output
            kill_with_ranks(command.process.pid)
        assert not (out / "summary.json").exists()
        saved = file.read(pytest.fail).progress
        assert saved.history[: len(history)] == history
        history = saved.history

    status, output = finished(*words, "--gap", gap, log=log)
    assert status == 0, output
    assert "Resuming" in output
    found = summary(out)
    assert found["status"] == "optimal"
    assert saved.lower <= found["lower_bound"] <= OPTIMUM * (1 + 1e-6)
    assert OPTIMUM * (1 - 1e-6) <= found["upper_bound"] <= saved.upper
    assert {path.name for path in out.glob(".*")} == {".lock", ".flexcep-written"}
