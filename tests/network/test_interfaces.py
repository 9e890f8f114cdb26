"""Interfaces, against a linear program of flows that need not keep Ohm's law."""

import numpy as np
import pytest
from scipy.optimize import linprog

from flexcep.network.interfaces import Interfaces
from flexcep.network.topology import analyse
from solving import branch, generator, tiny

BUSES = 9


def random_network(random):
    """A chain with chords and circuits. Only a circuit reaches the last bus."""
    pairs = [(bus, bus + 1) for bus in range(BUSES - 2)]
    pairs += [random.choice(BUSES - 1, 2, replace=False) for _ in range(4)]
    lines = [
        branch(f"old{at}", *map(str, ends), random.uniform(0.05, 0.3), random.uniform(20, 90))
        for at, ends in enumerate(pairs)
    ]
    lines[-1]["rating_mw"] = None
    lines += [
        branch(f"new{at}", *map(str, ends), 0.1, random.uniform(20, 90), cost=1.0)
        for at, ends in enumerate([*pairs[:4], (0, BUSES - 1)])
    ]
    names = list(map(str, range(BUSES)))
    return tiny(names, {"0": [1]}, branches=lines, generators=[generator("g", "1", 1, 500)])


def can_flow(branches, injections, sizes):
    most = branches["rating_mw"].fillna(np.inf).to_numpy(copy=True)
    most[branches["candidate"]] *= sizes
    buses = np.arange(BUSES)[:, None]
    leaves = 1.0 * (branches["start"].to_numpy() == buses) - (branches["end"].to_numpy() == buses)
    cost = np.zeros(len(most))
    return linprog(cost, A_eq=leaves, b_eq=injections, bounds=np.c_[-most, most]).success


@pytest.mark.parametrize("seed", range(4))
def test_an_interface_is_found_just_where_the_injections_cannot_flow(seed):
    random = np.random.default_rng(seed)
    topology = analyse(random_network(random))
    interfaces, rows, flowing = Interfaces(topology), [], []
    for _ in range(30):
        injections = random.normal(0, random.uniform(5, 50), BUSES)
        injections, sizes = injections - injections.mean(), random.choice([0, 0.3, 1, 1], 5)
        inside = interfaces.overloaded(injections, sizes)
        assert (len(inside) == 0) == can_flow(topology.branches, injections, sizes)
        if len(inside):
            rows.append(new := interfaces.rows(inside))
            assert (abs(new.factors @ injections) > new.limit_mw + new.limit_slope @ sizes).all()
        else:
            flowing.append((injections, sizes))
    assert rows
    assert flowing
    for row in rows:
        for injections, sizes in flowing:
            assert (abs(row.factors @ injections) <= row.limit_mw + row.limit_slope @ sizes).all()
