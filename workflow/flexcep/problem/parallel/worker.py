"""What one rank does when it is asked. It knows nothing of the others."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from flexcep.case.case import Case
from flexcep.problem.compiled import CompiledCase
from flexcep.problem.settings import SolverOptions
from flexcep.problem.stages import FirstStage, SubproblemResult
from flexcep.problem.subproblem.day import Subproblem
from flexcep.problem.subproblem.service import Services
from flexcep.problem.subproblem.vectors import Day


class Request(NamedTuple):
    """A call of a method of `Worker`, on the case that is nested so deep."""

    depth: int
    method: Callable[..., Any]
    arguments: tuple


def open_subproblems(
    compiled: CompiledCase, days: Iterable[int], options: SolverOptions
) -> dict[int, Subproblem]:
    """The subproblems of some days, in this process."""
    services = Services(compiled, options)
    return {day: Subproblem(services, _day(compiled, day)) for day in days}


class Worker:
    """It opens a day's program when it is first asked for that day. Answers are by day."""

    whole: CompiledCase

    def __init__(self, compiled: CompiledCase, options: SolverOptions) -> None:
        self.options = options
        self._with_costs = self.compiled = compiled
        self._programs: dict[int, Subproblem] = {}
        self.inner: Worker | None = None
        """For the case that is nested in this one."""
        self.restart(True)

    def answer(self, request: Request) -> Any:
        worker = self
        for _ in range(request.depth):
            assert worker.inner is not None
            worker = worker.inner
        return request.method(worker, *request.arguments)

    def solve(
        self, days: list[int], first_stage: FirstStage, kept: Collection[int]
    ) -> dict[int, SubproblemResult]:
        """The programs of days that are not `kept` have gone to other ranks."""
        self._programs = {day: self._programs[day] for day in kept if day in self._programs}
        for day in days:
            if day not in self._programs:
                self._programs[day] = Subproblem(self._services, _day(self.compiled, day))
        return {day: self._programs[day].solve(first_stage) for day in days}

    def ask(self, days: list[int], question: Callable[[Subproblem], Any]) -> dict[int, Any]:
        return {day: question(self._programs[day]) for day in days}

    def solve_batches(
        self, batches: list[list[int]], first_stage: FirstStage, with_dispatch: bool
    ) -> dict[int, tuple[SubproblemResult, sparse.csr_array | None]]:
        """Batches of the case's own days, each in one program that is not kept."""
        found = {}
        for batch in batches:
            program = None
            for position in batch:
                day = Day(position, self.whole.series(position), is_grouped=True)
                program = program or Subproblem(self._services, day)
                program.day = day
                result = program.solve(first_stage)
                found[position] = result, program.dispatch() if with_dispatch else None
        return found

    def regroup(self, groups: np.ndarray) -> None:
        self.compiled = self.whole.grouped(groups)
        days = len(self.compiled.probability)
        self._programs = {day: each for day, each in self._programs.items() if day < days}
        for day, program in self._programs.items():
            program.day = _day(self.compiled, day)

    def restart(self, with_costs: bool) -> None:
        self.whole = self._with_costs if with_costs else self._with_costs.without_costs()
        self._services, self._programs = Services(self.whole, self.options), {}
        self.regroup(self.compiled.group_of_day)

    def nest(self, case: Case | None) -> None:
        """Take up another case in the same working units, or give it up."""
        self.inner = None
        if case is not None:
            self._programs = {}  # Their memory is worth more than their warm start.
            self.inner = Worker(CompiledCase.compile(case, self.whole.units), self.options)


def _day(compiled: CompiledCase, day: int) -> Day:
    return Day(day, compiled.series(day), compiled.groups is not None)
