"""Taking up a checkpoint, with its plan put through the independent check again."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from flexcep.case.case import Case
from flexcep.check import CheckFailed, audit
from flexcep.check.plan import plan_faults
from flexcep.check.system import RELATIVE_TOLERANCE
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Solution
from flexcep.methods.progress import Progress, crosses
from flexcep.runtime.checkpoint import Checkpoint
from flexcep.runtime.checkpoint.marks import Origin
from flexcep.runtime.resuming import release_0_1


@dataclass(frozen=True, eq=False)
class Doubt:
    """What a monitor has not been given of its checkpoint, since only a solver can judge it."""

    monitor: Monitor
    admits: Callable[[Solution], bool]
    """Whether a plan is one of those that the monitor's bounds refer to."""
    stored: Solution | None
    is_broken: bool
    """The stored plan needs a new dispatch."""
    claim: Progress | None
    """With a lower bound that nothing speaks against so far."""


def take_up(
    monitor: Monitor,
    checkpoint: Checkpoint,
    case: Case,
    tell: Callable[[str], None],
    admits: Callable[[Solution], bool] = lambda _: True,
) -> list[Doubt]:
    """Resume a monitor with all that is known to hold, and return any rest."""
    progress, stored = checkpoint.progress, checkpoint.progress.best
    is_buildable = stored and admits(stored) and not any(plan_faults(case, stored.plan))
    best = rechecked(case, stored) if stored and is_buildable else None
    fault = _fault(checkpoint, best, case)
    if checkpoint.origin is Origin.THIS_CODE and not fault:
        monitor.resume(replace(checkpoint, progress=replace(progress, best=best)))
        return []

    sound, seconds = Progress(), checkpoint.seconds
    if best:
        sound = sound.with_best(best, progress.upper_source or "checkpoint", seconds)
    monitor.resume(Checkpoint(sound, seconds, {}))
    claim = None
    if fault:
        tell(f"The checkpoint's bounds and cuts are dropped: {fault}.")
    elif math.isfinite(progress.lower):
        bound_alone = Progress().with_lower(progress.lower, progress.lower_source or "", seconds)
        claim = replace(progress, best=best) if best or not stored else bound_alone
    plan = stored if is_buildable else None
    return [Doubt(monitor, admits, plan, best is None, claim)]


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


def _fault(checkpoint: Checkpoint, best: Solution | None, case: Case) -> str | None:
    """Why its lower bound is not believed."""
    progress, origin = checkpoint.progress, checkpoint.origin
    is_old, stored = origin is Origin.UNMARKED, progress.best
    if origin.is_discredited:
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
