"""Groups of days: their means are a relaxation, their cuts carry over, and they split well."""

import numpy as np
import pytest
from mpi4py import MPI

from flexcep.methods.benders.aggregation.splitting import Splitter
from flexcep.methods.benders.master.cut_pool import CutPool
from flexcep.methods.outcome import Options
from flexcep.problem import CompiledCase, Penalties, Subproblems
from solving import generator, random_case, tiny


def days_of(case, groups):
    subproblems = Subproblems(CompiledCase.compile(case), Options(), MPI.COMM_SELF)
    subproblems.regroup(np.array(groups))
    return subproblems


def at_prices(compiled, shares):
    prices = np.full(compiled.budgeted.sum(), 20.0)
    return Penalties(compiled).at_prices(shares * compiled.most, prices)


def cheap_then_dear(demand, probability):
    plants = [generator("cheap", "a", 10, 100), generator("dear", "a", 90, 100, new=1, annual=1)]
    return tiny("a", {"a": demand}, probability=probability, generators=plants)


def test_a_mean_day_costs_what_its_weighted_demand_does():
    days = days_of(cheap_then_dear([60, 140], (0.25, 0.75)), [0, 0])
    first_stage = at_prices(days.whole, 0.0)
    assert days.price(first_stage).costs == pytest.approx([(100 * 10 + 20 * 90) * 8760 / 1e6])


@pytest.mark.parametrize("seed", range(4))
def test_a_groups_cut_carried_to_its_days_never_overstates_their_cost(seed):
    random = np.random.default_rng(seed)
    days = days_of(random_case(seed, 6), [0, 1, 0, 0, 1, 1])
    whole, candidates = days.whole, len(days.whole.most)
    first_stage = at_prices(whole, random.uniform(0.1, 1, candidates))
    coarse, fine = CutPool(days.compiled), CutPool(whole)
    of_groups = days.price(first_stage)
    slots = fine.inherit(coarse, coarse.add(of_groups.results, np.zeros(0, int)))
    slots = slots[np.argsort(fine.day[slots])]

    def estimates(build):
        return fine.intercept[slots] + fine.slope[slots] @ build

    assert whole.probability @ estimates(first_stage.build) == pytest.approx(
        days.compiled.probability @ of_groups.costs
    )
    assert np.ptp(estimates(first_stage.build)[[0, 2, 3]]) > 0
    for other in [first_stage, *(at_prices(whole, s) for s in random.random((5, candidates)))]:
        costs = days.price_all_days(other).costs
        assert (estimates(other.build) <= costs + 1e-5 * np.abs(costs)).all()


def test_days_are_split_by_their_prices_and_not_by_their_distance():
    demand = np.array([10, 102, 98, 50, 190, 105])
    days = days_of(cheap_then_dear(demand, (1 / 6,) * 6), [0] * 6)
    first_stage = at_prices(days.whole, 0.0)
    groups = Splitter(days.price_all_days(first_stage)).split(np.zeros(6, int), most=2)
    assert ((groups == groups[0]) == (demand < 100)).all()
