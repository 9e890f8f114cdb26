"""Figures over many runs, against hand calculations."""

import math
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from benchmarks.comparison import comparisons
from benchmarks.measure import Measurement, TimedRun
from benchmarks.summaries import by_group, by_step, losses, seconds_to_plan
from flexcep import Result

NEVER = math.inf
RUN = TimedRun("north", Path(), "", "cuts", None, "highs", 0.01, 60, Path(), 1)


def runs(columns, *rows):
    same = {"method": "cuts", "asked_ranks": None, "time_limit": 60, "peak_memory_mb": 1}
    return pd.DataFrame(rows, columns=columns.split()).assign(**same)


def test_the_first_plan_needs_no_bound():
    rows = [(1, 90, None), (2, None, 110), (3, 99, 100)]
    progress = pd.DataFrame(rows, columns=["seconds", "lower_bound", "upper_bound"])
    assert seconds_to_plan(progress) == 2
    assert math.isnan(seconds_to_plan(progress[:1]))


def test_a_missed_gap_is_endless_and_one_that_was_not_asked_for_does_not_count():
    table = runs(
        "case group asked_gap seconds_to_plan seconds_to_2% seconds_to_1% seconds_to_asked_gap gap",
        ("a", "north", 0.01, 1, 10, 20, 20, 0.01),
        ("b", "north", 0.01, 2, 30, None, None, 0.015),
        ("c", "north", 0.01, 6, 12, 50, 50, 0.009),
        *(("d", "south", 0.02, 9, time, None, time, 0.02) for time in (3, 4, 40)),
    )
    found = by_group(table, [0.02, 0.01]).set_index("group").fillna(-1)
    ends = [f"{end}_seconds_to_{to}" for to in ("plan", "2%", "1%") for end in ("median", "max")]
    assert found[["members", "reached", *ends]].T.to_dict("list") == {
        "north": [3, 2, 2, 6, 12, 30, 50, NEVER],
        "south": [1, 1, 9, 9, 4, 4, -1, -1],
        "all groups": [4, 3, 4, 9, 11, 30, 50, NEVER],
    }


def test_a_step_is_judged_by_time_or_else_by_the_final_gap():
    pairs = {
        "both": [(10, 0.002), (5, 0.009)],
        "neither": [(None, 0.02), (None, 0.06)],
        "one": [(30, 0.01), (None, 0.02)],
        "no plan": [(None, 0.02), (None, None)],
        "none at all": [(None, None), (None, None)],
    }
    rows = [
        (case, without, 0.01, *figures)
        for case, pair in pairs.items()
        for without, figures in zip(("", "diving"), pair, strict=True)
    ]
    table = runs("case without asked_gap seconds_to_asked_gap gap", *rows)
    assert losses(table)["loss"].tolist() == pytest.approx([0.5, 3, 4, NEVER, 1])
    (step,) = by_step(table).itertuples()
    assert (step.median, step.most_on, step.least_on) == (pytest.approx(3), "no plan", "both")


@pytest.mark.parametrize(
    ("other", "name", "said"),
    [
        (("optimal", 100.00001, 101), "north", None),
        (("no_plan", None, None), "north", None),
        (("optimal", 200, 201), "south", None),
        (("no_plan", 100.01, None), "north", "north: ef has a bound of 100.01 USD/year, but cuts"),
        (("optimal", 80, 89), "north", "but ef has a plan at 89.00 USD/year."),
        (("infeasible", None, None), "north", "ef calls the case infeasible, but cuts has a plan"),
    ],
)
def test_runs_on_one_case_may_not_contradict_each_other(other, name, said):
    def measured(timed, *ends):
        summary = dict(zip(("status", "lower_bound", "upper_bound"), ends, strict=True))
        result = Result(summary=summary, folder=None, plan=None, progress=pd.DataFrame())
        return Measurement(timed, result, 0, 1.0, 1.0, "")

    second = measured(replace(RUN, name=name, method="ef"), *other)
    found = list(comparisons([measured(RUN, "time_limit", 90, 100), second]))
    assert [said in text and contradicts for text, contradicts in found] == [True] * bool(said)
