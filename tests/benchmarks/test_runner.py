import math
from pathlib import Path

import pandas as pd
import psutil
import pytest

from benchmarks.measure import PEER_CODE, SOLVING_CODE
from benchmarks.subjects import case_names
from benchmarks.summaries import seconds_to, speed_ups
from commands import CASES, finished, started, wait_for
from flexcep.errors import InputError


@pytest.mark.slow
def test_an_interrupted_benchmark_keeps_its_runs_and_goes_on(tmp_path):
    out, log = tmp_path / "out", tmp_path / "log"
    words = "benchmark", CASES / "plain", "--out", out, "--methods", "ef,cuts", "--gap", 0.3
    with started(*words, log=log) as command:
        command.line_with("[2/2]")
        wait_for(lambda: psutil.Process(command.process.pid).children())
        command.process.terminate()
        assert command.wait() != 0
    first = pd.read_csv(out / "benchmark.csv")
    assert first["method"].tolist() == ["ef"]

    status, output = finished(*words, log=log)
    assert status == 0, output
    table = pd.read_csv(out / "benchmark.csv")
    pd.testing.assert_frame_equal(table[:1], first)
    assert table["status"].tolist() == ["optimal", "optimal"]
    assert table["seconds_to_30%"].between(0, table["seconds"]).all()
    assert table["gap"].le(0.3).all()
    assert table["peak_memory_mb"].gt(0).all()
    assert "| To 30% (s) |" in (out / "benchmark.md").read_text()
    assert (out / "gap_vs_time.png").exists()


@pytest.mark.slow
def test_repeats_take_turns_and_are_summed_up(tmp_path):
    out, log = tmp_path / "out", tmp_path / "log"
    flags = "--methods", "cuts", "--ranks", "1,2", "--repeats", 2, "--gap", 0.3
    status, output = finished("benchmark", CASES / "plain", "--out", out, *flags, log=log)
    assert status == 0, output
    table = pd.read_csv(out / "benchmark.csv")
    assert table[["repeat", "ranks"]].to_numpy().tolist() == [[1, 1], [1, 2], [2, 1], [2, 2]]
    folders = sorted(folder.name for folder in (out / "plain").iterdir())
    assert folders == ["cuts-1", "cuts-1.2", "cuts-2", "cuts-2.2"]
    alone = table["seconds_to_30%"][::2]
    assert f"| 2 | {alone.median():.1f} | 1.00 | {alone.min():.1f} | 1.00 |" in output


def test_speed_ups_are_against_the_first_and_count_runs_that_never_got_there():
    times = {1: [30, 20, 24], 2: [16, None, 10], 4: [None, 5, None]}
    rows = [("north", "cuts", ranks, time) for ranks in times for time in times[ranks]]
    rows += [("south", "ef", 1, None), ("south", "cuts", 2, 7)]
    table = speed_ups(pd.DataFrame(rows, columns=["case", "method", "ranks", "to_gap"]), "to_gap")
    found = table[["median", "median_speed_up", "fastest", "fastest_speed_up"]].fillna(-1)
    assert found.to_numpy().tolist() == [
        [24, 1, 20, 1],
        [16, 1.5, 10, 2],
        [-1, -1, 5, 4],
        [-1, -1, -1, -1],
        [7, -1, 7, -1],
    ]


def test_the_time_to_a_gap_is_that_of_the_first_row_within_it():
    rows = [(1, 90, None), (2, 90, 110), (3, 99, 100), (4, 99.2, 100)]
    progress = pd.DataFrame(rows, columns=["seconds", "lower_bound", "upper_bound"])
    assert [seconds_to(progress, gap) for gap in (0.2, 0.05, 0.01, 0.009)] == [2, 3, 3, 4]
    assert math.isnan(seconds_to(progress, 0.005))


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        (["cases/north", "south.nc"], ["north", "south"]),
        (["r/bus24/Ib/case.nc", "r/bus500/Ib/case.nc"], ["bus24_Ib", "bus500_Ib"]),
    ],
)
def test_cases_get_short_distinct_names(paths, names):
    assert case_names(list(map(Path, paths))) == names


def test_a_case_given_twice_is_refused():
    with pytest.raises(InputError, match="twice"):
        case_names([Path("north"), Path("./north")])


def test_the_code_that_a_record_stands_for_is_there():
    assert all(any(folder.glob("*.py")) for folder in SOLVING_CODE + PEER_CODE)
