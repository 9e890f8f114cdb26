import os
import subprocess

import pandas as pd
import pytest

from benchmarks.ablation import omissions
from commands import CASES
from flexcep.cli import main
from flexcep.methods.benders.steps import OPTIONAL_STEPS, WITHOUT, is_on

FIRST, SECOND = OPTIONAL_STEPS[:2]
BOTH = f"{FIRST}+{SECOND}"


def benchmark(out, *flags):
    return main(["benchmark", str(CASES / "plain"), "--out", str(out), "--gap", "0.3", *flags])


def test_each_stands_for_every_step():
    assert omissions([BOTH, "each", FIRST]) == [BOTH, *OPTIONAL_STEPS]


@pytest.mark.parametrize(
    ("flags", "fault"),
    [
        (["--without", f"{FIRST}+luck"], "--without: 'luck' is no step of cuts"),
        (["--without", FIRST, "--methods", "ef"], "--without needs cuts among the methods"),
    ],
)
def test_what_cannot_be_switched_off_is_refused(tmp_path, capsys, flags, fault):
    assert benchmark(tmp_path, *flags) == 2
    assert fault in capsys.readouterr().err


@pytest.mark.slow
def test_only_the_further_run_goes_without_the_steps(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv(WITHOUT, FIRST)  # The user's own must not reach the runs.
    start, off = subprocess.Popen, []

    def watched(command, **settings):
        if "solve" in command:
            with monkeypatch.context() as patch:
                patch.setattr(os, "environ", settings["env"])
                off.append([step for step in OPTIONAL_STEPS if not is_on(step)])
        return start(command, **settings)

    monkeypatch.setattr(subprocess, "Popen", watched)
    assert benchmark(tmp_path, "--methods", "cuts", "--ranks", "1", "--without", BOTH) == 0
    assert off == [[], [FIRST, SECOND]]
    table = pd.read_csv(tmp_path / "benchmark.csv")
    assert table["without"].fillna("").tolist() == ["", BOTH]
    whole, ablated = table["seconds_to_asked_gap"]
    assert f"| {BOTH} | 1 | 1 | {ablated / whole:.2f} |" in capsys.readouterr().out
