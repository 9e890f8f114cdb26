"""HiGHS, through highspy."""

import math
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from flexcep.errors import FlexcepError
from flexcep.solve.backend.program import Optimum, Watcher

Status = highspy.HighsModelStatus

DEFAULTS: dict[str, Any] = {"presolve": "choose", "simplex_scale_strategy": 2, "solver": "choose"}

WARM: dict[str, Any] = {
    # The programs are re-solved thousands of times for a few pivots each.
    "presolve": "off",
    "solver": "simplex",
}
NO_SCALING, BY_LARGEST_ENTRY = 0, 4

RESCUES: list[dict[str, Any]] = [DEFAULTS, DEFAULTS | {"solver": "ipm"}]
"""Tried from scratch, in turn, when a warm solve ends in numerical trouble."""


class HighsProgram:
    def __init__(self, threads: int, scaled: bool) -> None:
        self.highs: Any = highspy.Highs()  # Its type stubs lack some of its methods.
        self.warm = WARM | {"simplex_scale_strategy": NO_SCALING if scaled else BY_LARGEST_ENTRY}
        # Devex: steepest-edge weights would be computed afresh after every added row.
        self._set(output_flag=False, threads=threads, simplex_dual_edge_weight_strategy=1)
        self._set(**self.warm)

    def add_columns(
        self, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray, entries: sparse.csc_array
    ) -> None:
        _check(self.highs.addCols(len(cost), cost, lower, upper, *_compressed(entries)))

    def add_rows(self, lower: np.ndarray, upper: np.ndarray, entries: sparse.csr_array) -> None:
        _check(self.highs.addRows(len(lower), lower, upper, *_compressed(entries)))

    def delete_columns(self, columns: np.ndarray) -> None:
        _check(self.highs.deleteCols(len(columns), columns))

    def delete_rows(self, rows: np.ndarray) -> None:
        _check(self.highs.deleteRows(len(rows), rows))

    def set_costs(self, columns: np.ndarray, cost: np.ndarray) -> None:
        _check(self.highs.changeColsCost(len(columns), columns, cost))

    def bound_columns(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        _check(self.highs.changeColsBounds(len(columns), columns, lower, upper))

    def bound_rows(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        _check(self.highs.changeRowsBounds(len(rows), rows, lower, upper))

    def resolve(self) -> Optimum | None:
        self.highs.run()
        status = self.highs.getModelStatus()
        for rescue in RESCUES:
            if status in (Status.kOptimal, Status.kInfeasible):
                break
            self.highs.clearSolver()
            self._set(**rescue)
            self.highs.run()
            status = self.highs.getModelStatus()
            self._set(**self.warm)
        if status == Status.kInfeasible:
            return None
        if status != Status.kOptimal:
            raise self._failure()
        solution = self.highs.getSolution()
        objective = self.highs.getObjectiveValue()
        return Optimum(objective, np.array(solution.col_value), np.array(solution.row_dual))

    def search(
        self,
        integers: np.ndarray,
        gap: float,
        seconds: float,
        watcher: Watcher,
        start: dict[int, float] | None = None,
    ) -> bool:
        highs = self.highs
        self._set(**DEFAULTS, simplex_dual_edge_weight_strategy=-1, mip_rel_gap=gap)
        # HiGHS counts the limit over all runs of one object.
        self._set(time_limit=highs.getRunTime() + max(seconds, 0.0))
        if len(integers):
            self._set(mip_lp_solver="ipm")
            highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
        else:
            self._set(solver="ipm")
        if start and len(integers):
            highs.setSolution(len(start), np.array(list(start)), np.array(list(start.values())))

        def poll(event: Any) -> None:
            event.interrupt(watcher.should_stop())

        def poll_tree(event: Any) -> None:
            watcher.bound(event.data_out.mip_dual_bound)
            poll(event)

        highs.cbIpmInterrupt.subscribe(poll)
        highs.cbMipInterrupt.subscribe(poll_tree)
        highs.cbMipImprovingSolution.subscribe(
            lambda event: watcher.incumbent(np.array(event.data_out.mip_solution))
        )
        highs.run()
        highs.clearCallbacks()

        status, info = highs.getModelStatus(), highs.getInfo()
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
            return False
        if status not in (Status.kOptimal, Status.kTimeLimit, Status.kInterrupt):
            raise self._failure()
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            watcher.incumbent(np.array(highs.getSolution().col_value))
        solved = info.objective_function_value if status == Status.kOptimal else -math.inf
        watcher.bound(info.mip_dual_bound if len(integers) else solved)
        return True

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            _check(self.highs.setOptionValue(name, value))

    def _failure(self) -> FlexcepError:
        status = self.highs.modelStatusToString(self.highs.getModelStatus())
        return FlexcepError(f"HiGHS could not solve a linear program: {status}")


def _compressed(entries: sparse.csr_array | sparse.csc_array) -> tuple[Any, ...]:
    return entries.nnz, entries.indptr[:-1], entries.indices, entries.data


def _check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused a change to its program")
