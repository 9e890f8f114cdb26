"""The method on all ranks: rank 0 searches, and every rank solves its share of the days."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from mpi4py import MPI

from flexcep.case.case import Case
from flexcep.methods.benders import warm_up
from flexcep.methods.benders.aggregation.splitting import Splitter
from flexcep.methods.benders.heuristics.diving import Diving
from flexcep.methods.benders.heuristics.first_plan import FirstPlan
from flexcep.methods.benders.heuristics.hints import Hints
from flexcep.methods.benders.heuristics.local_search import LocalSearch
from flexcep.methods.benders.heuristics.rounding import Rounding
from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.relaxation import Relaxation, Stop, stop_when
from flexcep.methods.benders.sampling import Sampling
from flexcep.methods.benders.search import Search
from flexcep.methods.benders.settings import TUNING, Effort, has_many_days
from flexcep.methods.benders.state import SOURCE, Heuristic, Phase
from flexcep.methods.benders.steps import is_on
from flexcep.methods.monitor import Monitor, NestedMonitor
from flexcep.methods.outcome import Infeasible, Options, Plan
from flexcep.problem import CompiledCase, Penalties, Subproblems


def default_heuristics() -> list[Heuristic]:
    """In the order of their turns. Any may be left out."""
    heuristics = {
        "first_plan": FirstPlan(),
        "rounding": Rounding(),
        "diving": Diving(),
        "local_search": LocalSearch(),
        "sampling": Sampling(default_heuristics),
    }
    return [heuristic for name, heuristic in heuristics.items() if is_on(name)]


def solve(case: Case, options: Options, monitor: Monitor, comm: MPI.Comm) -> None:
    """Call on every rank."""
    solve_compiled(CompiledCase.scaled(case), options, monitor, comm)


def solve_compiled(
    compiled: CompiledCase,
    options: Options,
    monitor: Monitor,
    comm: MPI.Comm,
    hints: Callable[[], Plan | None] | None = None,
) -> None:
    """`hints` may give a new point, whole or not, that is worth a round."""
    subproblems = Subproblems(compiled, options, comm)
    if comm.rank > 0:
        return subproblems.serve()
    ready = monitor.seconds
    heuristics = default_heuristics() + ([Hints(hints)] if hints else [])
    with subproblems, suppress(Stop):
        search = open_search(subproblems, options, monitor, heuristics)
        try:
            search.run()
            search.polish()
        finally:
            monitor.save(search.state.pack())
            seconds = ready - monitor.earlier_seconds, monitor.seconds - ready
            for line in subproblems.timing.describe(*seconds):
                monitor.note(line)


def find_first_plans(case: Case, options: Options, monitor: Monitor) -> None:
    """On this rank alone, for a method that takes over: all that comes before branching."""
    if monitor.best or options.starts:
        return
    own = NestedMonitor(monitor, options, TUNING.opening_share)
    subproblems = Subproblems(CompiledCase.scaled(case), options, MPI.COMM_SELF)
    with subproblems, suppress(Stop, Infeasible):
        search = open_search(subproblems, options, own, default_heuristics())
        for _ in search.steps():
            if search.state.phase == Phase.BRANCHING:
                break
    if own.best:
        monitor.offer(own.best, SOURCE)


def open_search(
    subproblems: Subproblems, options: Options, monitor: Monitor, heuristics: Sequence[Heuristic]
) -> Search:
    """A search of the whole case, from the monitor's checkpoint if it has one."""
    relaxation, centre = warm_up.first_round(subproblems, options, monitor)
    has_samples = has_many_days(subproblems.whole) and centre.first_stage.copper_plate
    effort = Effort.beside_samples() if has_samples else Effort()
    return Search(relaxation, centre, monitor, heuristics, effort)


def try_starts(
    case: Case, options: Options, monitor: Monitor, comm: MPI.Comm, cutoff: float = math.inf
) -> bool:
    """Only dispatch the starting plans, and offer any that beats the monitor's best and `cutoff`.

    Call on every rank. Rank 0 learns whether the linear model has such a dispatch.
    """
    subproblems = Subproblems(whole := CompiledCase.scaled(case), options, comm)
    if comm.rank > 0:
        subproblems.serve()
        return False
    with subproblems, suppress(Stop):
        if has_many_days(whole):  # The means of groups give a guess at the prices.
            build, free = whole.build(options.starts[0]), np.zeros(whole.budgeted.sum())
            splitter = Splitter(subproblems.price_all_days(Penalties(whole).at_prices(build, free)))
            one_group = np.zeros_like(whole.group_of_day)
            subproblems.regroup(splitter.split(one_group, TUNING.guessing_groups))
        relaxation = Relaxation(subproblems, options, stop_when(lambda: not monitor.remaining()))
        incumbent = Incumbent(relaxation, lambda solution: monitor.offer(solution, "start"))
        incumbent.lower_to(before := min(cutoff, monitor.upper) / whole.million)
        incumbent.begin(None)
        incumbent.polish()
        return incumbent.upper < before
    return False
