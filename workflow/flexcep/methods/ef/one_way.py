"""The extensive form in which a binary chooses between opposed variables, in each period.

Every method's bound lets both of a pair be in use, as a lossy link that sends both ways. This
closes the gap that is left by that.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from mpi4py import MPI
from scipy import sparse

from flexcep.case.case import Case
from flexcep.components.catalogue import caveat
from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.relaxation import Relaxation, Stop
from flexcep.methods.ef.form import ExtensiveForm
from flexcep.methods.ef.milp import Ending, Milp
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Infeasible, Options, Plan, Solution
from flexcep.methods.registry import SMALL_FORM, form_size
from flexcep.problem import CompiledCase, Directions, Subproblems


def may_help(case: Case, solution: Solution | None) -> bool:
    """Whether the form is small, and a pair could gain: at this solution's prices, or at any."""
    return bool(caveat(case, solution)) and form_size(case) <= SMALL_FORM


def solve(
    case: Case, options: Options, monitor: Monitor, least: Plan | None = None, fixed: bool = False
) -> None:
    """Go on from the monitor's bounds and plan, on one rank.

    Plans build at `least` this much, and no more if that is `fixed`.
    """
    monitor.note("power would be sent both ways: choosing its directions by ef")
    compiled = CompiledCase.scaled(case)
    lower = np.zeros_like(compiled.most) if least is None else compiled.build(least)
    with suppress(Stop):
        milp = _OneWay(compiled, options, monitor, lower, lower if fixed else compiled.most)
        if milp.solve(milp.everything) is Ending.INFEASIBLE and not monitor.best:
            raise Infeasible("No plan meets the hard constraints unless power is sent both ways.")


class _OneWay(Milp):
    def __init__(
        self,
        compiled: CompiledCase,
        options: Options,
        monitor: Monitor,
        lower: np.ndarray,
        upper: np.ndarray,
    ) -> None:
        super().__init__(compiled, replace(options, starts=()), monitor)
        self.directions, self.lower, self.upper = Directions(compiled), lower, upper

    def new_form(self, allowed: np.ndarray) -> ExtensiveForm:
        """forward <= most_mw * is_forward, and back <= most_mw * (1 - is_forward)."""
        form = super().new_form(allowed)
        form.lp.bound_columns(form.investments, self.lower / form.scale, self.upper / form.scale)
        forward, back = (np.array(form.days)[:, columns] for columns in self.directions.columns)
        most_mw = np.broadcast_to(self.directions.most_mw[:, None], forward.shape).ravel()
        is_forward = form.add_columns(np.zeros(forward.size), 0.0, 1.0)
        form.integers = np.r_[form.integers, is_forward]
        each, by_binary = sparse.eye_array(forward.size), sparse.diags_array(most_mw)
        form.add_rows(-np.inf, 0.0, (forward.ravel(), each), (is_forward, -by_binary))
        form.add_rows(-np.inf, most_mw, (back.ravel(), each), (is_forward, by_binary))
        return form

    def dispatch(self, form: ExtensiveForm, values: np.ndarray) -> None:
        """In the solver's directions."""
        binaries = values[np.setdiff1d(form.integers, form.investments)]
        is_forward = binaries.reshape(-1, *self.directions.columns[0].shape) > 0.5
        compiled = self.directions.closing(np.stack([~is_forward, is_forward], axis=1))
        relaxation = Relaxation(Subproblems(compiled, self.options, MPI.COMM_SELF), self.options)
        incumbent = Incumbent(relaxation, self.incumbent.found)
        incumbent.lower_to(self.monitor.upper / compiled.million)
        incumbent.dispatch(form.build(values).clip(self.lower, self.upper))
