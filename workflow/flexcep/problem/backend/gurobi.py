"""Gurobi, through gurobipy."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache

import gurobipy as gp
import numpy as np
from gurobipy import GRB
from scipy import sparse

from flexcep.errors import FlexcepError
from flexcep.problem.backend.attempts import (
    ANSWERED,
    INFEASIBLE,
    INFEASIBLE_OR_UNBOUNDED,
    Guard,
    is_answered,
)
from flexcep.problem.backend.interface import Basis, Optimum, Watcher

RESCUES: list[dict[str, int]] = [
    {"Presolve": 0, "NumericFocus": 1},
    {"Method": GRB.METHOD_BARRIER, "BarHomogeneous": 1, "NumericFocus": 2, "DualReductions": 0},
    {"Method": GRB.METHOD_PRIMAL, "Presolve": 0, "NumericFocus": 3, "ScaleFlag": 2},
]
"""Tried from cold, in turn, when a solve ends without an answer."""

POLL_SECONDS = 0.05
"""A signal that comes just before a wait is handled only after it, so no wait is longer."""

ENDINGS = {getattr(GRB.Status, name): name.lower() for name in dir(GRB.Status) if name.isupper()}
ENDINGS |= {GRB.INFEASIBLE: INFEASIBLE, GRB.INF_OR_UNBD: INFEASIBLE_OR_UNBOUNDED}


@contextmanager
def explained() -> Iterator[None]:
    """Turn Gurobi's errors, those of its licence above all, into messages for the user."""
    try:
        yield
    except gp.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise FlexcepError(
                "The Gurobi licence is too small for this case: the one that comes with gurobipy "
                "allows about 2,000 variables and rows. Point GRB_LICENSE_FILE at a full "
                "licence, or use --solver highs."
            ) from None
        raise FlexcepError(f"Gurobi failed: {error.message}") from None


@cache
def environment() -> gp.Env:
    """One for the process, since each may take a licence token."""
    with explained():
        return gp.Env(params={"OutputFlag": 0})


@cache
def _solver_thread() -> ThreadPoolExecutor:
    """Started at once, so that no signal finds a solve on a thread that is half set up."""
    executor = ThreadPoolExecutor(1, "gurobi")
    executor.submit(int).result()
    return executor


def _optimise(model: gp.Model, callback: Callable | None) -> None:
    """Solve on any thread but the main one, where gurobipy would keep Ctrl-C to itself.

    Passing the signal on afterwards is second best: a short solve ends without saying that it came.
    """
    if threading.current_thread() is not threading.main_thread():
        return model.optimize(callback)
    solving: Future[None] = Future()  # The executor's own is lost if a signal cuts `submit` short.

    def solve() -> None:
        if solving.set_running_or_notify_cancel():
            try:
                model.optimize(callback)
                solving.set_result(None)
            except BaseException as error:
                solving.set_exception(error)

    try:
        _solver_thread().submit(solve)
        while not wait([solving], timeout=POLL_SECONDS).done:
            pass
        return solving.result()
    finally:
        solving.cancel()
        while not solving.done():  # A signal's handler has raised an exception.
            model.terminate()
            wait([solving], timeout=POLL_SECONDS)


class GurobiLP:
    """Gurobi's rows have one side, so a row with two equals a variable that carries both."""

    def __init__(self, threads: int) -> None:
        self.model = gp.Model(env=environment())
        self.model.Params.Threads = threads
        self.model.Params.Method = GRB.METHOD_DUAL
        self.model.Params.DualReductions = 0
        self.model.Params.FeasibilityTol = self.model.Params.OptimalityTol = 1e-7
        self.columns: list[gp.Var] = []
        self.rows: list[gp.Constr] = []
        self.activities: list[gp.Var | None] = []
        self.told_to_stop = False

    def add_columns(
        self,
        cost: np.ndarray,
        lower: np.ndarray,
        upper: np.ndarray,
        entries: sparse.csc_array | None = None,
    ) -> None:
        entries = sparse.csc_array((0, len(cost))) if entries is None else entries
        for j in range(len(cost)):
            span = slice(entries.indptr[j], entries.indptr[j + 1])
            rows = _pick(self.rows, entries.indices[span])
            column = gp.Column(entries.data[span].tolist(), rows)
            self.columns.append(self.model.addVar(lower[j], upper[j], cost[j], column=column))
        self.model.update()

    def add_rows(self, lower: np.ndarray, upper: np.ndarray, entries: sparse.csr_array) -> None:
        first = len(self.rows)
        rows = self.model.addMConstr(entries, self.columns, "=", np.zeros(len(lower)))
        self.model.update()
        self.rows += rows.tolist()
        self.activities += [None] * len(lower)
        self.bound_rows(np.arange(first, len(self.rows)), lower, upper)

    def delete_columns(self, columns: np.ndarray) -> None:
        self.columns = self._remove(self.columns, columns)

    def delete_rows(self, rows: np.ndarray) -> None:
        self.rows = self._remove(self.rows, rows)
        self.activities = self._remove(self.activities, rows)

    def set_costs(self, columns: np.ndarray, cost: np.ndarray) -> None:
        self.model.setAttr("Obj", _pick(self.columns, columns), cost.tolist())

    def bound_columns(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        variables = _pick(self.columns, columns)
        self.model.setAttr("LB", variables, lower.tolist())
        self.model.setAttr("UB", variables, upper.tolist())

    def bound_rows(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        for position, least, most in zip(rows.tolist(), lower, upper, strict=True):
            row, activity = self.rows[position], self.activities[position]
            if activity is not None:
                activity.LB, activity.UB = least, most
            elif least == most or math.isinf(least) or math.isinf(most):
                row.Sense = "=" if least == most else "<" if math.isinf(least) else ">"
                row.RHS = most if math.isinf(least) else least
            else:
                row.Sense, row.RHS = "=", 0.0
                self.activities[position] = self.model.addVar(
                    least, most, column=gp.Column(-1, row)
                )
        self.model.update()

    def basis(self) -> None:
        """Gurobi's own warm start survives the loss of rows."""

    def start_from(self, basis: Basis) -> None:
        """It needs none, and `basis` gives none."""

    def resolve(self) -> Optimum | None:
        solves = (self._run({GRB.OPTIMAL}, rescue) for rescue in [{}, *RESCUES])
        if not is_answered("Gurobi", solves):
            return None
        duals = np.array(self.model.getAttr("Pi", self.rows))
        values = np.array(self.model.getAttr("X", self.columns))
        return Optimum(self.model.ObjVal, values, duals, int(self.model.IterCount))

    def search(
        self,
        integers: np.ndarray,
        gap: float,
        seconds: float,
        watcher: Watcher,
        start: dict[int, float] | None = None,
    ) -> bool:
        model = self.model
        model.Params.Method = GRB.METHOD_BARRIER
        model.Params.DualReductions = 1
        model.Params.MIPGap = gap
        for column in _pick(self.columns, integers):
            column.VType = GRB.INTEGER
        for position, value in (start or {}).items():
            self.columns[position].Start = value

        deadline = time.monotonic() + seconds
        searches = (self._run_watched(deadline, watcher, rescue) for rescue in [{}, *RESCUES])
        if not is_answered("Gurobi", searches):
            return False
        if model.SolCount:
            watcher.solution(np.array(model.getAttr("X", self.columns)))
        if len(integers):
            watcher.bound(_bound(model.ObjBound))
        elif model.Status == GRB.OPTIMAL:
            watcher.bound(model.ObjVal)
        return True

    def _run_watched(self, deadline: float, watcher: Watcher, rescue: dict[str, int]) -> str:
        def report(model: gp.Model, where: int) -> bool:
            if where == GRB.Callback.MIPSOL:
                watcher.solution(np.array(model.cbGetSolution(self.columns)))
            elif where == GRB.Callback.MIP:
                watcher.bound(_bound(model.cbGet(GRB.Callback.MIP_OBJBND)))
            return watcher.should_stop()

        def follow(model: gp.Model, where: int) -> None:
            if guard.stops(lambda: report(model, where)):
                self.told_to_stop = True
                model.terminate()

        self.model.Params.TimeLimit = max(deadline - time.monotonic(), 0.0)
        with Guard() as guard:
            return self._run({GRB.OPTIMAL, GRB.TIME_LIMIT, GRB.INTERRUPTED}, rescue, follow)

    def _run(
        self, answers: set[int], rescue: dict[str, int], callback: Callable | None = None
    ) -> str:
        """One attempt: from the last basis, or from cold with the parameters of a `rescue`."""
        model = self.model
        usual = {name: getattr(model.Params, name) for name in rescue}
        with explained():
            if rescue:
                model.reset()
            self._set(rescue)
            try:
                _optimise(model, callback)
                status = model.Status
            except gp.GurobiError as error:
                if error.errno != GRB.Error.NUMERIC:
                    raise
                status = GRB.NUMERIC
            finally:
                self._set(usual)
        if status == GRB.INTERRUPTED and not self.told_to_stop:
            signal.raise_signal(signal.SIGINT)  # Before version 14, any thread's solve takes it.
            return ENDINGS[status]
        return ANSWERED if status in answers else ENDINGS[status]

    def _set(self, parameters: dict[str, int]) -> None:
        for name, value in parameters.items():
            self.model.setParam(name, value)

    def _remove(self, items: list, positions: np.ndarray) -> list:
        self.model.remove([item for item in _pick(items, positions) if item is not None])
        self.model.update()
        return _pick(items, np.delete(np.arange(len(items)), positions))


def _bound(objective: float) -> float:
    return objective if abs(objective) < GRB.INFINITY else -math.inf


def _pick(items: list, positions: np.ndarray) -> list:
    return [items[position] for position in positions.tolist()]
