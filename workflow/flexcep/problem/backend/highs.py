"""HiGHS, through highspy."""

import time
from collections.abc import Iterator
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from flexcep.problem.backend.attempts import (
    ANSWERED,
    INFEASIBLE,
    INFEASIBLE_OR_UNBOUNDED,
    Guard,
    is_answered,
)
from flexcep.problem.backend.interface import Basis, Optimum, Watcher

Status = highspy.HighsModelStatus

STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(5)], object)
"""Their codes are those of a `Basis`. The last is for one that is at either bound."""

DEFAULTS: dict[str, Any] = {"presolve": "choose", "simplex_scale_strategy": 2, "solver": "choose"}

WARM: dict[str, Any] = {
    # The programs are re-solved thousands of times for a few pivots each.
    "presolve": "off",
    "solver": "simplex",
}
NO_SCALING, BY_LARGEST_ENTRY = 0, 4

RESCUES: list[dict[str, Any]] = [
    DEFAULTS,
    DEFAULTS | {"presolve": "off"},
    DEFAULTS | {"solver": "ipx"},
]
"""Tried from cold, in turn, when a warm solve ends without an optimum."""

SEARCHES: list[dict[str, Any]] = [
    {},
    {"presolve": "off"},
    {"presolve": "off", "solver": "choose", "mip_lp_solver": "simplex"},
]
"""A search and its rescues. It is presolve that most often calls a feasible MILP infeasible."""

SPARE_RATIO, SPARE_ENTRIES = 3, 200_000

CLAIMS = {Status.kInfeasible: INFEASIBLE, Status.kUnboundedOrInfeasible: INFEASIBLE_OR_UNBOUNDED}


class HighsLP:
    def __init__(self, threads: int, scaled: bool) -> None:
        self.threads = threads
        self.warm = WARM | {"simplex_scale_strategy": NO_SCALING if scaled else BY_LARGEST_ENTRY}
        self.highs, self.most_entries = self._open(self.warm), 0

    def add_columns(
        self,
        cost: np.ndarray,
        lower: np.ndarray,
        upper: np.ndarray,
        entries: sparse.csc_array | None = None,
    ) -> None:
        entries = sparse.csc_array((0, len(cost))) if entries is None else entries
        _check(self.highs.addCols(len(cost), cost, lower, upper, *_compressed(entries)))

    def add_rows(self, lower: np.ndarray, upper: np.ndarray, entries: sparse.csr_array) -> None:
        _check(self.highs.addRows(len(lower), lower, upper, *_compressed(entries)))

    def delete_columns(self, columns: np.ndarray) -> None:
        _check(self.highs.deleteCols(len(columns), columns))

    def delete_rows(self, rows: np.ndarray) -> None:
        """HiGHS keeps the memory of its largest program, so one that has shrunk much moves out."""
        highs = self.highs
        self.most_entries = max(self.most_entries, highs.getNumNz())
        _check(highs.deleteRows(len(rows), rows))
        if self.most_entries > SPARE_RATIO * highs.getNumNz() + SPARE_ENTRIES:
            self.highs, self.most_entries = self._open(self.warm), 0
            _check(self.highs.passModel(highs.getLp()))
            if (basis := highs.getBasis()).valid:
                _check(self.highs.setBasis(basis))

    def set_costs(self, columns: np.ndarray, cost: np.ndarray) -> None:
        _check(self.highs.changeColsCost(len(columns), columns, cost))

    def bound_columns(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        _check(self.highs.changeColsBounds(len(columns), columns, lower, upper))

    def bound_rows(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        _check(self.highs.changeRowsBounds(len(rows), rows, lower, upper))

    def basis(self) -> Basis | None:
        if not (basis := self.highs.getBasis()).valid:
            return None
        sides = basis.col_status, basis.row_status
        return Basis(*(np.array([status.value for status in side], int) for side in sides))

    def start_from(self, basis: Basis) -> None:
        own = highspy.HighsBasis()
        own.col_status, own.row_status = STATUSES[basis.columns], STATUSES[basis.rows]
        own.alien = True  # HiGHS then mends it.
        _check(self.highs.setBasis(own))

    def resolve(self) -> Optimum | None:
        if not is_answered("HiGHS", self._resolves()):
            return None
        solution = self.highs.getSolution()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual)
        pivots = self.highs.getInfoValue("simplex_iteration_count")[1]
        return Optimum(self.highs.getObjectiveValue(), values, duals, pivots)

    def search(
        self,
        integers: np.ndarray,
        gap: float,
        seconds: float,
        watcher: Watcher,
        start: dict[int, float] | None = None,
    ) -> bool:
        highs = self.highs
        _set(highs, **DEFAULTS, simplex_dual_edge_weight_strategy=-1, mip_rel_gap=gap)
        if len(integers):
            _set(highs, mip_lp_solver="ipx")
            highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
        else:
            _set(highs, solver="ipx")
        deadline = time.monotonic() + seconds
        searches = self._searches(deadline, watcher, start, is_mip=len(integers) > 0)
        if not is_answered("HiGHS", searches):
            return False
        info = highs.getInfo()
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            watcher.solution(np.array(highs.getSolution().col_value))
        if len(integers):
            watcher.bound(info.mip_dual_bound)
        elif highs.getModelStatus() == Status.kOptimal:
            watcher.bound(info.objective_function_value)
        return True

    def _open(self, options: dict[str, Any]) -> Any:
        highs: Any = highspy.Highs()  # Its type stubs lack some of its methods.
        # Devex: steepest-edge weights would be computed afresh after every added row.
        _set(highs, output_flag=False, threads=self.threads, simplex_dual_edge_weight_strategy=1)
        _set(highs, **options)
        return highs

    def _resolves(self) -> Iterator[str]:
        """A rescue works on a copy, so confirming infeasibility leaves the warm basis in place."""
        yield _run(self.highs, Status.kOptimal)
        for rescue in RESCUES:
            cold = self._open(rescue)
            _check(cold.passModel(self.highs.getLp()))
            if (ending := _run(cold, Status.kOptimal)) == ANSWERED:
                _set(cold, **self.warm)
                self.highs = cold
            yield ending

    def _searches(
        self, deadline: float, watcher: Watcher, start: dict[int, float] | None, is_mip: bool
    ) -> Iterator[str]:
        highs = self.highs
        for options in SEARCHES:
            highs.clearSolver()
            seconds = max(deadline - time.monotonic(), 0.0)
            _set(highs, **options, time_limit=time_limit(highs, seconds, is_mip))
            if start and is_mip:
                highs.setSolution(len(start), np.array(list(start)), np.array(list(start.values())))
            yield _run_watched(highs, watcher)


def time_limit(highs: Any, seconds: float, is_mip: bool) -> float:
    """HiGHS counts an LP's limit over all runs of one object, and a MILP's from its own start."""
    return seconds if is_mip else highs.getRunTime() + seconds


def _run(highs: Any, *answers: Status) -> str:
    highs.run()
    status = highs.getModelStatus()
    if status in answers:
        return ANSWERED
    return CLAIMS.get(status) or highs.modelStatusToString(status).lower()


def _run_watched(highs: Any, watcher: Watcher) -> str:
    def poll(event: Any) -> None:
        event.interrupt(guard.stops(watcher.should_stop))

    def poll_tree(event: Any) -> None:
        guard.stops(lambda: watcher.bound(event.data_out.mip_dual_bound))
        poll(event)

    def take_solution(event: Any) -> None:
        guard.stops(lambda: watcher.solution(np.array(event.data_out.mip_solution)))

    with Guard() as guard:
        highs.cbIpmInterrupt.subscribe(poll)
        highs.cbMipInterrupt.subscribe(poll_tree)
        highs.cbMipImprovingSolution.subscribe(take_solution)
        attempt = _run(highs, Status.kOptimal, Status.kTimeLimit, Status.kInterrupt)
        highs.clearCallbacks()
    return attempt


def _set(highs: Any, **options: Any) -> None:
    for name, value in options.items():
        _check(highs.setOptionValue(name, value))


def _compressed(entries: sparse.csr_array | sparse.csc_array) -> tuple[Any, ...]:
    return entries.nnz, entries.indptr[:-1], entries.indices, entries.data


def _check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused a change to its program")
