"""The steps of `ef`.

screen the candidates, if asked to or if the case is a large linear program
solve the form --> given up? polish the best plan, and solve it again
infeasible? find out which constraints fail
price the limits
"""

import math
from contextlib import suppress

import numpy as np
from mpi4py import MPI

from flexcep.case.case import Case
from flexcep.methods.benders.feasibility import find_any_plan
from flexcep.methods.benders.limit_prices import converging_limit_prices
from flexcep.methods.benders.master.column_generation import reduced_costs
from flexcep.methods.benders.relaxation import Stop, StoppingRule, stop_when
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.ef.milp import Ending, Milp
from flexcep.methods.ef.polishing import polish
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Infeasible, Options
from flexcep.methods.registry import form_size, suits_extensive_form
from flexcep.problem import LEAST_GAP, CompiledCase

LARGE_PROGRAM = 5_000
"""The `form_size` above which an LP takes over a second, and far longer as it grows."""
SCREENING_ROUNDS, LINEAR_ROUNDS = 200, 1_000
"""With whole units and without. With much storage, a gap of 1e-6 takes a few hundred."""
PATIENCE_SECONDS = 10.0
"""For a case of transmission expansion."""


def solve(case: Case, options: Options, monitor: Monitor, comm: MPI.Comm) -> None:
    """Rank 0 solves alone."""
    if comm.rank > 0:
        return
    with suppress(Stop):
        milp = Milp(CompiledCase.scaled(case), options, monitor)
        screens = options.screen
        if screens is None and not milp.compiled.integer.any() and form_size(case) > LARGE_PROGRAM:
            monitor.note("The case is a large linear program: screening it")
            screens = True
        allowed = _screen(milp) if screens else milp.everything
        patience = PATIENCE_SECONDS if suits_extensive_form(case) else math.inf
        if (ending := milp.solve(allowed, patience=patience)) is Ending.GIVEN_UP:
            polish(milp)
            ending = milp.solve(allowed)
        if ending is Ending.INFEASIBLE and monitor.best is None:
            _explain_infeasibility(milp)
        if best := milp.incumbent.best:
            relaxation = milp.relaxation.view(
                before_round=stop_when(lambda: not monitor.remaining())
            )
            for prices in converging_limit_prices(relaxation, best):
                monitor.price_limits(prices)


def _screen(milp: Milp) -> np.ndarray:
    """Solve with what the relaxation uses, and return the candidates that could beat that.

    A whole unit is ruled out if its reduced cost lifts the relaxation's bound above the best plan.
    Nothing rules out a little of a continuous candidate, so those all stay.

    Without whole units the relaxation is the case itself. Its bound is then taken to within the
    gap that was asked for, so that the form with all candidates is seldom needed.
    """
    compiled, relaxation = milp.compiled, milp.relaxation.view(before_round=milp.check_time)
    stopping = StoppingRule(gap=TUNING.root_gap, rounds=SCREENING_ROUNDS)
    if not compiled.integer.any():
        gap = max(min(TUNING.root_gap, 0.9 * milp.options.gap), LEAST_GAP)
        stopping = StoppingRule(gap=gap, rounds=LINEAR_ROUNDS)
    first = relaxation.evaluate(np.zeros_like(compiled.most))
    root = relaxation.converge(relaxation.decisions.root_domain, first, stopping, TUNING.root_step)
    if root is None:
        return milp.everything
    milp.monitor.raise_lower(root.bound * compiled.million, "screening")
    entry_cost = reduced_costs(relaxation.master, root.solution)
    for day, rows in enumerate(relaxation.subproblems.unmonitored_rows()):
        milp.lazy_rows.left_out[day, rows] = True
    milp.solve((root.centre.build > 0) | compiled.is_load, proves=False)
    return ~compiled.integer | (root.bound + entry_cost < milp.incumbent.cost)


def _explain_infeasibility(milp: Milp) -> None:
    """Raise `Infeasible`, with the constraints that fail, unless a plan refutes the solver."""
    if (build := find_any_plan(milp.relaxation.view(before_round=milp.check_time))) is None:
        raise Infeasible("No plan meets the hard constraints.")
    milp.monitor.note("the solver calls the case infeasible, but it has a plan: try cuts")
    milp.incumbent.dispatch(build)
