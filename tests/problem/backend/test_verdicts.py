"""Real solvers that are made to give a false verdict, or whose watcher fails."""

import math

import gurobipy
import highspy
import numpy as np
import pytest
from gurobipy import GRB
from scipy import sparse

from flexcep.errors import FlexcepError
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Infeasible, Options
from flexcep.methods.ph.augmented.minorant import InvestmentLP, Minorant
from flexcep.methods.ph.problem import HedgingProblem
from flexcep.problem import CompiledCase
from flexcep.problem.backend import open_lp
from solving import OPTIMA, small, solved

Status = highspy.HighsModelStatus
LIES = {
    "infeasible": (Status.kInfeasible, GRB.INFEASIBLE),
    "infeasible or unbounded": (Status.kUnboundedOrInfeasible, GRB.INF_OR_UNBD),
    "unbounded": (Status.kUnbounded, GRB.UNBOUNDED),
    "cut off": (Status.kObjectiveBound, GRB.CUTOFF),
    "numerical trouble": (Status.kSolveError, GRB.NUMERIC),
    "suboptimal": (Status.kUnknown, GRB.SUBOPTIMAL),
}


class Liar:
    """`tells(run)` names the false verdict of that run of either solver, from 0, or is falsy."""

    def __init__(self):
        self.tells = lambda run: None
        self.cold = []
        """For each run, whether it began without a basis."""

    def at(self, *lies):
        """Tell these in the runs to come, and then the truth."""
        self.tells = dict(enumerate(lies, len(self.cold))).get

    def begin(self, cold):
        self.cold.append(cold)
        return self.tells(len(self.cold) - 1)


@pytest.fixture
def liar(monkeypatch):
    liar = Liar()

    class Highs(highspy.Highs):
        def run(self):
            self.lie = liar.begin(not self.getBasis().valid)
            return highspy.HighsStatus.kOk if self.lie else super().run()

        def getModelStatus(self):
            return LIES[self.lie][0] if self.lie else super().getModelStatus()

    class Model(gurobipy.Model):
        def optimize(self, callback=None):
            self._lie = liar.begin(self.getAttr("Status") == GRB.LOADED)
            if self._lie == "numerical error":
                raise gurobipy.GurobiError(GRB.Error.NUMERIC, "Numerical error")
            if not self._lie:
                super().optimize(callback)

        @property
        def Status(self):
            return LIES[self._lie][1] if self._lie else self.getAttr("Status")

    monkeypatch.setattr(highspy, "Highs", Highs)
    monkeypatch.setattr(gurobipy, "Model", Model)
    return liar


@pytest.fixture(params=["highs", "gurobi"])
def solver(request):
    return request.param


def small_lp(solver, least=3.0):
    """min 2x + 3y, with 2x + 2y >= least and both between 0 and 1."""
    lp = open_lp(solver)
    lp.add_columns(np.array([2.0, 3.0]), np.zeros(2), np.ones(2))
    lp.add_rows(np.array([least]), np.array([np.inf]), sparse.csr_array([[2.0, 2.0]]))
    return lp


class Follower:
    lower, values = -math.inf, None

    def bound(self, objective):
        self.lower = objective

    def solution(self, values):
        self.values = values

    def should_stop(self):
        return False


@pytest.mark.parametrize("lie", LIES)
def test_a_warm_verdict_is_overturned_from_cold(solver, liar, lie):
    lp = small_lp(solver)
    lp.resolve()
    liar.at(lie)
    optimum = lp.resolve()
    assert [optimum.objective, *optimum.values, *optimum.duals] == pytest.approx([3.5, 1, 0.5, 1.5])
    lp.set_costs(np.array([1]), np.array([1.0]))
    assert lp.resolve().objective == pytest.approx(2)
    assert liar.cold == [True, False, True, False]


@pytest.mark.parametrize("lie", LIES)
@pytest.mark.parametrize(("integers", "optimum"), [([0, 1], 5), ([], 3.5)])
def test_the_verdict_of_a_search_is_overturned(solver, liar, lie, integers, optimum):
    liar.at(lie)
    follower = Follower()
    assert small_lp(solver).search(np.array(integers, int), 0, math.inf, follower)
    assert [follower.lower, follower.values @ [2, 3]] == pytest.approx([optimum] * 2)


@pytest.mark.parametrize(
    "lies",
    [
        ("numerical trouble", "infeasible"),
        ("infeasible", "numerical trouble", "suboptimal"),
        ("infeasible or unbounded",) * 3,
    ],
)
def test_one_claim_is_never_enough(solver, liar, lies):
    liar.at(*lies)
    assert small_lp(solver).resolve().objective == pytest.approx(3.5)


def test_a_claim_that_cannot_be_confirmed_is_an_error(solver, liar):
    liar.at("infeasible", *["unbounded"] * 3)
    with pytest.raises(FlexcepError, match=r"could not solve.*infeasible, unbounded, unbounded"):
        small_lp(solver).resolve()


def test_gurobi_is_rescued_from_a_numerical_error_and_gets_its_parameters_back(liar):
    liar.at("numerical error", "numerical trouble", "suboptimal")
    lp = small_lp("gurobi")
    assert lp.resolve().objective == pytest.approx(3.5)
    used = lp.model.Params
    assert (used.Method, used.Presolve, used.NumericFocus) == (GRB.METHOD_DUAL, -1, 0)


def test_only_infeasibility_costs_a_second_solve(solver, liar):
    lp = small_lp(solver, least=5.0)
    assert lp.resolve() is None
    assert len(liar.cold) == 2
    lp.bound_rows(np.array([0]), np.array([3.0]), np.array([np.inf]))
    assert lp.resolve().objective == pytest.approx(3.5)
    assert len(liar.cold) == 3
    assert not small_lp(solver, least=5.0).search(np.arange(2), 0, math.inf, Follower())


@pytest.mark.slow
@pytest.mark.parametrize("method", ["cuts", "ef"])
def test_the_bounds_hold_when_every_first_attempt_says_infeasible(
    solver, liar, monkeypatch, method
):
    """That covers the master at every node, the days, the combination and the extensive form."""
    kind = type(open_lp(solver))
    for name in ("resolve", "search"):
        honest = getattr(kind, name)
        monkeypatch.setattr(
            kind, name, lambda *a, honest=honest: liar.at("infeasible") or honest(*a)
        )
    run = solved(small("plain"), method, gap=1e-3, solver=solver)
    assert run.lower <= OPTIMA["plain"] * (1 + 1e-7)
    assert run.gap <= 1e-3


def test_ph_keeps_a_node_that_is_wrongly_called_empty(solver, liar):
    problem = HedgingProblem(CompiledCase.compile(small("plain")))
    investments = InvestmentLP(problem, Options(solver=solver))
    question = Minorant(0.0, problem.compiled.build_cost), problem.decisions.root_domain
    honest = investments.minimum(*question)
    liar.at("infeasible")
    assert investments.minimum(*question).bound == pytest.approx(honest.bound)


def test_ef_does_not_call_a_case_infeasible_that_has_a_plan(monkeypatch):
    monkeypatch.setattr(type(open_lp("highs")), "search", lambda *_: False)
    run = solved(small("plain"), "ef")
    assert OPTIMA["plain"] * (1 - 1e-6) <= run.upper < math.inf
    assert run.lower == -math.inf


@pytest.mark.parametrize("method", ["cuts", "ef"])
def test_a_case_that_is_infeasible_is_still_called_so(solver, method):
    with pytest.raises(Infeasible, match="No plan meets"):
        solved(small("infeasible"), method, solver=solver)


def test_crossed_bounds_end_ef_as_an_error(solver):
    monitor = Monitor(Options(method="ef"))
    monitor.raise_lower(100 * OPTIMA["plain"], "a wrong checkpoint")
    with pytest.raises(FlexcepError, match="one of them is wrong"):
        solved(small("plain"), "ef", monitor=monitor, solver=solver)


@pytest.mark.parametrize("member", ["bound", "solution", "should_stop"])
def test_a_watcher_that_fails_once_ends_the_search(solver, member):
    random = np.random.default_rng(0)
    weights = random.integers(1, 100, (3, 30)).astype(float)
    lp = open_lp(solver)
    lp.add_columns(-random.random(30), np.zeros(30), np.ones(30))
    lp.add_rows(np.full(3, -np.inf), weights.sum(axis=1) / 2, sparse.csr_array(weights))
    follower = Follower()

    def fail(*_):
        delattr(follower, member)
        raise ZeroDivisionError

    setattr(follower, member, fail)
    with pytest.raises(ZeroDivisionError):
        lp.search(np.arange(30), 0, math.inf, follower)
