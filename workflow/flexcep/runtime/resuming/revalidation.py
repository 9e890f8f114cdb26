"""Revalidating the lower bounds that other code has proved.

Their plan is dispatched again, and then `cuts` looks for one that costs less than they allow. On a
small case that is a proof. On a large one the bounds stand if nothing is found in time, until a
later plan undercuts them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from flexcep.case.case import Case
from flexcep.methods.monitor import REFUTED, Monitor, NestedMonitor
from flexcep.methods.outcome import Infeasible, Options, Solution
from flexcep.methods.progress import CROSSING, crosses
from flexcep.methods.registry import DEFAULT
from flexcep.runtime.resuming.resume import Unverified, rechecked

if TYPE_CHECKING:
    from mpi4py import MPI

SOURCE = "checkpoint"
NOTE = "Revalidating the checkpoint"
DISPATCH_TOLERANCE = 5e-4
"""No method leaves a plan's dispatch dearer than the best by this share of the gross cost."""
LEAST_SECONDS, SHARE_OF_EARLIER = 30.0, 0.1


def revalidate(
    parts: Sequence[Unverified], case: Case, monitor: Monitor, comm: MPI.Intracomm
) -> None:
    """Give each part's monitor what holds. Call on every rank; only rank 0 has parts."""
    if not comm.bcast(any(part.stored or part.bound for part in parts)):
        return
    from flexcep.methods.run import solve  # A launcher needs no Pyomo.

    monitor.note(NOTE)
    dispatched = _dispatch_again(parts, case, monitor, comm)
    options = replace(monitor.options, method=DEFAULT, gap=CROSSING, screen=None, starts=())
    search = _Refutation(monitor, options, parts, dispatched)
    if comm.bcast(not search.should_stop()):
        with suppress(Infeasible):  # Then no plan undercuts them.
            solve(case, options, search if comm.rank == 0 else Monitor(options), comm)

    if search.refuted:
        monitor.note(REFUTED)
    for part in parts:
        if part.bound and not (search.refuted or monitor.interrupted):
            part.monitor.adopt(part.bound)
            if not part.needs_dispatch:
                continue
        for solution in (dispatched.get(part), search.best):
            if solution and part.admits(solution):
                part.monitor.offer(solution, SOURCE)
        part.monitor.raise_lower(search.lower, DEFAULT)


def revalidation_seconds(monitor: Monitor) -> float:
    allowed = max(LEAST_SECONDS, SHARE_OF_EARLIER * monitor.earlier_seconds)
    return min(allowed, monitor.remaining() / 2)


class _Refutation(NestedMonitor):
    """The monitor of a search that ends once the bounds are proved anew, or one is undercut."""

    def __init__(
        self,
        parent: Monitor,
        options: Options,
        parts: Sequence[Unverified],
        dispatched: dict[Unverified, Solution],
    ) -> None:
        super().__init__(parent, options, share=1.0)
        self._deadline = self._started + revalidation_seconds(parent)
        self.bounds = [(part.bound.lower, part.admits) for part in parts if part.bound]
        self.refuted = any(
            again.cost < part.stored.cost - DISPATCH_TOLERANCE * again.gross
            for part, again in dispatched.items()
            if part.bound and part.stored
        )
        for known in filter(None, [*(part.monitor.best for part in parts), *dispatched.values()]):
            self.offer(known, SOURCE)

    def offer(self, solution: Solution, source: str) -> bool:
        self.refuted |= any(admits(solution) and crosses(b, solution) for b, admits in self.bounds)
        return super().offer(solution, source)

    def should_stop(self) -> bool:
        is_proved = all(self.lower >= bound for bound, _ in self.bounds)
        return self.refuted or is_proved or super().should_stop()


def _dispatch_again(
    parts: Sequence[Unverified], case: Case, monitor: Monitor, comm: MPI.Intracomm
) -> dict[Unverified, Solution]:
    """The cheapest plan, and then each whose dispatch fails the check, while there is time."""
    from flexcep.methods.evaluate import dispatch_plan  # A launcher needs no Pyomo.

    by_cost = sorted(parts, key=lambda part: part.stored.cost if part.stored else math.inf)
    waiting = [p for p in by_cost if p.stored and (p.needs_dispatch or p is by_cost[0])]
    dispatched = {}
    for at, plan in enumerate(comm.bcast([p.stored.plan for p in waiting if p.stored])):
        if at and comm.bcast(monitor.remaining() == 0):
            break
        found = dispatch_plan(case, plan, monitor.options, comm)
        if found and (checked := rechecked(case, found)):
            dispatched[waiting[at]] = checked
    return dispatched
