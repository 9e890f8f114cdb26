"""Solution polishing, for a small extensive form on which the solver's own tree makes no headway.

That is the rule in transmission expansion, whose big-M relaxation is weak. Each step mutates the
best plan twice, by randomised dives on the LP. It then recombines the three plans optimally: the
MILP over just their candidates is small enough to solve.
"""

import numpy as np

from flexcep.methods.benders.domain import WHOLE
from flexcep.methods.ef.form import ExtensiveForm
from flexcep.methods.ef.milp import Milp, Pass
from flexcep.problem import LEAST_GAP

IDLE_STEPS, TIME_SHARE = 100, 0.8
"""Polishing ends after so many steps without gain, or this share of the time that is left."""
STEP_SECONDS = 8.0
KEPT_SHARE = 0.4
"""Of the best plan's corridors and sites, a mutation keeps this share and chooses the rest anew."""
COST_NOISE = 0.2
"""A dive sees each cost changed by a log-normal factor of this deviation."""
MUTATIONS = 2


def polish(milp: Milp) -> None:
    incumbent, monitor = milp.incumbent, milp.monitor
    mutations = Mutations(milp.new_form(milp.everything))
    kept_seconds, idle = (1 - TIME_SHARE) * monitor.remaining(), 0
    while idle < IDLE_STEPS and monitor.remaining() >= kept_seconds:
        before = incumbent.cost
        build = incumbent.best.build if incumbent.best else np.zeros_like(milp.compiled.most)
        Pass(milp, milp.new_form(mutations.candidates_near(build))).run(incumbent.gap, STEP_SECONDS)
        idle = 0 if before - incumbent.cost > LEAST_GAP * abs(incumbent.cost) else idle + 1


class Mutations:
    """Dives on the LP relaxation of a form, which they change."""

    def __init__(self, form: ExtensiveForm) -> None:
        self.form, self.random = form, np.random.default_rng(0)
        self.place = form.investments.copy()
        """(candidate,): one number for all the identical circuits of a corridor."""
        for corridor in form.circuits.corridors:
            self.place[corridor] = corridor[0]

    def candidates_near(self, build: np.ndarray) -> np.ndarray:
        """Which candidates a plan and its mutations build, and all that are continuous."""
        allowed = (build > 0) | ~self.form.compiled.integer
        for _ in range(MUTATIONS):
            kept = self.random.random(len(build))[self.place] < KEPT_SHARE
            allowed |= self._dive(build * kept * self.form.compiled.integer) > 0
        return allowed

    def _dive(self, least: np.ndarray) -> np.ndarray:
        """Add one unit at a time where the LP asks for the most MW, until it asks for no more."""
        form, units = self.form, self.form.integers
        noise = np.exp(COST_NOISE * self.random.normal(size=len(least)))[self.place]
        form.lp.set_costs(units, (form.build_cost * noise)[units])
        least, build = form.circuits.in_order(least), least
        while True:
            form.lp.bound_columns(units, least[units], form.compiled.most[units])
            if (optimum := form.lp.resolve()) is None:
                return build
            build = optimum.values[form.investments]
            fractional = form.compiled.integer & (np.abs(build - build.round()) > WHOLE)
            if not fractional.any():
                return build.round()
            asked_mw = np.bincount(self.place, (build - least) * form.compiled.step_mw)
            place = self.place[fractional][asked_mw[self.place[fractional]].argmax()]
            unit = np.flatnonzero((self.place == place) & (build > least + WHOLE))[0]
            least[unit] = np.ceil(build[unit] - WHOLE)
