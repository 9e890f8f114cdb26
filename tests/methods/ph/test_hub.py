"""The hub's steps between two solves, against hand calculations."""

import math
from collections import deque
from dataclasses import replace

import numpy as np
import pytest

import handmade
from flexcep.methods.benders.domain import Domain
from flexcep.methods.ph.augmented.consensus import Consensus
from flexcep.methods.ph.augmented.cuts import Cut
from flexcep.methods.ph.augmented.spokes import BoundReply
from flexcep.methods.ph.augmented.state import HubState, Node, Tree
from flexcep.methods.ph.problem import HedgingProblem
from flexcep.problem import CompiledCase


@pytest.fixture(scope="module")
def problem():
    """Two days, of probability 1/4 and 3/4, and two uses: a limit and a tier."""
    return HedgingProblem(CompiledCase.compile(handmade.case()))


@pytest.fixture
def first(problem):
    return Consensus.first(problem, np.zeros(problem.assets), screens=True)


def test_multipliers_follow_the_expected_excess_and_stay_at_zero_or_more(problem, first):
    decisions = np.c_[
        np.zeros((2, problem.shared)), problem.allowance + np.array([[16, -8], [-4, -8]])
    ]
    before = replace(first, multipliers=np.ones(2), rho=np.full(len(first.rho), 0.5))
    after = before.step_multipliers(problem, decisions)
    assert after.multipliers == pytest.approx([1 + 0.5 * (4 - 3), 0])
    assert after.budgets - problem.allowance == pytest.approx(np.array([[15, -6], [-5, -6]]))


def test_rho_grows_where_days_differ_and_shrinks_where_they_move_together(problem, first):
    shared = np.zeros((2, problem.shared))
    shared[:, 0], shared[:, 1] = [0.3, -0.1], 5.0
    after = replace(first, centre=problem.probability @ shared)
    residuals = after.residuals(problem, np.c_[shared, first.budgets], first)
    change = after.balance_rho(problem, residuals).rho / problem.first_rho
    assert change[0] > 1 > change[1]
    assert change[2:] == pytest.approx(1)


def split_tree(consensus):
    consensus = replace(consensus, centre=np.array([2.7, 4.2]), penalty_factor=10.0)
    tree = Tree([Node("", Domain(np.zeros(2), np.array([5.0, 9.0])), consensus, 10.0)])
    up = tree.branch(tree.nodes[0], 0)
    return tree, up, tree.branch(up, 1)


def test_the_bound_is_the_least_over_the_nodes_and_late_replies_still_count(first):
    tree, up, up_down = split_tree(first)
    assert (up_down.domain.lower.tolist(), up_down.domain.upper.tolist()) == ([3, 0], [5, 4])
    tree.take(BoundReply("lagrangian", up.name, 14.0, Domain(np.zeros(2), np.array([4.0, 9.0]))))
    assert tree.bound(math.inf) == 10
    assert [node.domain.upper[0] for node in tree.nodes] == [2, 4, 4]
    tree.take(BoundReply("lagrangian", "d", 20.0))
    tree.take(BoundReply("lagrangian", "", -math.inf))
    assert (tree.bound(math.inf), tree.bound(13.0)) == (14, 13)
    assert tree.best_first(upper=15.0, cutoff=14.5) is up_down
    assert tree.best_first(upper=15.0, cutoff=14.0) is None
    assert tree.bound(15.0) == 14


def test_the_saved_state_comes_back(first):
    tree, _, node = split_tree(replace(first, weights=first.weights + 3))
    cuts = [[], [Cut(n, np.array([n, np.nan]), np.ones(2), np.ones((3, 2))) for n in (1.0, 2.0)]]
    again = HubState.unpack(HubState(tree, node, list(map(deque, cuts))).pack())
    np.testing.assert_equal(vars(again.node.consensus), vars(node.consensus))
    np.testing.assert_equal(list(map(list, again.cuts)), cuts)
    assert [node.name for node in again.tree.nodes] == ["ud", "d", "uu"]
    np.testing.assert_equal(vars(again.node.domain), vars(node.domain))
