"""Resuming from a checkpoint, with its plan put through the independent check again."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from flexcep.case.case import Case
from flexcep.check import CheckFailed, audit
from flexcep.check.plan import plan_faults
from flexcep.check.system import RELATIVE_TOLERANCE
from flexcep.methods.outcome import Solution
from flexcep.methods.progress import Progress, crosses
from flexcep.runtime.checkpoint import Checkpoint
from flexcep.runtime.checkpoint.origin import Origin
from flexcep.runtime.monitor import RunMonitor
from flexcep.runtime.resuming import release_0_1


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
    best = stored and rechecked(case, stored)
    fault = _why_bound_is_void(checkpoint, best, case)
    if checkpoint.origin is Origin.THIS_CODE and not fault:
        monitor.resume(replace(checkpoint, progress=replace(progress, best=best)))
        return []

    source = progress.upper_source or "checkpoint"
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


def rechecked(case: Case, solution: Solution) -> Solution | None:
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
