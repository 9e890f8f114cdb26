"""Real signals that arrive while the real Gurobi is solving."""

import os
import signal
import time

import numpy as np
import pytest
from gurobipy import GRB
from scipy import sparse

from commands import CASES, PATIENCE, TESTS, finished, summary
from flexcep.problem.backend import gurobi, open_lp

pytestmark = pytest.mark.slow


def signalled(words, number, log, solve=30, pause=0.5):
    settings = {"SIGNAL": int(number), "SOLVE": solve, "PAUSE": pause}
    env = {name: str(value) for name, value in settings.items()}
    env["PYTHONPATH"] = str(TESTS / "cli/in_gurobi")
    return finished(*words, "--solver", "gurobi", log=log, env=env)


@pytest.mark.parametrize(
    ("method", "name"),
    [("cuts", "SIGUSR1"), ("ef", "SIGINT"), ("ph", "SIGINT")],
)
def test_a_solve_is_interrupted_and_leaves_a_checkpoint(method, name, out, log):
    words = "solve", CASES / "plain", "--out", out, "--method", method, "--gap", 0
    status, output = signalled(words, signal.Signals[name], log)
    assert status == 0, output
    assert summary(out)["status"] == "interrupted"
    assert (out / "checkpoint.npz").exists()


def test_a_long_evaluation_is_interrupted(out, log, tmp_path):
    (tmp_path / "plan.csv").write_text("asset,mw\n")
    words = "evaluate", CASES / "plain", tmp_path / "plan.csv", "--out", out
    status, output = signalled(words, signal.SIGINT, log, solve=1, pause=PATIENCE)
    assert status == 0, output
    assert summary(out)["status"] == "interrupted"


@pytest.mark.parametrize("handover_seconds", [0, 2])
def test_outside_the_command_ctrl_c_is_a_keyboard_interrupt(handover_seconds, monkeypatch):
    """The search is a market split, which would take hours.

    On a busy machine the signal comes while the solve is still being handed to its thread.
    """
    thread = gurobi._solver_thread()
    submit = thread.submit
    monkeypatch.setattr(thread, "submit", lambda *job: (submit(*job), time.sleep(handover_seconds)))
    weights = np.random.default_rng(0).integers(0, 100, (7, 60)).astype(float)
    half = weights.sum(axis=1) // 2
    lp = open_lp("gurobi")
    lp.add_columns(np.zeros(60), np.zeros(60), np.ones(60), sparse.csc_array((0, 60)))
    lp.add_rows(half, half, sparse.csr_array(weights))

    class Impatient:
        pressed = False

        def bound(self, objective):
            if not self.pressed:
                self.pressed = True
                os.kill(os.getpid(), signal.SIGINT)

        def should_stop(self):
            return False

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            lp.search(np.arange(60), 0, PATIENCE, Impatient())
    finally:
        signal.signal(signal.SIGINT, before)
    assert lp.model.Status == GRB.INTERRUPTED
