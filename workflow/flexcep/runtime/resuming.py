"""How much of a checkpoint is kept.

    written by                  plan            lower bound    cuts and open nodes
    this code                   checked again   kept           kept
    the same model, or 0.1      checked again   revalidated    dropped
    another model, or edited    checked again   dropped        dropped

To revalidate a bound, its plan is dispatched again, and then `cuts` looks for one that costs less
than the bound allows. On a small case that is a proof. On a large one the bound stands if nothing
is found in time, until a later plan undercuts it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from flexcep.case.case import Case
from flexcep.check import CheckFailed, audit
from flexcep.check.plan import plan_faults
from flexcep.check.system import RELATIVE_TOLERANCE
from flexcep.methods.monitor import REFUTED, Monitor, NestedMonitor
from flexcep.methods.outcome import Infeasible, Options, Solution
from flexcep.methods.progress import CROSSING, Progress, crosses
from flexcep.methods.registry import DEFAULT
from flexcep.runtime import release_0_1
from flexcep.runtime.checkpoint import Checkpoint
from flexcep.runtime.checkpoint.origin import Origin
from flexcep.runtime.monitor import RunMonitor

if TYPE_CHECKING:
    from mpi4py import MPI

SOURCE = "checkpoint"
REVALIDATING = "Revalidating the checkpoint"
DISPATCH_TOLERANCE = 5e-4
"""No method leaves a plan's dispatch dearer than the best by this share of the gross cost."""
LEAST_SECONDS, SHARE_OF_EARLIER = 30.0, 0.1


@dataclass(frozen=True, eq=False)
class Unverified:
    """The part of a checkpoint that its monitor gets only once a solver has confirmed it."""

    monitor: RunMonitor
    admits: Callable[[Solution], bool]
    """Whether a plan is one of those that the monitor's bounds refer to."""
    stored: Solution | None
    needs_dispatch: bool
    """The stored dispatch fails the check."""
    bound: Progress | None
    """A lower bound that nothing speaks against so far, with its history."""


def resume(
    monitor: RunMonitor,
    checkpoint: Checkpoint,
    case: Case,
    tell: Callable[[str], None],
    admits: Callable[[Solution], bool] = lambda _: True,
) -> list[Unverified]:
    """Give a monitor all that is known to hold, and return any rest."""
    progress, seconds = checkpoint.progress, checkpoint.seconds
    stored = progress.best
    if stored and (not admits(stored) or any(plan_faults(case, stored.plan))):
        stored = None
    best = stored and _rechecked(case, stored)
    fault = _why_bound_is_void(checkpoint, best, case)
    if checkpoint.origin is Origin.THIS_CODE and not fault:
        monitor.resume(replace(checkpoint, progress=replace(progress, best=best)))
        return []

    source = progress.upper_source or SOURCE
    plan_alone = Progress().with_best(best, source, seconds) if best else Progress()
    monitor.resume(Checkpoint(plan_alone, seconds, {}))
    bound = None
    if fault:
        tell(f"The checkpoint's bounds and cuts are dropped: {fault}.")
    elif math.isfinite(progress.lower):
        bound = replace(progress, best=best)
        if progress.best and not best:  # Its history has the costs of dispatches that now fail.
            bound = Progress().with_lower(progress.lower, progress.lower_source or "", seconds)
    return [Unverified(monitor, admits, stored, best is None, bound)]


def _rechecked(case: Case, solution: Solution) -> Solution | None:
    """At the cost that the check finds, or None if it fails the check."""
    try:
        found = audit(case, solution.plan, solution.dispatch)
    except CheckFailed:
        return None
    if found.faults:
        return None
    total, gross = found.costs.total, found.costs.gross
    is_right = abs(solution.cost - total) <= RELATIVE_TOLERANCE * gross
    return replace(solution, cost=solution.cost if is_right else total, gross=gross)


def _why_bound_is_void(checkpoint: Checkpoint, best: Solution | None, case: Case) -> str | None:
    progress, origin = checkpoint.progress, checkpoint.origin
    is_old, stored = origin is Origin.RELEASE_0_1, progress.best
    if origin.voids_bounds:
        return origin.value
    if is_old and progress.lower != (progress.history[-1][1] if progress.history else -math.inf):
        return Origin.EDITED.value
    if is_old and release_0_1.had_tighter_ramps(case):
        return "release 0.1 had tighter ramp limits"
    if stored and best is None and not (is_old and release_0_1.allowed(case, stored)):
        return "its dispatch fails the check"
    if stored and best and best.cost != stored.cost:
        return "its plan does not cost what it says"
    if best and crosses(progress.lower, best):
        return "its lower bound is above the cost of its plan"
    return None


def revalidate(
    parts: Sequence[Unverified], case: Case, monitor: Monitor, comm: MPI.Intracomm
) -> None:
    """Give each part's monitor what holds. Call on every rank; only rank 0 has parts."""
    if not comm.bcast(any(part.stored or part.bound for part in parts)):
        return
    from flexcep.methods.run import solve  # A launcher needs no Pyomo.

    monitor.note(REVALIDATING)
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
        if found and (checked := _rechecked(case, found)):
            dispatched[waiting[at]] = checked
    return dispatched
