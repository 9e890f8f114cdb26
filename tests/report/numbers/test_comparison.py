"""Best bounds over methods, and the savings that follow from them."""

import math
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flexcep.report import wording
from flexcep.report.money import Money
from flexcep.report.numbers.comparison import Comparison
from flexcep.report.numbers.experiment import Experiment
from flexcep.report.numbers.runs import Run


def run(lower, upper, status="time_limit", method="cuts"):
    summary = {"lower_bound": lower, "upper_bound": upper}
    return Run(
        method, status, summary=summary, accounts=None if upper is None else SimpleNamespace()
    )


def bounded(lower, upper, status="time_limit"):
    return Experiment("x", (run(lower, upper, status),))


def test_each_bound_comes_from_the_method_that_has_the_best():
    runs = (run(90, 101, method="cuts"), run(95, 110, method="ph"), run(97, None, "no_plan", "ef"))
    experiment = Experiment("x", (*runs, Run("hybrid", "failed")))
    assert experiment.bounds == (97, 101)
    assert experiment.gap == pytest.approx(4 / 101)
    assert (experiment.best.method, experiment.tightest.method) == ("cuts", "ef")
    assert experiment.against_best(runs[1]) == pytest.approx(110 / 101)


@pytest.mark.parametrize("other", [run(105, 120, method="ph"), run(None, None, "infeasible", "ph")])
def test_runs_that_contradict_each_other_certify_nothing(other):
    experiment = Experiment("x", (run(99, 100), other))
    assert "ph" in experiment.conflict
    assert experiment.bounds == (-math.inf, 100)
    assert math.isnan(experiment.gap)


@pytest.mark.parametrize(
    ("baseline", "alternative", "low", "high", "verdict"),
    [
        ((100, 102), (95, 99), 1, 7, "saves"),
        ((95, 99), (100, 102), -7, -1, "costs more"),
        ((100, 102), (99, 101), -1, 3, "undecided"),
        ((100, 100), (100 - 1e-5, 100 - 1e-5), 1e-5, 1e-5, "undecided"),
        ((-10, -8), (-20, -15), 5, 12, "saves"),
        ((100, None), (None, 90), 10, math.inf, "saves"),
        ((None, 100), (80, 90), -math.inf, 20, "undecided"),
        ((None, 100), (None, 90), -math.inf, math.inf, "unknown"),
        ((100, None, "infeasible"), (80, 90), -math.inf, math.inf, "unknown"),
    ],
)
def test_savings(baseline, alternative, low, high, verdict):
    saving = Comparison("", bounded(*baseline), bounded(*alternative)).saving
    assert (saving.low, saving.high) == pytest.approx((low, high))
    assert saving.verdict == verdict


@pytest.mark.parametrize(("status", "low"), [("evaluated", 120), ("interrupted", -math.inf)])
def test_a_fixed_plan_is_exact_only_once_evaluated(status, low):
    fixed = Experiment("x", (run(None, 120, status),), fixed_plan=True)
    assert fixed.bounds == (low, 120)
    assert math.isnan(fixed.gap)


slacks = st.lists(st.tuples(st.integers(0, 50), st.integers(0, 50)), min_size=1, max_size=3)


@given(st.integers(-100, 100), slacks, st.integers(-100, 100), slacks)
def test_the_interval_holds_the_true_saving(first, first_slacks, second, second_slacks):
    baseline, alternative = (
        Experiment("x", tuple(run(optimum - under, optimum + over) for under, over in slack))
        for optimum, slack in ((first, first_slacks), (second, second_slacks))
    )
    saving = Comparison("", baseline, alternative).saving
    assert saving.low <= first - second <= saving.high
    assert saving.verdict in ("undecided", "saves" if first > second else "costs more")


def dollars(text):
    number = text.replace(wording.MINUS, "-").replace("$", "").replace(",", "")
    return float(number.replace(f"{wording.SPACE}M", "e6"))


@given(st.integers(-(10**11), 10**11), st.integers(1, 10**9))
def test_a_printed_interval_holds_the_exact_one(low, width):
    shown = [dollars(end) for end in Money().between(low, low + width).split(" to ")]
    assert shown[0] <= low + 1e-2
    assert shown[1] >= low + width - 1e-2


def test_a_printed_gap_is_never_too_small():
    assert [wording.gap(gap) for gap in (0, 0.005, 0.010001)] == ["0.00%", "0.50%", "1.01%"]
