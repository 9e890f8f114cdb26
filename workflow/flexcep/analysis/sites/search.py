"""One site's search, on the master that all sites share. Costs are in M$/year."""

import math

import numpy as np

from flexcep.analysis.sites.monitors import Site
from flexcep.analysis.sites.settings import TUNING
from flexcep.methods.benders import settings
from flexcep.methods.benders.aggregation.verification import verify_if_promising
from flexcep.methods.benders.heuristics.diving import Diving
from flexcep.methods.benders.heuristics.local_search import LocalSearch
from flexcep.methods.benders.heuristics.repair import repaired
from flexcep.methods.benders.relaxation import Relaxation, StoppingRule
from flexcep.methods.benders.search import Search
from flexcep.methods.benders.tree import Tree
from flexcep.methods.outcome import Infeasible, Solution
from flexcep.problem import LEAST_GAP

CUTS = settings.TUNING


class SiteSearch:
    """A search of the plans that have a unit at the site, which works in turns."""

    def __init__(self, site: Site, shared: Relaxation, opening: Tree) -> None:
        self.site = site
        self.compiled = compiled = shared.compiled
        self.million = compiled.million
        loads, table = compiled.case.large_loads, compiled.candidates
        self.asset = table.index.get_loc(site.load)
        self.unit = (loads["unit_mw"] / table["step"]).reindex(table.index).to_numpy(float)
        """(candidate,): the steps in a unit of each large load."""
        is_same = table["technology"] == loads.at[site.load, "technology"]
        self.same_technology = np.flatnonzero(is_same & compiled.is_load)
        at_least_one = self.asset, self.unit[self.asset], math.inf
        self.domain = shared.decisions.root_domain.narrowed(at_least_one)

        own, effort = shared.view(domain=self.domain), settings.Effort(opens_on_transport=False)
        search = Search(own, opening.centre, site, [Diving(), LocalSearch()], effort)
        self.steps, self.state = search.steps(), search.state
        self.relaxation, self.incumbent = self.state.relaxation, self.state.incumbent
        self.tree = self.state.tree
        self.tree.branching.share(opening.branching)
        self.tree.raise_bound(site.lower / self.million)
        self.is_new, self.is_over = not self.tree.is_branched, False
        self.borrowed = math.inf
        """The cost of the last plan that it has taken from another site."""

    def enter(self, target: float) -> None:
        """Begin a turn. Others may have found it a plan meanwhile, or made the groups finer."""
        relaxation, incumbent, known = self.relaxation, self.incumbent, self.site.best
        is_better = known and known.cost / self.million < incumbent.upper * (1 - LEAST_GAP)
        if is_regrouped := self.compiled is not relaxation.compiled:
            incumbent.forget_provisional()
            self.tree.restart_from(relaxation.revalue(self.tree.centre.build))
        if known and (is_regrouped or is_better):
            incumbent.best = relaxation.revalue(relaxation.compiled.build(known.plan))
            incumbent.lower_to(known.cost / self.million)
        self.aim_at(target)

    def leave(self) -> None:
        self.compiled = self.relaxation.compiled
        self.state.report_bound()

    def aim_at(self, target: float) -> None:
        """Let the tree end at this lower bound, which is in the case's own money."""
        if (upper := self.incumbent.upper) < math.inf and upper:
            gap = (upper - target / self.million) / abs(upper)
            # Where links burn energy, `upper` is under the cost of any plan, and may be too low.
            self.tree.gap = max(gap if gap >= 0 else self.relaxation.options.gap, LEAST_GAP)

    def bound_root(self) -> None:
        """A few rounds with the load at this site, for a first bound of its own."""
        tree = self.tree
        centre = self.relaxation.revalue(self._moved_here(tree.centre.build))
        stopping = StoppingRule(gap=CUTS.root_gap, rounds=TUNING.first_rounds, exhaustive=False)
        if relaxed := self.relaxation.converge(self.domain, centre, stopping):
            tree.centre = relaxed.centre
            tree.raise_bound(relaxed.bound)
        self.is_new = False

    def borrow(self, best: Solution) -> None:
        """Move another site's unit here, add the circuits that it plainly needs, and descend."""
        relaxation, incumbent, before = self.relaxation, self.incumbent, self.incumbent.cost
        self.borrowed = best.cost
        build = self._moved_here(relaxation.compiled.build(best.plan))
        point = repaired(self.state, build, relaxation.prices_in(self.domain)).centre()
        incumbent.fit_continuous(point.build, point, CUTS.plan_gap, CUTS.rounding_rounds)
        if incumbent.cost < before:
            verify_if_promising(self.state)

    def step(self) -> None:
        """A few rounds at the root, or one node."""
        try:
            next(self.steps)
        except StopIteration:
            self.is_over = True
        except Infeasible as proof:
            self.site.rule_out(str(proof))

    def _moved_here(self, build: np.ndarray) -> np.ndarray:
        """With a unit here. The technology's other sites give it up, as far as they have one."""
        build, others = build.copy(), self.same_technology[self.same_technology != self.asset]
        lacking = 1 - build[self.asset] / self.unit[self.asset]
        for other in others[np.argsort(-build[others] / self.unit[others], kind="stable")]:
            given = np.clip(lacking, 0, build[other] / self.unit[other])
            build[other], lacking = build[other] - given * self.unit[other], lacking - given
        build[self.asset] = max(build[self.asset], self.unit[self.asset])
        return build
