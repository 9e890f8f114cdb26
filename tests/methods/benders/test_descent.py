"""Local search by pricing rounds, on networks whose best plan is plain."""

import itertools

import numpy as np
import pandas as pd
import pytest
from mpi4py import MPI

from flexcep.methods.benders.heuristics.descent import Descent
from flexcep.methods.benders.relaxation import Relaxation
from flexcep.methods.outcome import Options
from flexcep.problem import CompiledCase, Subproblems
from solving import branch, generator, load, tiny


def descent_from(case, plan):
    compiled = CompiledCase.compile(case)
    relaxation = Relaxation(Subproblems(compiled, Options(), MPI.COMM_SELF), Options())
    return Descent(relaxation, compiled.build(pd.Series(plan, dtype=float)), np.zeros(0))


def built(descent):
    return descent.relaxation.compiled.plan(descent.best.build).to_dict()


def feeders(circuits, demand, **tables):
    lines = [branch(f"old_{bus}", "a", bus, rating=50) for bus in "bc"]
    plants = [generator("g", "a", 10, 999)]
    return tiny("abc", demand, branches=lines + circuits, generators=plants, **tables)


def test_pruning_drops_the_spare_circuits_and_keeps_the_needed_one():
    circuits = [branch(f"{bus}{n}", "a", bus, 0.1, 50, 1e6) for bus in "bc" for n in (1, 2)]
    descent = descent_from(feeders(circuits, {"b": [90], "c": [40]}), {"b1": 1, "b2": 1, "c1": 1})
    descent.prune()
    assert [name[0] for name in built(descent)] == ["b"]
    assert descent.best.cost == pytest.approx(1 + 130 * 10 * 8760 / 1e6)


def test_a_load_moves_to_the_site_that_has_room():
    case = feeders(
        [],
        {"b": [40], "c": [10]},
        large_loads=[load(f"at_{bus}", bus, 30) for bus in "bc"],
        mandates=[{"technology": "dac", "min_units": 1, "max_units": 1}],
    )
    descent = descent_from(case, {"at_b": 30})
    assert descent.descend()
    assert built(descent) == {"at_c": 30}


def test_a_circuit_to_an_island_is_found():
    lines = [branch("ab", "a", "b", rating=50), branch("bc", "b", "c", 0.1, 50, 1e6)]
    case = tiny("abc", {"c": [20]}, branches=lines, generators=[generator("g", "a", 10, 99)])
    descent = descent_from(case, {})
    descent.reinforce()
    assert built(descent) == {"bc": 1}


@pytest.mark.parametrize("seed", range(3))
def test_it_ends_near_the_best_of_all_sets_of_circuits_in_a_mesh(seed):
    u = np.random.default_rng(seed).uniform
    ends = ["ab", "bc", "cd", "da", "ac"]
    lines = [branch(pair, *pair, u(0.05, 0.2), u(40, 90)) for pair in ends]
    lines += [
        old | branch(f"new_{n}", *n, old["reactance_pu"], old["rating_mw"], u(1e6, 6e6))
        for n, old in zip(ends, lines, strict=True)
    ]
    plants = [generator("cheap", "a", 10, 999), generator("dear", "c", 60, 999)]
    case = tiny("abcd", {bus: u(60, 160, 3) for bus in "bcd"}, branches=lines, generators=plants)
    descent = descent_from(case, {})
    descent.reinforce()
    descent.descend()
    every = [np.array(each, float) for each in itertools.product((0, 1), repeat=len(ends))]
    least = min(Descent(descent.relaxation, build, np.zeros(0)).best.cost for build in every)
    assert least * (1 - 1e-9) <= descent.best.cost <= 1.02 * least
