"""The hub's steps between two solves, against hand calculations."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

import handmade
from flexcep.methods.benders.domain import Domain
from flexcep.methods.ph.consensus import Consensus
from flexcep.methods.ph.hub import state
from flexcep.methods.ph.hub.extensions import Multipliers, StepSizes
from flexcep.methods.ph.hub.hedging import ScenarioIterate
from flexcep.methods.ph.hub.tree import Node, Tree
from flexcep.methods.ph.problem import HedgingProblem
from flexcep.methods.ph.wheel.messages import BoundReply, Cut
from flexcep.problem import CompiledCase


@pytest.fixture(scope="module")
def problem():
    """Two days, of probability 1/4 and 3/4, and two uses: a limit and a tier."""
    return HedgingProblem(CompiledCase.compile(handmade.case()))


def hedging_after(problem, shared, excess):
    consensus = Consensus.first(problem, None, True)
    quantities = np.c_[shared, problem.allowance + excess]
    return SimpleNamespace(
        context=SimpleNamespace(problem=problem),
        before=consensus.copy(),
        consensus=consensus,
        steps=[ScenarioIterate(day, 0.0) for day in quantities],
    )


def test_multipliers_follow_the_expected_excess_and_stay_at_zero_or_more(problem):
    hedging = hedging_after(problem, np.zeros((2, problem.shared)), [[16, -8], [-4, -8]])
    consensus = hedging.consensus
    consensus.multipliers[:], consensus.rho[problem.shared :] = 1.0, 0.5
    Multipliers(hedging).miditer()
    assert consensus.multipliers == pytest.approx([1 + 0.5 * (4 - 3), 0])
    assert consensus.budgets - problem.allowance == pytest.approx(np.array([[15, -6], [-5, -6]]))


def test_rho_grows_where_days_differ_and_shrinks_where_they_move_together(problem):
    shared = np.zeros((2, problem.shared))
    shared[:, 0], shared[:, 1] = [0.3, -0.1], 5.0
    hedging = hedging_after(problem, shared, np.zeros((2, 2)))
    hedging.consensus.centre = problem.probability @ shared
    StepSizes(hedging).miditer()
    change = hedging.consensus.rho / problem.first_rho
    assert change[0] > 1 > change[1]
    assert change[2:] == pytest.approx(1)


def split_tree():
    tree = Tree([Node("", Domain(np.zeros(2), np.array([5.0, 9.0])), 10.0)])
    up = tree.split(tree.nodes[0], 0, 2.7)
    return tree, up, tree.split(up, 1, 4.2)


def test_the_bound_is_the_least_over_the_parts_and_late_replies_still_count():
    tree, up, up_down = split_tree()
    assert (up_down.domain.lower.tolist(), up_down.domain.upper.tolist()) == ([3, 0], [5, 4])
    tree.take(BoundReply("lagrangian", up.name, 14.0, Domain(np.zeros(2), np.array([4.0, 9.0]))))
    assert tree.bound(math.inf) == 10
    assert [node.domain.upper[0] for node in tree.nodes] == [2, 4, 4]
    tree.take(BoundReply("lagrangian", "d", 20.0))
    tree.take(BoundReply("lagrangian", "", -math.inf))
    assert (tree.bound(math.inf), tree.bound(13.0)) == (14, 13)
    assert tree.weakest(upper=15.0, cutoff=14.5) is up_down
    assert tree.weakest(upper=15.0, cutoff=14.0) is None
    assert tree.bound(15.0) == 14


def test_the_saved_state_comes_back(problem):
    tree, _, current = split_tree()
    consensus = Consensus.first(problem, problem.compiled.most, True)
    consensus.weights[0] = 3.0
    cuts = [[], [Cut(n, np.array([n, np.nan]), np.ones(2), np.ones((3, 2))) for n in (1.0, 2.0)]]
    arrays = state.pack(consensus, tree, current, cuts)
    consensus_again, tree_again, cuts_again = state.unpack(arrays)
    np.testing.assert_equal(vars(consensus_again), vars(consensus))
    np.testing.assert_equal(cuts_again, cuts)
    assert [node.name for node in tree_again.nodes] == ["ud", "d", "uu"]
    np.testing.assert_equal(vars(tree_again.nodes[0].domain), vars(current.domain))
