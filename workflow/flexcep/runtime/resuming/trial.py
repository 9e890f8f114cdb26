"""The trial of lower bounds that other code has proved.

Their plan is dispatched again, and then `cuts` looks for one that costs less than they allow. On a
small case that settles the matter. On a large one the bounds stand if nothing is found in time,
until a later plan undercuts them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from flexcep.case.case import Case
from flexcep.methods.monitor import REFUTED, Aside, Monitor
from flexcep.methods.outcome import Infeasible, Options, Solution
from flexcep.methods.progress import CROSSING, crosses
from flexcep.methods.registry import DEFAULT
from flexcep.runtime.resuming.recheck import Doubt, rechecked

if TYPE_CHECKING:
    from mpi4py import MPI

SOURCE = "checkpoint"
ROUGHNESS = 5e-4
"""No method leaves a plan's dispatch dearer than the best by this share of the gross cost."""
LEAST_SECONDS, SHARE_OF_EARLIER = 30.0, 0.1


def trial_seconds(monitor: Monitor) -> float:
    """It also gets no more than half of the time that is left."""
    return max(LEAST_SECONDS, SHARE_OF_EARLIER * monitor.earlier_seconds)


class Trial(Aside):
    """It ends once the claims are proved anew, or one is refuted."""

    def __init__(self, parent: Monitor, options: Options, doubts: Sequence[Doubt]) -> None:
        super().__init__(parent, options, share=0.5)
        self._deadline = min(self._deadline, self._started + trial_seconds(parent))
        self.claims = [(doubt.claim.lower, doubt.admits) for doubt in doubts if doubt.claim]
        self.refuted = False

    def offer(self, solution: Solution, source: str) -> bool:
        self.refuted |= any(admits(solution) and crosses(b, solution) for b, admits in self.claims)
        return super().offer(solution, source)

    def should_stop(self) -> bool:
        is_proved = all(self.lower >= bound for bound, _ in self.claims)
        return self.refuted or is_proved or super().should_stop()


def settle(
    doubts: Sequence[Doubt], case: Case, options: Options, monitor: Monitor, comm: MPI.Intracomm
) -> None:
    """Give the doubts' monitors what holds. Call on every rank; only rank 0 has doubts."""
    if not comm.bcast(any(doubt.stored or doubt.claim for doubt in doubts)):
        return
    from flexcep.methods.run import solve  # A launcher needs no Pyomo.

    monitor.note("Trying what the checkpoint says")
    fresh = _dispatch_again(doubts, case, options, monitor, comm)
    options = replace(options, method=DEFAULT, gap=CROSSING, screen=None, starts=())
    trial = Trial(monitor, options, doubts)
    for known in filter(None, [*(doubt.monitor.best for doubt in doubts), *fresh.values()]):
        trial.offer(known, SOURCE)
    for doubt, found in fresh.items():
        if doubt.claim and doubt.stored:
            trial.refuted |= found.cost < doubt.stored.cost - ROUGHNESS * found.gross
    if comm.bcast(not trial.should_stop()):
        with suppress(Infeasible):  # Then no plan undercuts them.
            solve(case, options, trial if comm.rank == 0 else Monitor(options), comm)

    if trial.refuted:
        monitor.note(REFUTED)
    for doubt in doubts:
        if doubt.claim and not (trial.refuted or monitor.interrupted):
            doubt.monitor.inherit(doubt.claim)
            if not doubt.is_broken:
                continue
        for solution in (fresh.get(doubt), trial.best):
            if solution and doubt.admits(solution):
                doubt.monitor.offer(solution, SOURCE)
        doubt.monitor.raise_lower(trial.lower, DEFAULT)


def _dispatch_again(
    doubts: Sequence[Doubt], case: Case, options: Options, monitor: Monitor, comm: MPI.Intracomm
) -> dict[Doubt, Solution]:
    """The cheapest plan, and then each whose dispatch is broken, while there is time."""
    from flexcep.methods.benders.fixed_plan import dispatch_plan  # A launcher needs no Pyomo.

    by_cost = sorted(doubts, key=lambda doubt: doubt.stored.cost if doubt.stored else math.inf)
    waiting = [d for d in by_cost if d.stored and (d.is_broken or d is by_cost[0])]
    fresh = {}
    for at, plan in enumerate(comm.bcast([d.stored.plan for d in waiting if d.stored])):
        if at and comm.bcast(monitor.remaining() == 0):
            break
        found = dispatch_plan(case, plan, options, comm)
        if found and (checked := rechecked(case, found)):
            fresh[waiting[at]] = checked
    return fresh
