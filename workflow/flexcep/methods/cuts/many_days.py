"""What a search does differently when the days are many, and its rounds therefore dear.

how much to build    on the copper plate, with fine groups   --> most of the lower bound
where to build it    on samples of the real days             --> whole units
how large the rest   on the groups, then on every day        --> the upper bound
"""

import math

import numpy as np

from flexcep.methods.benders.domain import Domain
from flexcep.methods.benders.heuristics.first_plan import has_many_units
from flexcep.methods.benders.limit_prices import limit_prices
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.benders.tree.search import Node
from flexcep.methods.cuts.sampling import Sampling
from flexcep.methods.cuts.search import BranchAndCut
from flexcep.methods.cuts.start import WarmUp


class ManyDays(BranchAndCut):
    sampling: Sampling | None = None
    work_at_sample = sample_work = 0.0
    """In rounds: what the tree had done by the last sample, and what that sample took."""
    patience = 1.0
    """It grows with each sample that brings nothing."""

    def leave_copper_plate(self, warm_up: WarmUp) -> None:
        """Come away with a plan. Failing that, go on as with few days, from the root."""
        tree, incumbent, monitor = self.tree, self.incumbent, self.monitor
        self._price_limits()
        self._decide_totals(warm_up, tree.gap)
        if warm_up.survey:
            self.sampling = Sampling(tree, monitor, warm_up.survey)
            self._first_plan(self.sampling, warm_up)
        if incumbent.best:
            tree.restart_from(incumbent.best)
            self.rounded = True
            tree.node_rounds = TUNING.grouped_node_rounds
            tree.heuristic_share = TUNING.grouped_heuristic_share
            self.review.of_plan()
            self.review.knows_leader(warm_up.error)
        else:
            tree.nodes = [Node(tree.bound)]
            super().leave_copper_plate(warm_up)

    def solve_root(self) -> None:
        """The nodes from the copper plate are the roots. Each that leads learns of the network."""
        if not self.rounded:
            return super().solve_root()
        tree, relaxation = self.tree, self.relaxation
        if self.sampling and self.sampling.centre is not None and not tree.finished:
            point = relaxation.revalue(self.sampling.centre)
            tree.centre = min(tree.centre, point, key=relaxation.penalties.value)
        converged = set()
        for _ in range(TUNING.leader_visits):
            if tree.finished or (changes := tree.nodes[0].changes) in converged:
                break
            if tree.relax_leader():
                converged.add(changes)
            self._report_bound()

    def between_visits(self) -> None:
        """The tree's own ways to a better plan take their turn only when samples do not."""
        if (sampling := self.sampling) and sampling.sizes and self._is_sample_due():
            before = self.incumbent.cost
            if self._search(sampling, self.relaxation.quantities.root_domain):
                self._follow_best(sampling)
            if self.incumbent.cost > before - TUNING.plan_gap * abs(before):
                self.patience *= TUNING.sample_pause_growth
        super().between_visits()

    def _price_limits(self) -> None:
        """No root follows, so this estimate stands if time runs out."""
        if root := self.relaxation.solve_master(self.relaxation.quantities.root_domain):
            self.monitor.price_limits(limit_prices(self.relaxation, root))

    def _decide_totals(self, warm_up: WarmUp, gap: float, enough: float = math.inf) -> None:
        tree, monitor = self.tree, self.monitor
        until = (1 - TUNING.opening_share) * monitor.remaining()
        warm_up.decide_totals(gap, lambda: tree.bound < enough and monitor.remaining() >= until)

    def _is_sample_due(self) -> bool:
        is_closing = self._is_nearly_proved(self.incumbent.upper)
        pause = TUNING.closing_sample_pause if is_closing else TUNING.sample_pause
        since = self.tree.work - self.work_at_sample
        return since >= self.patience * pause * self.sample_work and not self.tree.finished

    def _first_plan(self, sampling: Sampling, warm_up: WarmUp) -> None:
        """Follow the best of the starts and the first samples' plans."""
        compiled, with_totals = self.relaxation.compiled, self._with_totals()
        starts = self.relaxation.options.starts
        if self.is_late:
            self.begin()
        for start in filter(compiled.meets_rules, map(compiled.build, starts)):
            is_best = sampling.judge(start, sampling.latest.use_price)
            if is_best and self._is_nearly_proved(sampling.estimate):
                self._follow_best(sampling)
        if sampling.best is None:
            self._search(sampling, with_totals)
        if sampling.sizes and not self._is_nearly_proved(sampling.estimate):
            self._search(sampling, with_totals)
        if sampling.estimate < self.incumbent.cost:
            if not self.is_late:
                self._prove_on_copper_plate(warm_up, sampling.estimate)
            self._follow_best(sampling)

    def _follow_best(self, sampling: Sampling) -> None:
        """Only this shows whether its sizes can make up for what the plan lacks."""
        assert sampling.best is not None
        self.follow(sampling.best)
        sampling.estimate = self.incumbent.cost
        if self.incumbent.best:
            sampling.best = self.incumbent.best.build

    def _search(self, sampling: Sampling, domain: Domain) -> bool:
        """Search a sample, and count that as the tree's looking for plans."""
        found = sampling.search(domain)
        rounds = sampling.day_solves // len(self.relaxation.compiled.probability)
        self.tree.heuristics.rounds += rounds
        self.work_at_sample, self.sample_work = self.tree.work, rounds
        return found

    def _prove_on_copper_plate(self, warm_up: WarmUp, cost: float) -> None:
        """Go on there if that could prove a plan of this cost. The network's rounds are dearer."""
        tree = self.tree
        enough = cost - TUNING.proving_share * tree.gap * abs(cost)
        if tree.bound < enough < self.relaxation.penalties.value(tree.centre) + warm_up.error:
            self.incumbent.forget()
            self._decide_totals(warm_up, TUNING.proving_gap_share * tree.gap, enough)

    def _is_nearly_proved(self, cost: float) -> bool:
        tree = self.tree
        return cost - tree.bound <= TUNING.sample_slack * tree.gap * abs(tree.bound)

    def _with_totals(self) -> Domain:
        """The plans with as many large units as the copper plate builds."""
        quantities, centre = self.relaxation.quantities, self.tree.centre
        if has_many_units(self.relaxation, centre):
            return quantities.root_domain
        is_large = quantities.weight > TUNING.large_unit * quantities.heaviest(centre.build)
        totals = np.flatnonzero(quantities.is_total & is_large)
        return quantities.root_domain.fixed(totals, quantities.of(centre.build).round())
