"""The days, spread over MPI ranks. Rank 0 asks, and every rank answers for its share."""

import time
from typing import Any

import numpy as np
from mpi4py import MPI

from flexcep.solve.cuts.day import Answer, Day, Layout, Trial
from flexcep.solve.cuts.program import Program
from flexcep.solve.outcome import Options

NAP_SECONDS = 5e-5
"""A waiting rank sleeps rather than spins, so that more ranks than cores still get on."""


class Days:
    """Use as a context on rank 0, whose exit releases the others; they call `serve`."""

    def __init__(self, program: Program, options: Options, comm: MPI.Comm) -> None:
        self.comm = comm
        self.options = options
        self.program = program
        self.positions = range(comm.rank, len(program.probability), comm.size)
        self._restart(True)

    def __enter__(self) -> "Days":
        return self

    def __exit__(self, *_: object) -> None:
        self._share(None)

    def serve(self) -> None:
        while (request := self._share(None)) is not None:
            self._answer(*request)

    def solve(self, trial: Trial) -> list[Answer]:
        return self._ask("_solve", trial)

    def dispatch(self) -> np.ndarray:
        """The last trial's solution, by (day, column)."""
        return np.array(self._ask("_dispatch"))

    def restart(self, with_costs: bool) -> None:
        """Start afresh, on the program or on its twin without costs."""
        self._ask("_restart", with_costs)

    def _solve(self, trial: Trial) -> list[Answer]:
        return [day.solve(trial) for day in self.days]

    def _dispatch(self) -> list[np.ndarray]:
        return [day.dispatch() for day in self.days]

    def _restart(self, with_costs: bool) -> list[None]:
        program = self.program if with_costs else self.program.without_costs()
        layout = Layout(program, self.options.screen is not False)
        self.days = [Day(layout, position, self.options) for position in self.positions]
        return [None] * len(self.days)

    def _ask(self, *request: Any) -> list:
        shares = self._answer(*self._share(request))
        size = self.comm.size
        return [shares[day % size][day // size] for day in range(len(self.program.probability))]

    def _answer(self, name: str, *arguments: Any) -> list:
        share = getattr(self, name)(*arguments)
        self._meet()
        return self.comm.gather(share) or []

    def _share(self, request: Any) -> Any:
        self._meet()
        return self.comm.bcast(request)

    def _meet(self) -> None:
        arrival = self.comm.Ibarrier()
        while not arrival.Test():
            time.sleep(NAP_SECONDS)
