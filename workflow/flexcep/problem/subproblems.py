"""The days' subproblems, spread over MPI ranks. Rank 0 asks, and each rank solves its share."""

from __future__ import annotations

import time
from collections import ChainMap, Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy import sparse

from flexcep.case.case import Case
from flexcep.problem.compiled import CompiledCase
from flexcep.problem.pricing import PricingRound
from flexcep.problem.settings import TUNING, SolverOptions
from flexcep.problem.stages import FirstStage, SubproblemResult
from flexcep.problem.subproblem.day import Subproblem
from flexcep.problem.subproblem.service import Services
from flexcep.problem.subproblem.vectors import Day
from flexcep.problem.timing import Timing

if TYPE_CHECKING:
    from mpi4py import MPI

NAP_SECONDS = 5e-5
"""A waiting rank sleeps rather than spins, so that more ranks than cores still get on."""


def open_subproblems(
    compiled: CompiledCase, days: Iterable[int], options: SolverOptions
) -> dict[int, Subproblem]:
    """The subproblems of some days, in this process."""
    services = Services(compiled, options)
    return {day: Subproblem(services, _day(compiled, day)) for day in days}


class Subproblems:
    """Use as a context on rank 0, whose exit releases the others; they call `serve`.

    `whole` is the case itself. The days of a round are those of `compiled`, which are the case's
    own until they are `regroup`ed. Only those days stay in the solver.
    """

    def __init__(self, compiled: CompiledCase, options: SolverOptions, comm: MPI.Comm) -> None:
        self.comm = comm
        self.options = options
        self.timing = Timing(comm.size)
        self._with_costs = self.compiled = compiled
        self._own: dict[int, Subproblem] = {}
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
        return self._timed("_solve", first_stage)

    def dispatch(self) -> list[sparse.csr_array]:
        """The last round's solution: for each day, one row over the model's columns."""
        return self._call("_ask_days", Subproblem.dispatch)

    def unmonitored_rows(self) -> list[np.ndarray]:
        """For each day, the model's rows on branch flows that its solver does not hold now."""
        return self._call("_ask_days", Subproblem.unmonitored_rows)

    def outage_rents(self) -> Counter[tuple[str, str]]:
        """What a MW more would have saved in the last round, by outage and branch."""
        return sum(self._call("_ask_days", Subproblem.outage_rents), Counter())

    def price(self, first_stage: FirstStage) -> PricingRound:
        """One round, at a first stage without budgets."""
        return PricingRound(self.compiled, first_stage, self.solve(first_stage))

    lanes = 1

    def price_each(self, first_stages):
        return [self.price(each) for each in first_stages]

    def price_all_days(self, first_stage: FirstStage) -> PricingRound:
        """The same on each of the case's own days."""
        return PricingRound(self.whole, first_stage, self.solve_all_days(first_stage)[0])

    def solve_all_days(
        self, first_stage: FirstStage, with_dispatch: bool = False
    ) -> tuple[list[SubproblemResult], list[sparse.csr_array]]:
        """The case's own days, in batches of like ones. None of them stays in the solver."""
        answers = self._timed("_solve_all_days", first_stage, with_dispatch)
        return [result for result, _ in answers], [dispatch for _, dispatch in answers]

    def regroup(self, groups: np.ndarray) -> None:
        """Let the rounds be on the means of these groups, each of which is a number from 0."""
        self._call("_regroup", groups)

    def restart(self, with_costs: bool) -> None:
        """Rebuild the subproblems, with the case's costs or with all costs at zero."""
        self._call("_restart", with_costs)

    @contextmanager
    def nested(self, case: Case) -> Iterator[Subproblems]:
        """Let all ranks work for a while on another case, which is in the same working units."""
        self._broadcast(("_serve_nested", case))
        try:
            with self._of(case) as other:
                yield other
        finally:
            self._collect({})

    def _of(self, case: Case) -> Subproblems:
        other = Subproblems(CompiledCase.compile(case, self.whole.units), self.options, self.comm)
        other.timing = self.timing
        return other

    def _serve_nested(self, case: Case) -> dict:
        self._of(case).serve()
        return {}

    def _solve(self, first_stage: FirstStage) -> dict[int, tuple[SubproblemResult, float]]:
        timed = {}
        for day in range(self.comm.rank, len(self.compiled.probability), self.comm.size):
            began = time.perf_counter()
            if day not in self._own:
                self._own[day] = Subproblem(self._services, _day(self.compiled, day))
            timed[day] = self._own[day].solve(first_stage), time.perf_counter() - began
        return timed

    def _ask_days(self, question: Callable[[Subproblem], Any]) -> dict[int, Any]:
        return {day: question(own) for day, own in self._own.items()}

    def _solve_all_days(self, first_stage: FirstStage, with_dispatch: bool) -> dict[int, tuple]:
        in_groups = np.argsort(self.compiled.group_of_day, kind="stable")
        count = max(TUNING.least_batches, self.comm.size, len(in_groups) // TUNING.batch_days)
        timed = {}
        for batch in np.array_split(in_groups, count)[self.comm.rank :: self.comm.size]:
            subproblem = None
            for position in batch.tolist():
                began = time.perf_counter()
                day = Day(position, self.whole.series(position), is_grouped=True)
                subproblem = subproblem or Subproblem(self._services, day)
                subproblem.day = day
                found = subproblem.solve(first_stage), with_dispatch and subproblem.dispatch()
                timed[position] = found, time.perf_counter() - began
        return timed

    def _regroup(self, groups: np.ndarray) -> dict:
        self.compiled = self.whole.grouped(groups)
        self._own = {d: own for d, own in self._own.items() if d < len(self.compiled.probability)}
        for day, own in self._own.items():
            own.day = _day(self.compiled, day)
        return {}

    def _restart(self, with_costs: bool) -> dict:
        self.whole = self._with_costs if with_costs else self._with_costs.without_costs()
        self._services = Services(self.whole, self.options)
        self._own = {}
        return self._regroup(self.compiled.group_of_day)

    def _timed(self, *request: Any) -> list:
        """`_call` for answers that come with their seconds."""
        began = time.perf_counter()
        answers, seconds = zip(*self._call(*request), strict=True)
        self.timing.add_round(time.perf_counter() - began, np.array(seconds))
        self.timing.work += sum((a[0] if isinstance(a, tuple) else a).work for a in answers)
        return list(answers)

    def _call(self, *request: Any) -> list:
        """What every rank answers for its days, in the order of the days."""
        answers = dict(ChainMap(*self._gather(*self._broadcast(request))))
        return [answers[day] for day in range(len(answers))]

    def _gather(self, name: str, *arguments: Any) -> list:
        return self._collect(getattr(self, name)(*arguments))

    def _collect(self, share: dict) -> list:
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


def _day(compiled: CompiledCase, day: int) -> Day:
    return Day(day, compiled.series(day), compiled.groups is not None)
