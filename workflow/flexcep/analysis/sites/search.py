"""One site's search, on the master that all sites share. Costs are in M$/year."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from flexcep.analysis.sites.monitors import Site
from flexcep.analysis.sites.settings import TUNING
from flexcep.methods.benders import settings
from flexcep.methods.benders.groups.incumbent import GroupedIncumbent
from flexcep.methods.benders.groups.review import Review
from flexcep.methods.benders.heuristics.first_plan import reinforce, with_feeds
from flexcep.methods.benders.relaxation import StoppingRule
from flexcep.methods.benders.tree.feasibility import find_any_plan
from flexcep.methods.benders.tree.search import Tree
from flexcep.methods.cuts import state
from flexcep.methods.outcome import Infeasible, Solution
from flexcep.problem import LEAST_GAP, CompiledCase

SOURCE = "cuts"
CUTS = settings.TUNING


class SiteSearch:
    """Its domain is the relaxation's root domain for as long as it has its turn."""

    def __init__(self, site: Site, opening: Tree, found: Callable[[Solution], object]) -> None:
        self.site, self.relaxation = site, opening.relaxation
        self.compiled = compiled = self.relaxation.compiled
        self.million = compiled.million
        loads, table = compiled.case.large_loads, compiled.candidates
        self.asset = table.index.get_loc(site.load)
        self.unit = (loads["unit_mw"] / table["step"]).reindex(table.index).to_numpy(float)
        """(candidate,): the steps in a unit of each large load."""
        is_same = table["technology"] == loads.at[site.load, "technology"]
        self.same_technology = np.flatnonzero(is_same & compiled.is_load)
        at_least_one = self.asset, self.unit[self.asset], math.inf
        self.domain = self.relaxation.quantities.root_domain.narrowed(at_least_one)

        self.incumbent = GroupedIncumbent(self.relaxation, found)
        self.tree = Tree(self.incumbent, opening.centre, opening.gap)
        self.tree.branching.share(opening.branching)
        self.tree.nodes[0].bound = site.lower / self.million
        if site.restored and "node_bounds" in site.restored:
            state.restore_nodes(self.tree, site.restored)
        self.review = Review(self.tree, self.incumbent)
        self.is_new = not self.tree.nodes or self.tree.nodes[0].changes == ()
        self.borrowed = math.inf
        """The cost of the last plan that it has taken from another site."""
        self.searched_days: CompiledCase | None = None
        """The days or groups on which any plan at all was last looked for."""

    def enter(self, target: float) -> None:
        """Begin a turn. Others may have found it a plan meanwhile, or made the groups finer."""
        relaxation, incumbent, known = self.relaxation, self.incumbent, self.site.best
        relaxation.quantities.root_domain = self.domain
        if is_regrouped := self.compiled is not relaxation.compiled:
            incumbent.forget()
            self.tree.restart_from(relaxation.revalue(self.tree.centre.build))
        if known and (
            is_regrouped or known.cost / self.million < incumbent.upper * (1 - LEAST_GAP)
        ):
            incumbent.best = relaxation.revalue(relaxation.compiled.build(known.plan))
            incumbent.lower_to(known.cost / self.million)
        self.aim_at(target)

    def leave(self) -> None:
        self.compiled = self.relaxation.compiled
        self.site.raise_lower(self.tree.bound * self.million, SOURCE)

    def aim_at(self, target: float) -> None:
        """Let the tree end at this lower bound, which is in the case's own money."""
        if (upper := self.incumbent.upper) < math.inf and upper:
            gap = (upper - target / self.million) / abs(upper)
            # Where links burn energy, `upper` is under the cost of any plan, and may be too low.
            self.tree.gap = max(gap if gap >= 0 else self.relaxation.options.gap, LEAST_GAP)

    def look(self) -> None:
        """A few rounds with the load at this site, for a first bound of its own."""
        tree, root = self.tree, self.tree.nodes[0]
        centre = self.relaxation.revalue(self._moved_here(tree.centre.build))
        stopping = StoppingRule(gap=CUTS.root_gap, rounds=TUNING.first_rounds, exhaustive=False)
        if relaxed := self.relaxation.converge(self.domain, centre, stopping):
            root.bound, tree.centre = max(root.bound, relaxed.bound), relaxed.centre
        self.is_new = False

    def borrow(self, best: Solution) -> None:
        """Move another site's unit here, add the circuits that it plainly needs, and descend."""
        relaxation, incumbent, before = self.relaxation, self.incumbent, self.incumbent.cost
        self.borrowed = best.cost
        build = self._moved_here(relaxation.compiled.build(best.plan))
        build = with_feeds(relaxation.compiled, build)
        if not relaxation.compiled.meets_rules(build):
            return
        with relaxation.keeping_back():
            point = reinforce(relaxation, relaxation.revalue(build))
        incumbent.fit_continuous(point.build, point, CUTS.plan_gap, CUTS.rounding_rounds)
        if incumbent.cost < before:
            self.review.of_plan()

    def work(self) -> Iterator[None]:
        """Converge the root, and then visit nodes. It may be left at each yield."""
        tree = self.tree
        for _ in range(CUTS.leader_visits):
            if len(tree.nodes) != 1 or tree.nodes[0].changes or tree.relax_leader():
                break
            yield
        if len(tree.nodes) == 1 and tree.nodes[0].centre:
            tree.centre = tree.nodes[0].centre
        while True:
            if not tree.finished:
                tree.visit()
                self.review.of_plan()
                self.review.of_bound()
            if tree.heuristics.turns or tree.visits > TUNING.planless_visits or tree.finished:
                self.seek_any_plan()
            yield

    def seek_any_plan(self) -> None:
        """If it has none yet, find one or else why the site cannot be served."""
        relaxation, incumbent = self.relaxation, self.incumbent
        if incumbent.cost < math.inf or self.searched_days is relaxation.compiled:
            return
        self.searched_days = relaxation.compiled
        try:
            subproblems, options = relaxation.subproblems, relaxation.options
            build = find_any_plan(subproblems, options, relaxation.each_round, self.domain)
        except Infeasible as proof:
            self.site.rule_out(str(proof))
        else:
            if build is not None:
                incumbent.settle(build)

    def _moved_here(self, build: np.ndarray) -> np.ndarray:
        """With a unit here. The technology's other sites give it up, as far as they have one."""
        build, others = build.copy(), self.same_technology[self.same_technology != self.asset]
        lacking = 1 - build[self.asset] / self.unit[self.asset]
        for other in others[np.argsort(-build[others] / self.unit[others], kind="stable")]:
            given = np.clip(lacking, 0, build[other] / self.unit[other])
            build[other], lacking = build[other] - given * self.unit[other], lacking - given
        build[self.asset] = max(build[self.asset], self.unit[self.asset])
        return build
