"""The days' subproblems, spread over MPI ranks. Rank 0 asks, and each rank solves its share.

A round that the caller waits for is on all ranks. Rounds that may run side by side, or while the
master works, are each on a *lane*: a few ranks that hold all the days between them.
"""

from __future__ import annotations

import copy
from collections import ChainMap, Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy import sparse

from flexcep.case.case import Case
from flexcep.problem.compiled import CompiledCase
from flexcep.problem.parallel.ranks import MPIRanks, Ranks
from flexcep.problem.parallel.teams import Team, deal_batches, lane_teams, main_team
from flexcep.problem.parallel.worker import Request, Worker
from flexcep.problem.pricing import PricingRound
from flexcep.problem.settings import TUNING, SolverOptions
from flexcep.problem.stages import FirstStage, SubproblemResult
from flexcep.problem.subproblem.day import Subproblem

if TYPE_CHECKING:
    from mpi4py import MPI

PendingRound = Callable[[], list[SubproblemResult]]
"""A round that has begun. Call it once, to wait for every day's result."""


class Subproblems:
    """Use as a context on rank 0, whose exit releases the others; they call `serve`.

    `whole` is the case itself. The days of a round are those of `compiled`, which are the case's
    own until they are `regroup`ed. Only those days stay in the solver.
    """

    _turn: int
    """The lane that had the last round. -1: none has had one."""
    _last_shares: dict[int, list[int]]
    _work_by_own_day: np.ndarray

    def __init__(
        self, compiled: CompiledCase, options: SolverOptions, comm: MPI.Comm | Ranks
    ) -> None:
        self.options = options
        self._ranks = comm if isinstance(comm, Ranks) else MPIRanks(comm)
        self._ranks.open(lambda: Worker(compiled, options))
        self.timing = self._ranks.timing
        self._take_up(self._ranks.own, depth=0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._ranks.close()

    def serve(self) -> None:
        assert isinstance(self._ranks, MPIRanks)
        self._ranks.serve()

    @property
    def whole(self) -> CompiledCase:
        return self._own.whole

    @property
    def compiled(self) -> CompiledCase:
        return self._own.compiled

    @property
    def ranks(self) -> int:
        return self._ranks.size

    @property
    def lanes(self) -> int:
        """How many rounds can run side by side."""
        return len(self._lanes)

    def solve(self, first_stage: FirstStage) -> list[SubproblemResult]:
        """One round: every day's result, in the order of the days."""
        self._last_shares = self._main.shares()
        return self._begin(self._main, first_stage)()

    def submit(self, first_stage: FirstStage, beside: float = 0.0) -> PendingRound:
        """Begin a round on the next lane, once that has finished its last.

        `beside` is about the work that rank 0 will do meanwhile, for which it gets fewer days.
        The results are on the days as they are now, whatever is asked in between.
        """
        self._turn = (self._turn + 1) % self.lanes
        self.timing.lanes = max(self.timing.lanes, self._turn + 1)
        return self._begin(self._lanes[self._turn], first_stage, beside)

    def dispatch(self) -> list[sparse.csr_array]:
        """Straight after `solve`: for each day, its solution as a row over the model's columns."""
        return self._ask_days(Subproblem.dispatch)

    def unmonitored_rows(self) -> list[np.ndarray]:
        """For each day, the model's rows on branch flows that its solver does not hold now."""
        return self._ask_days(Subproblem.unmonitored_rows)

    def outage_rents(self) -> Counter[tuple[str, str]]:
        """Straight after `solve`: what a MW more would have saved, by outage and branch."""
        return sum(self._ask_days(Subproblem.outage_rents), Counter())

    def price(self, first_stage: FirstStage) -> PricingRound:
        """One round, at a first stage without budgets."""
        return PricingRound(self.compiled, first_stage, self.solve(first_stage))

    def price_each(self, first_stages: Sequence[FirstStage]) -> list[PricingRound]:
        """Several of those: side by side on the lanes, unless one after another is as quick."""
        at_once = min(len(first_stages), self.lanes)
        if at_once * self._main.turns <= self._lanes[-1].turns:
            return [self.price(each) for each in first_stages]
        begun = [(each, self.submit(each)) for each in first_stages]
        return [PricingRound(self.compiled, each, pending()) for each, pending in begun]

    def price_all_days(self, first_stage: FirstStage) -> PricingRound:
        """A pricing round on each of the case's own days."""
        return PricingRound(self.whole, first_stage, self.solve_all_days(first_stage)[0])

    def solve_all_days(
        self, first_stage: FirstStage, with_dispatch: bool = False
    ) -> tuple[list[SubproblemResult], list[sparse.csr_array]]:
        """The case's own days, in batches of like ones. None of them stays in the solver."""
        in_groups = np.argsort(self.compiled.group_of_day, kind="stable")
        count = max(TUNING.least_batches, len(in_groups) // TUNING.batch_days)
        shares = deal_batches(in_groups, count, self._work_by_own_day, self.ranks)
        calls = {rank: (batches, first_stage, with_dispatch) for rank, batches in shares.items()}
        answers = _by_day(self._ask(Worker.solve_batches, calls)())
        results = [result for result, _ in answers]
        self._work_by_own_day = self._count_work(results)
        return results, [dispatch for _, dispatch in answers]

    def regroup(self, groups: np.ndarray) -> None:
        """Let the rounds be on the means of these groups, each of which is a number from 0."""
        self._tell_all(Worker.regroup, groups)
        self._form_teams()

    def restart(self, with_costs: bool) -> None:
        """Rebuild the subproblems, with the case's costs or with all costs at zero."""
        self._tell_all(Worker.restart, with_costs)
        self._form_teams()

    @contextmanager
    def nested(self, case: Case) -> Iterator[Subproblems]:
        """Let all ranks work for a while on another case, which is in the same working units."""
        self._tell_all(Worker.nest, case)
        assert self._own.inner is not None
        other = copy.copy(self)
        other._take_up(self._own.inner, self._depth + 1)
        try:
            yield other
        finally:
            self._tell_all(Worker.nest, None)

    def _take_up(self, own: Worker, depth: int) -> None:
        self._own, self._depth = own, depth
        self._work_by_own_day = np.ones(len(self.whole.probability))
        self._form_teams()

    def _form_teams(self) -> None:
        days = len(self.compiled.probability)
        self._main, self._lanes = main_team(self.ranks, days), lane_teams(self.ranks, days)
        self._last_shares, self._turn = {}, -1

    def _begin(self, team: Team, first_stage: FirstStage, beside: float = 0.0) -> PendingRound:
        kept: dict[int, set[int]] = {}
        for each in (self._main, *self._lanes) if self._turn >= 0 else (team,):
            for rank, days in each.shares().items():
                kept.setdefault(rank, set()).update(days)
        calls = {rank: (days, first_stage, kept[rank]) for rank, days in team.shares().items()}
        collect = self._ask(Worker.solve, calls)

        def finish() -> list[SubproblemResult]:
            results = _by_day(collect())
            team.learn(self._count_work(results), beside)
            return results

        return finish

    def _count_work(self, results: list[SubproblemResult]) -> np.ndarray:
        work = [result.work for result in results]
        self.timing.work += sum(work)
        return np.array(work)

    def _ask_days(self, question: Callable[[Subproblem], Any]) -> list:
        calls = {rank: (days, question) for rank, days in self._last_shares.items()}
        return _by_day(self._ask(Worker.ask, calls)())

    def _tell_all(self, method: Callable[..., None], *arguments: Any) -> None:
        self._ask(method, dict.fromkeys(range(self.ranks), arguments))

    def _ask(self, method: Callable[..., Any], calls: Mapping[int, tuple]) -> Callable[[], list]:
        """Call a method of the workers, with these arguments by rank."""
        requests = {rank: Request(self._depth, method, each) for rank, each in calls.items()}
        return self._ranks.ask(requests)


def _by_day(shares: list[dict[int, Any]]) -> list:
    answers = dict(ChainMap(*shares))
    return [answers[day] for day in range(len(answers))]
