"""The replay of many ranks: its clock against sums by hand, and its path against real ranks."""

import subprocess
import sys

import pandas as pd
import pytest

from benchmarks.replay.ranks import LATENCY_SECONDS, Replay
from commands import CASES, PATIENCE, TESTS, finished, run_here, summary
from flexcep.problem.parallel.worker import Request


class Processor:
    """A worker whose every task takes as long as it says."""

    def __init__(self):
        self.seconds = 0.0

    def answer(self, request):
        self.seconds += request.arguments[0]
        return request.arguments[0]


def tasks(seconds_by_rank):
    return {rank: Request(0, print, (seconds,)) for rank, seconds in seconds_by_rank.items()}


def test_ranks_work_side_by_side_and_rank_0_waits_only_for_what_it_needs():
    processor = Processor()
    replay = Replay(4, lambda: processor.seconds)
    replay.open(lambda: processor)

    assert replay.ask(tasks({1: 3.0, 2: 5.0, 0: 2.0}))() == [3.0, 5.0, 2.0]
    assert replay.clock() == pytest.approx(5.0 + 2 * LATENCY_SECONDS, abs=1e-5)

    slow, quick = replay.ask(tasks({1: 10.0})), replay.ask(tasks({2: 1.0}))
    processor.seconds += 4.0  # The master
    quick()
    assert replay.clock() == pytest.approx(9.0, abs=0.01)
    replay.ask(tasks({1: 2.0}))()  # It is busy until 15.
    assert (slow(), replay.clock()) == ([10.0], pytest.approx(17.0, abs=0.01))
    assert replay.timing.others_seconds == 21.0
    assert replay.timing.seconds == pytest.approx({"days": 2.0, "waiting": 11.0}, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [2, 7])
def test_real_ranks_repeat_their_path_and_the_replay_takes_it_too(ranks, tmp_path):
    def words(name):
        return [
            CASES / "odd_branches",
            "--gap",
            "1e-4",
            "--ranks",
            str(ranks),
            "--out",
            tmp_path / name,
        ]

    def path(name):
        progress = pd.read_csv(tmp_path / name / "progress.csv")
        return progress[["lower_bound", "upper_bound"]].to_csv()

    for name in ("first", "second"):
        status, output = finished("solve", *words(name), log=tmp_path / "log")
        assert status == 0, output
    assert f"lanes: {1 if ranks == 2 else 2}" in output
    replay = [sys.executable, "-m", "benchmarks.replay", *words("replay")]
    subprocess.run(replay, cwd=TESTS.parent, check=True, capture_output=True, timeout=PATIENCE)
    assert path("first") == path("second") == path("replay")
    provenance = summary(tmp_path / "replay")["provenance"]
    assert (provenance["ranks"], provenance["projected"]) == (ranks, True)


@pytest.mark.slow
def test_the_benchmark_marks_what_is_projected(tmp_path):
    flags = "--methods", "cuts", "--ranks", 1, "--project", 8, "--gap", 0.05, "--out", tmp_path
    status, output = run_here("benchmark", CASES / "plain", *flags)
    assert status == 0, output
    table = pd.read_csv(tmp_path / "benchmark.csv")
    assert table[["method", "ranks", "status"]].to_numpy().tolist() == [
        ["cuts", 1, "optimal"],
        ["cuts (projected)", 8, "optimal"],
    ]
    assert "| plain | cuts (projected) | 8 |" in output
    assert "virtual clock" in output


def test_only_cuts_can_be_projected(tmp_path):
    flags = "--methods", "ef", "--project", 8, "--out", tmp_path
    status, output = run_here("benchmark", CASES / "plain", *flags)
    assert status == 2
    assert "--project needs cuts among the methods" in output
