"""Distribution factors and their rows, against a power flow for each outage."""

from itertools import product

import numpy as np
import pytest

from flexcep.network import outage_factors as factors
from flexcep.problem import CompiledCase, Security
from flows import balanced_injections, flows_after, meshed_case

TOPOLOGIES = [np.array(built) for built in product([False, True], repeat=4)]


def rows_of(security, built):
    lines = security.screen(built.astype(float)).topology.lines
    return [
        security.row(outage, line)
        for outage in range(len(security.grid.names))
        for line in range(len(lines))
        if lines[line] not in security.grid.lost(outage)
    ]


def test_outages_of_what_alone_reaches_a_bus_are_skipped():
    names = Security(CompiledCase.compile(meshed_case(0)).grid).grid.names
    assert names == [*(f"old{n}" for n in range(7)), "new0", "new1", "towers"]


@pytest.mark.parametrize("seed", range(2))
def test_a_row_is_exact_at_its_own_topology_and_holds_at_every_other(seed):
    case, random = meshed_case(seed), np.random.default_rng(seed)
    security = Security(CompiledCase.compile(case).grid)
    names, states = security.grid.names, []
    for built in TOPOLOGIES:
        injections = balanced_injections(random, 100)
        while True:  # Scaled down until it is only just secure.
            after = [flows_after(case, built, injections, name) for name in names]
            if np.abs(after).max() <= 60:
                break
            injections *= 0.9
        states.append((built, injections, after))
    above_rating = 0
    for own in TOPOLOGIES[::5]:
        for row, (built, injections, after) in product(rows_of(security, own), states):
            flow = row.factors @ injections + row.loop_mw
            limit = row.limit_mw + row.limit_slope @ built
            assert abs(flow) <= limit + 1e-6
            above_rating += abs(flow) > 60
            if np.array_equal(built, own):
                assert (flow, limit) == pytest.approx((after[row.outage][row.branch], 60), abs=1e-5)
    assert above_rating, "the other topologies never needed their slack"


@pytest.mark.parametrize("block", [30, factors.BATCH_FACTORS])
def test_the_screen_finds_the_worst_outage_of_each_overloaded_branch(block, monkeypatch):
    """Also where the factors are too many to keep."""
    monkeypatch.setattr(factors, "BATCH_FACTORS", block)
    monkeypatch.setattr(factors, "KEPT_FACTORS", 2 * block)
    case, random = meshed_case(1), np.random.default_rng(1)
    security = Security(CompiledCase.compile(case).grid)
    for built in TOPOLOGIES[::3]:
        periods = [balanced_injections(random, 120) for _ in range(3)]
        after = np.abs(
            [[flows_after(case, built, p, o) for o in security.grid.names] for p in periods]
        )
        screen = security.screen(built.astype(float))
        outage, line, period = screen.overloads(np.transpose(periods))
        branch = screen.topology.lines[line]
        overloaded = np.argwhere(after.max(axis=1) > 60).tolist()
        assert overloaded
        assert sorted(np.c_[period, branch].tolist()) == overloaded
        assert after[period, outage, branch] == pytest.approx(after.max(axis=1)[period, branch])
