"""The days' subproblems, spread over MPI ranks. Rank 0 asks, and each rank solves its share."""

from __future__ import annotations

import time
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from flexcep.operation.compiled import CompiledCase
from flexcep.operation.settings import SolverOptions
from flexcep.operation.stages import FirstStage, SubproblemResult
from flexcep.operation.subproblem.day import Subproblem
from flexcep.operation.subproblem.structure import Structure

if TYPE_CHECKING:
    from mpi4py import MPI

NAP_SECONDS = 5e-5
"""A waiting rank sleeps rather than spins, so that more ranks than cores still get on."""


def open_subproblems(
    compiled: CompiledCase, days: Iterable[int], options: SolverOptions
) -> dict[int, Subproblem]:
    """The subproblems of some days, in this process."""
    structure = Structure(compiled, options.screen is not False)
    return {day: Subproblem(structure, day, options) for day in days}


class Subproblems:
    """Use as a context on rank 0, whose exit releases the others; they call `serve`."""

    def __init__(self, compiled: CompiledCase, options: SolverOptions, comm: MPI.Comm) -> None:
        self.comm = comm
        self.options = options
        self.compiled = compiled
        self._days = range(comm.rank, len(compiled.probability), comm.size)
        self._restart(True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._broadcast(None)

    def serve(self) -> None:
        while (request := self._broadcast(None)) is not None:
            self._gather(*request)

    def solve(self, first_stage: FirstStage) -> list[SubproblemResult]:
        """One round: every day's result, in the order of the days."""
        return self._call("_solve", first_stage)

    def dispatch(self) -> np.ndarray:
        """The last round's solution, by (day, column)."""
        return np.array(self._call("_dispatch"))

    def unmonitored_rows(self) -> list[np.ndarray]:
        """For each day, the model's rows on branch flows that its solver does not hold now."""
        return self._call("_unmonitored_rows")

    def restart(self, with_costs: bool) -> None:
        """Rebuild the subproblems, with the case's costs or with all costs at zero."""
        self._call("_restart", with_costs)

    def _solve(self, first_stage: FirstStage) -> list[SubproblemResult]:
        return [day.solve(first_stage) for day in self._own]

    def _dispatch(self) -> list[np.ndarray]:
        return [day.dispatch() for day in self._own]

    def _unmonitored_rows(self) -> list[np.ndarray]:
        return [day.unmonitored_rows() for day in self._own]

    def _restart(self, with_costs: bool) -> list[None]:
        compiled = self.compiled if with_costs else self.compiled.without_costs()
        self._own = list(open_subproblems(compiled, self._days, self.options).values())
        return [None] * len(self._own)

    def _call(self, *request: Any) -> list:
        shares = self._gather(*self._broadcast(request))
        size = self.comm.size
        return [shares[day % size][day // size] for day in range(len(self.compiled.probability))]

    def _gather(self, name: str, *arguments: Any) -> list:
        share = getattr(self, name)(*arguments)
        if self.comm.size == 1:
            return [share]
        self._barrier()
        return self.comm.gather(share) or []

    def _broadcast(self, request: Any) -> Any:
        self._barrier()
        return self.comm.bcast(request)

    def _barrier(self) -> None:
        arrival = self.comm.Ibarrier()
        while not arrival.Test():
            time.sleep(NAP_SECONDS)
