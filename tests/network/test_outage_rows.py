"""Distribution factors and their rows, against a power flow for each outage."""

from itertools import product

import numpy as np
import pytest

from flexcep.network import outage_factors as factors
from flexcep.network.outage_rows import outage_rows
from flexcep.problem import CompiledCase, Security
from flows import balanced_injections, flows_after, meshed_case

TOPOLOGIES = [np.array(built) for built in product([False, True], repeat=4)]


def all_rows(security, built):
    """The pairs, and their rows. A branch that the outage takes out is among them."""
    topology = security.screen(built.astype(float)).topology
    pairs = np.array(list(product(range(len(security.grid.names)), topology.lines))).T
    return pairs, outage_rows(topology, *pairs)


def test_outages_of_what_alone_reaches_a_bus_are_skipped():
    names = Security(CompiledCase.compile(meshed_case(0)).grid).grid.names
    assert names == [*(f"old{n}" for n in range(7)), "new0", "new1", "towers"]


@pytest.mark.parametrize("seed", range(4))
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
    for own in TOPOLOGIES:
        pairs, rows = all_rows(security, own)
        for built, injections, after in states:
            flow = rows.factors @ injections + rows.loop_mw
            limit = rows.limit_mw + rows.limit_slope @ built
            assert (abs(flow) <= limit + 1e-6).all()
            above_rating += (abs(flow) > 60).sum()
            if np.array_equal(built, own):
                assert flow == pytest.approx(np.array(after)[*pairs], abs=1e-5)
                assert limit == pytest.approx(60, abs=1e-5)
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
        outage, branch, period = screen.overloads(np.transpose(periods))
        overloaded = np.argwhere(after.max(axis=1) > 60).tolist()
        assert overloaded
        assert sorted(np.c_[period, branch].tolist()) == overloaded
        assert after[period, outage, branch] == pytest.approx(after.max(axis=1)[period, branch])


@pytest.mark.parametrize("seed", range(3))
def test_with_fractions_of_circuits_the_screen_finds_just_the_broken_rows(seed):
    random = np.random.default_rng(seed)
    security = Security(CompiledCase.compile(meshed_case(seed)).grid)
    for built in TOPOLOGIES[:-1:2]:
        sizes = np.where(built, 1.0, random.uniform(0, 0.9, 4))
        injections = np.transpose([balanced_injections(random, 120) for _ in range(3)])
        (_, branches), rows = all_rows(security, built)
        flows = np.abs(rows.factors @ injections + rows.loop_mw[:, None])
        row, period = np.nonzero(flows > (rows.limit_mw + rows.limit_slope @ sizes)[:, None])
        found = security.screen(sizes).overloads(injections)
        assert len(row)
        assert set(zip(*found[1:], strict=True)) == set(zip(branches[row], period, strict=True))
