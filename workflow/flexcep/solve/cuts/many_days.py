"""How a search begins when the days are many, and its rounds therefore dear.

how much to build    on the copper plate, with fine groups   --> most of the lower bound
where to build it    on a sample of the real days            --> whole units
how large the rest   on the groups, then on every day        --> the upper bound
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from flexcep.operation import Survey
from flexcep.solve.benders.domain import Domain
from flexcep.solve.benders.groups.sample import balanced_sample
from flexcep.solve.benders.heuristics.first_plan import has_many_units
from flexcep.solve.benders.relaxation import Stop
from flexcep.solve.benders.settings import TUNING
from flexcep.solve.benders.tree.search import Node
from flexcep.solve.cuts.search import BranchAndCut
from flexcep.solve.cuts.start import WarmUp
from flexcep.solve.monitor import Aside
from flexcep.solve.outcome import Infeasible


class ManyDays(BranchAndCut):
    def leave_copper_plate(self, warm_up: WarmUp) -> None:
        """Come away with a plan. Failing that, go on as with few days, from the root."""
        tree, incumbent, monitor = self.tree, self.incumbent, self.monitor
        compiled, rounds = self.relaxation.compiled, self.relaxation.master.rounds
        until = (1 - TUNING.opening_share) * monitor.remaining()
        survey = warm_up.decide_totals(lambda: monitor.remaining() >= until)
        self.begin()
        for start in map(compiled.build, self.relaxation.options.starts):
            if compiled.meets_mandates(start):
                self.follow(start)
        if not self._closes(incumbent.cost) and (best := self._best_of_samples(survey)):
            self.follow(best.at_prices.build)
        if incumbent.best is None:
            tree.nodes = [Node(tree.bound)]
            return super().leave_copper_plate(warm_up)
        tree.restart_from(incumbent.best)
        tree.heuristics.rounds += self.relaxation.master.rounds - rounds
        self.rounded = self.skips_root = True
        self.review.of_plan()
        self.review.knows_leader(warm_up.error)

    def _closes(self, cost: float, slack: float = 1.0) -> bool:
        return cost - self.tree.bound <= slack * self.tree.gap * abs(self.tree.bound)

    def _best_of_samples(self, survey: Survey) -> Survey | None:
        """All days at the best plan found. Each next sample knows the last plan's congestion."""
        relaxation, best = self.relaxation, None
        for _ in range(TUNING.sample_passes):
            if (build := self._search_sample(survey, best)) is None:
                break
            relaxation.each_round()
            at_prices = relaxation.penalties.at_prices(build, survey.use_price)
            survey = relaxation.subproblems.survey(at_prices)
            best = min(best or survey, survey, key=lambda each: each.bound)
            if self._closes(best.bound, TUNING.sample_slack):
                break
        return best

    def _search_sample(self, survey: Survey, best: Survey | None) -> np.ndarray | None:
        relaxation = self.relaxation
        sample = balanced_sample(survey, relaxation.quantities.technology, TUNING.sample_days)
        gap = max(TUNING.sample_gap_share * self.tree.gap, TUNING.least_sample_gap)
        options = replace(relaxation.options, gap=gap, starts=())
        aside = Aside(self.monitor, options, TUNING.opening_share)
        self.monitor.note(f"looking for a plan on {len(sample.days)} of the days")
        with relaxation.subproblems.aside(sample) as subproblems, suppress(Stop, Infeasible):
            search = OnSample(subproblems, options, aside, lambda: None)
            search.tree.branching.share(self.tree.branching)
            search.run_within(self._with_totals(), best.at_prices.build if best else None)
        return relaxation.compiled.build(aside.best.plan) if aside.best else None

    def _with_totals(self) -> Domain:
        """The plans with as many large units as the copper plate builds."""
        quantities, centre = self.relaxation.quantities, self.tree.centre
        if has_many_units(self.relaxation, centre):
            return quantities.root_domain
        is_large = quantities.weight > TUNING.large_unit * quantities.heaviest(centre.build)
        totals = np.flatnonzero(quantities.is_total & is_large)
        return quantities.root_domain.fixed(totals, quantities.of(centre.build).round())


class OnSample(BranchAndCut):
    """It wants a plan, not a proof, so it ends soon after it has one."""

    def run_within(self, domain: Domain, guide: np.ndarray | None) -> None:
        """The `guide` is an earlier sample's plan, to improve on."""
        self.relaxation.quantities.root_domain, self.guide = domain, guide
        self.most_rounds = TUNING.sample_rounds if guide is None else TUNING.guided_rounds
        self.run()

    def leave_copper_plate(self, warm_up: WarmUp) -> None:
        if self.guide is not None:
            self.follow(self.guide)
        if self.incumbent.best is None:
            return super().leave_copper_plate(warm_up)
        self.tree.centre, self.rounded = self.incumbent.best, True
        self.descend()

    def each_round(self) -> None:
        super().each_round()
        rounds = self.relaxation.master.rounds
        if rounds > (self.most_rounds if self.monitor.best else TUNING.planless_rounds):
            raise Stop
