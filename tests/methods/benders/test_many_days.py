"""With many days the rounds stay on groups, and yet both bounds are for every day."""

import itertools
import math

import numpy as np
import pytest
from mpi4py import MPI

from flexcep.methods.benders.domain import Decisions
from flexcep.methods.benders.sampling import balanced_sample
from flexcep.methods.evaluate import dispatch_plan
from flexcep.methods.outcome import Infeasible, Options
from flexcep.problem import CompiledCase, Penalties, Subproblems
from flexcep.runtime.checkpoint import CheckpointFile
from flexcep.runtime.monitor import RunMonitor
from solving import branch, generator, irregular_case, load, mostly_slow, random_case, solved, tiny

DAYS = 48
EVENLY = (1 / DAYS,) * DAYS


@pytest.fixture
def days_in_use(monkeypatch):
    """The count of days in each round."""
    counts, solve = [], Subproblems.solve

    def counting(subproblems, first_stage):
        counts.append(len(results := solve(subproblems, first_stage)))
        return results

    monkeypatch.setattr(Subproblems, "solve", counting)
    return counts


def unlike(seed, low, high):
    return np.random.default_rng(seed).uniform(low, high, (DAYS, 2))


def backup(**more):
    return generator("backup", "a", 80, new=400, annual=3e4, **more)


def minimum_output_under_changing_availability():
    """At the mean availability the river would have to run above demand, and spill."""
    river = generator("river", "a", 5, new=100, annual=1e4, min_output=0.5, profile="flow")
    flow = np.where(unlike(1, 0, 1) < 0.5, 0.05, 1.0)
    demand = 50 * flow + unlike(2, 0, 2)
    return tiny("a", {"a": demand}, {"flow": flow}, EVENLY, generators=[river, backup()])


def demand_that_changes_sign():
    """Its mean is near zero, so a plain mean would leave nothing to shed, or to spill."""
    dear = generator("dear", "a", 100, new=100, annual=2e6)
    return tiny("a", {"a": unlike(3, -60, 60)}, probability=EVENLY, generators=[dear])


def one_day_of_scarcity(room_mw=400):
    """The firm load needs the backup on one calm day, in which no mean of days is calm."""
    wind = unlike(4, 0.6, 1)
    wind[17] = 0.0
    return tiny(
        "a",
        {"a": unlike(5, 5, 10)},
        {"wind": wind},
        EVENLY,
        generators=[
            generator("wind", "a", 0, new=400, annual=5e4, profile="wind"),
            backup(unit_mw=20) | {"max_new_mw": room_mw},
        ],
        large_loads=[load("campus", "a", 50, "campus")],
        tiers=[{"technology": "campus", "up_to": 1.0, "reliability": 1.0}],
        mandates=[{"technology": "campus", "min_units": 1, "max_units": 1}],
    )


def assert_bounds_agree(case, gap):
    cuts, ef = solved(case, "cuts", gap), solved(case, "ef", 1e-6)
    rounding = 2e-6 * abs(ef.upper)
    assert cuts.gap <= gap
    assert cuts.lower - rounding <= ef.upper
    assert ef.lower <= cuts.upper + rounding


@pytest.mark.parametrize("gap", mostly_slow([0.01, 1e-5]))
@pytest.mark.parametrize(
    "make",
    mostly_slow(
        [minimum_output_under_changing_availability, demand_that_changes_sign, one_day_of_scarcity]
    ),
)
def test_the_bounds_hold_where_a_plain_mean_is_wrong(make, gap):
    assert_bounds_agree(make(), gap)


@pytest.mark.parametrize(
    ("seed", "gap"),
    mostly_slow([(1, 3e-3), (0, 1e-5), (9, 1e-4), *((seed, 3e-3) for seed in range(2, 6))]),
)
def test_the_bounds_hold_on_irregular_cases(seed, gap):
    assert_bounds_agree(irregular_case(seed, 40), gap)


def test_a_day_of_scarcity_is_met_without_solving_every_day_in_every_round(days_in_use):
    run = solved(one_day_of_scarcity(), gap=1e-3)
    assert run.best.plan["backup"] == 60
    assert max(days_in_use) < DAYS / 2


@pytest.mark.slow
def test_a_case_that_fails_on_one_day_alone_is_infeasible():
    with pytest.raises(Infeasible, match="campus"):
        solved(one_day_of_scarcity(room_mw=40), gap=1e-3)


def test_a_plan_costs_by_prices_what_the_extensive_form_finds(days_in_use):
    case = irregular_case(1, 40)
    best = solved(case, "ef", 1e-7)
    days_in_use.clear()
    found = dispatch_plan(case, best.best.plan, Options(), MPI.COMM_SELF)
    assert found.cost == pytest.approx(best.upper, rel=1e-6)
    assert max(days_in_use) < 40


@pytest.mark.slow
def test_a_result_is_never_dearer_than_its_start():
    case = irregular_case(1, 40)
    best = solved(case, "ef", 1e-7)
    assert solved(case, gap=0.2, starts=(best.best.plan,)).upper <= best.upper * (1 + 1e-6)


@pytest.mark.slow
def test_a_start_that_fails_on_a_real_day_is_not_taken():
    case = one_day_of_scarcity()
    start = solved(case, "ef").best.plan.drop("backup")
    assert solved(case, gap=0.05, starts=(start,)).best.plan["backup"] >= 60


@pytest.mark.slow
def test_a_search_goes_on_from_the_groups_of_its_checkpoint(tmp_path, days_in_use):
    case, options = random_case(0, 60), Options(gap=0.01)
    checkpoints = CheckpointFile(tmp_path, "fingerprint", options)
    lower, upper = -math.inf, math.inf
    for rounds in (6, 30, 25, 25, math.inf):
        monitor, asked = RunMonitor(options, checkpoints=checkpoints), itertools.count()
        if checkpoint := checkpoints.read(pytest.fail):
            monitor.resume(checkpoint)
        if rounds < math.inf:
            monitor.should_stop = lambda asked=asked, rounds=rounds: next(asked) >= rounds
        days_in_use.clear()
        solved(case, gap=options.gap, monitor=monitor)
        if checkpoint:
            assert days_in_use[0] == checkpoint.state["groups"].max() + 1 < 60
        assert lower <= monitor.lower <= monitor.upper <= upper
        lower, upper = monitor.lower, monitor.upper
    assert monitor.gap <= options.gap


def load_pocket():
    """One unit would do on a copper plate, but the line is too weak to share it."""
    plants = [generator(f"gas_{bus}", bus, 20, new=200, annual=5e4, unit_mw=100) for bus in "ab"]
    return tiny(
        "ab",
        {"a": unlike(6, 30, 45), "b": unlike(7, 30, 45)},
        probability=EVENLY,
        generators=[plant | {"technology": "gas"} for plant in plants],
        branches=[branch("tie", "a", "b", rating=5)],
    )


@pytest.mark.slow
def test_the_network_may_need_more_units_than_the_copper_plate_builds():
    assert dict(solved(load_pocket(), gap=1e-3).best.plan) == {"gas_a": 100, "gas_b": 100}


@pytest.mark.slow
def test_the_network_may_rule_out_every_plan_with_the_copper_plates_totals():
    case = load_pocket()
    firm = tiny(
        "ab",
        {"a": unlike(6, 1, 2)},
        probability=EVENLY,
        generators=case.generators.reset_index().to_dict("records"),
        branches=[branch("tie", "a", "b", rating=5)],
        large_loads=[load(f"campus_{bus}", bus, 40, "campus") for bus in "ab"],
        tiers=[{"technology": "campus", "up_to": 1.0, "reliability": 1.0}],
        mandates=[{"technology": "campus", "min_units": 2, "max_units": 2}],
    )
    assert solved(firm, gap=1e-3).best.plan[["gas_a", "gas_b"]].tolist() == [100, 100]


@pytest.mark.parametrize("seed", mostly_slow(range(3)))
def test_a_sample_has_the_peak_and_nearly_the_cost_of_all_days(seed):
    case = random_case(seed, 120)
    whole = CompiledCase.compile(case)
    at_prices = Penalties(whole).at_prices(whole.most, np.full(whole.budgeted.sum(), 20.0))

    def price(case):
        with Subproblems(CompiledCase.compile(case), Options(), MPI.COMM_SELF) as subproblems:
            return subproblems.price_all_days(at_prices)

    of_all = price(case)
    sample = balanced_sample(of_all, Decisions(whole).technology, 12)
    assert len(sample.days) == 12
    assert sample.days["probability"].sum() == pytest.approx(1)
    assert sample.demand.sum("bus").max() == case.demand.sum("bus").max()
    error_of_a_random_sample = of_all.costs.std() / math.sqrt(12)
    assert abs(price(sample).bound - of_all.bound) < 0.2 * error_of_a_random_sample
