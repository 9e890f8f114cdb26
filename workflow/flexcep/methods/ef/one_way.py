"""The extensive form in which a binary chooses each lossy link's direction in each period.

Every method's bound lets such a link send both ways. This closes the gap that is left by that.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from mpi4py import MPI

from flexcep.case.case import Case
from flexcep.components.catalogue import caveat
from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.relaxation import Relaxation, Stop
from flexcep.methods.ef.form import ExtensiveForm
from flexcep.methods.ef.method import Run
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Infeasible, Options, Plan, Solution
from flexcep.methods.registry import SMALL_FORM, form_size
from flexcep.problem import CompiledCase, Directions, Subproblems


def may_help(case: Case, solution: Solution | None) -> bool:
    """Whether the form is small, and a link could gain: at this solution's prices, or at any."""
    return form_size(case) <= SMALL_FORM and bool(caveat(case, solution))


def solve(
    case: Case, options: Options, monitor: Monitor, least: Plan | None = None, fixed: bool = False
) -> None:
    """Go on from the monitor's bounds and plan, on one rank.

    Plans build at `least` this much, and no more if that is `fixed`.
    """
    monitor.note("links would send both ways: choosing their directions by ef")
    with suppress(Stop):
        run = _OneWay(CompiledCase.scaled(case), replace(options, starts=()), monitor)
        if least is not None:
            run.least = run.compiled.build(least)
            run.most = run.least if fixed else run.most
        if not run.solve(np.ones(len(run.most), bool), certifies=True) and not monitor.best:
            raise Infeasible("No plan meets the hard constraints unless a link sends both ways.")


class _OneWay(Run):
    def __init__(self, compiled: CompiledCase, options: Options, monitor: Monitor) -> None:
        super().__init__(compiled, options, monitor)
        self.directions = Directions(compiled)
        self.least, self.most = np.zeros_like(compiled.most), compiled.most

    def settle(self, build: np.ndarray, values: np.ndarray) -> None:
        """Dispatch a plan with the links in the solver's directions."""
        forward = values[self.is_forward] > 0.5
        compiled = self.directions.closing(np.stack([~forward, forward], axis=1))
        relaxation = Relaxation(Subproblems(compiled, self.options, MPI.COMM_SELF), self.options)
        incumbent = Incumbent(relaxation, self.incumbent.found)
        incumbent.lower_to(self.monitor.upper / compiled.million)
        incumbent.dispatch(build.clip(self.least, self.most))

    def new_form(self, allowed: np.ndarray) -> ExtensiveForm:
        form = super().new_form(allowed)
        form.lp.bound_columns(
            np.arange(form.assets), self.least / form.scale, self.most / form.scale
        )
        self.is_forward = form.add_directions(self.directions.columns, self.directions.most_mw)
        return form
