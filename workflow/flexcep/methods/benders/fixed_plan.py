"""The exact dispatch of given plans."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
from mpi4py import MPI

from flexcep.case.case import Case
from flexcep.components.catalogue import with_plan
from flexcep.methods.benders.groups.incumbent import GroupedIncumbent
from flexcep.methods.benders.groups.refinement import has_many_days
from flexcep.methods.benders.groups.splitting import Splitter
from flexcep.methods.benders.relaxation import Relaxation, Stop, stop_when
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options, Plan, Solution
from flexcep.problem import CompiledCase, Penalties, Subproblems, widen


def dispatch_plan(
    case: Case,
    plan: Plan,
    options: Options,
    comm: MPI.Comm,
    cutoff: float = math.inf,
    improve: Callable[[Case, Monitor], None] = lambda *_: None,
) -> Solution | None:
    """The best dispatch of a plan, on rank 0. Rules on what is built are not its concern.

    None: the plan breaks a hard constraint, or costs more than `cutoff`.
    `improve` may offer better dispatches, of the case in which the plan is operated.
    """
    built = plan[plan > 0]
    operated = with_plan(case, built)
    compiled = CompiledCase.scaled(operated)
    subproblems = Subproblems(compiled, options, comm)
    if comm.rank > 0:
        subproblems.serve()
        return None
    found = Monitor(options)
    circuits_cost = case.branches["annual_cost"].reindex(built.index).sum()
    with subproblems:
        _group_many_days(subproblems, compiled.build(plan))
        incumbent = GroupedIncumbent(
            Relaxation(subproblems, options), partial(found.offer, source="")
        )
        incumbent.lower_to((cutoff - circuits_cost) / compiled.million)
        incumbent.dispatch(compiled.build(plan))
        incumbent.polish()
    if incumbent.best or found.best:
        improve(operated, found)
    if found.best is None or found.upper + circuits_cost > cutoff:
        return None
    circuits = built[built.index.isin(case.branches.index)]
    return Solution(
        pd.concat([found.best.plan, circuits]),
        widen(found.best.dispatch, case),
        found.upper + circuits_cost,
        found.best.gross + circuits_cost,
    )


def try_starts(case: Case, options: Options, monitor: Monitor, comm: MPI.Comm) -> None:
    """Offer the monitor any starting plan that beats its best. Call on every rank."""
    subproblems = Subproblems(CompiledCase.scaled(case), options, comm)
    if comm.rank > 0:
        return subproblems.serve()
    with subproblems, suppress(Stop):
        _group_many_days(subproblems, subproblems.whole.build(options.starts[0]))
        relaxation = Relaxation(subproblems, options, stop_when(lambda: not monitor.remaining()))
        incumbent = GroupedIncumbent(relaxation, lambda solution: monitor.offer(solution, "start"))
        incumbent.begin(monitor.best)
        incumbent.polish()


def _group_many_days(subproblems: Subproblems, build: np.ndarray) -> None:
    """Many days do not stay in the solver. The means of groups give a guess at their prices."""
    whole = subproblems.whole
    if has_many_days(days := len(whole.probability)):
        survey = subproblems.survey(
            Penalties(whole).at_prices(build, np.zeros(whole.budgeted.sum()))
        )
        subproblems.regroup(Splitter(survey).split(np.zeros(days, int), TUNING.guessing_groups))
