"""The first plan of a case with many small units."""

import numpy as np
import pytest
from mpi4py import MPI

from flexcep.methods.benders.heuristics.descent import Descent
from flexcep.methods.benders.heuristics.siting import where_there_is_room
from flexcep.methods.benders.relaxation import Relaxation
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.outcome import Options
from flexcep.problem import CompiledCase, Subproblems
from solving import branch, generator, mostly_slow, random_case, solved, tiny


def star(branches, generators, demand):
    buses = sorted({row[end] for row in branches for end in ("from_bus", "to_bus")})
    return tiny(buses, demand, branches=branches, generators=generators)


def built(compiled, build):
    return {name: size for name, size in compiled.plan(build).items() if size}


def test_only_congested_corridors_get_circuits_and_only_as_many_as_pay():
    lines = [branch(f"old_{bus}", "a", bus, rating=50) for bus in "bcd"]
    lines += [branch(f"{bus}{n}", "a", bus, 0.1, 50, n * 1e5) for bus in "bc" for n in (1, 2, 3)]
    lines.append(branch("too_dear", "a", "d", 0.1, 50, cost=1e9))
    case = star(lines, [generator("g", "a", 10, 999)], {"b": [140], "c": [40], "d": [60]})
    compiled = CompiledCase.compile(case)
    relaxation = Relaxation(Subproblems(compiled, Options(), MPI.COMM_SELF), Options())
    descent = Descent(relaxation, np.zeros_like(compiled.most), np.zeros(0))
    descent.reinforce()
    assert built(compiled, descent.best.build) == {"b1": 1, "b2": 1}


def gas_at(bus, cost=30):
    return generator(f"gas_{bus}", bus, cost, new=400, annual=1e5, unit_mw=10, technology="gas")


def test_units_are_shared_among_like_sites_by_their_hosting_capacity():
    lines = [branch("ab", "a", "b", rating=30), branch("ac", "a", "c", rating=90)]
    compiled = CompiledCase.compile(star(lines, [gas_at("b"), gas_at("c")], {"a": [80]}))
    build = where_there_is_room(compiled, np.array([8.0, 0.0]))
    assert built(compiled, build) == {"gas_b": 20, "gas_c": 60}


@pytest.mark.parametrize("seed", mostly_slow(range(2)))
def test_a_case_of_many_units_reaches_the_optimum_of_the_extensive_form(seed):
    u = np.random.default_rng(seed).uniform
    ends = ["ab", "bc", "cd", "da", "ac"]
    lines = [branch(pair, *pair, u(0.05, 0.2), u(50, 150)) for pair in ends]
    lines += [branch(f"new_{pair}", *pair, 0.1, 150, u(1e5, 1e6)) for pair in ends]
    plants = [gas_at("a"), gas_at("b"), gas_at("c", cost=60)]
    case = star(lines, plants, {bus: u(200, 300, 3) for bus in "cd"})
    assert solved(case, gap=1e-5).upper == pytest.approx(solved(case, "ef").upper, rel=2e-5)


@pytest.mark.parametrize("seed", mostly_slow(range(4)))
def test_a_network_that_needs_more_circuits_than_may_be_fractions_is_still_solved(
    seed, monkeypatch
):
    """It gets the transport model first, and its root rounds all fractions of circuits up."""
    monkeypatch.setitem(vars(TUNING), "most_fractions", 0)
    case = random_case(seed)
    found, optimum = solved(case, gap=1e-4), solved(case, "ef").upper
    assert found.lower * (1 - 1e-6) <= optimum <= found.upper * (1 + 1e-6)
    assert found.gap <= 1e-4
