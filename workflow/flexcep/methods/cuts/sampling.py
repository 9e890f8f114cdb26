"""Searches on samples of many days. Their rounds are cheap, so they can try many more plans."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from flexcep.methods.benders.domain import Domain
from flexcep.methods.benders.groups.sample import balanced_sample
from flexcep.methods.benders.relaxation import Stop
from flexcep.methods.benders.settings import TUNING, tuning_for
from flexcep.methods.benders.tree.search import Tree
from flexcep.methods.cuts.search import BranchAndCut
from flexcep.methods.cuts.start import WarmUp
from flexcep.methods.monitor import Monitor, NestedMonitor
from flexcep.methods.outcome import Infeasible
from flexcep.problem import Survey


class Sampling:
    """Each sample is larger than the last, and knows the congestion that the last plan met."""

    def __init__(self, tree: Tree, monitor: Monitor, survey: Survey) -> None:
        self.tree, self.monitor = tree, monitor
        self.latest = survey
        self.best: np.ndarray | None = None
        self.estimate = math.inf
        """The best plan so far, and about what it will cost once it is sized for all days."""
        first, *later = TUNING.sample_days
        most = TUNING.most_sampled_share * len(survey.results)
        self.sizes = [first, *(size for size in later if size <= most)]
        """Of the samples to come."""
        self.day_solves = 0
        self.centre: np.ndarray | None = None
        """What the last search has cost, and the best point that it knew with divisible units."""

    def search(self, domain: Domain) -> bool:
        """Search the next sample, and say whether that has given a better plan."""
        relaxation, days = self.tree.relaxation, self.sizes.pop(0)
        sample = balanced_sample(self.latest, relaxation.quantities.technology, days)
        gap = max(TUNING.sample_gap_share * self.tree.gap, TUNING.least_sample_gap)
        options = replace(relaxation.options, gap=gap, starts=())
        aside = NestedMonitor(self.monitor, options, TUNING.opening_share)
        self.monitor.note(f"looking for a plan on {len(sample.days)} of the days")
        with relaxation.subproblems.aside(sample) as subproblems:
            search = OnSample(subproblems, options, aside, lambda: None)
            search.tree.branching.share(self.tree.branching)
            search.run_within(domain, self.best)
        self.day_solves = days * search.relaxation.master.rounds
        if not search.tree.centre.first_stage.copper_plate:
            self.centre = search.tree.centre.build
        if aside.best is None:
            return False
        build = relaxation.compiled.build(aside.best.plan)
        resized = search.relaxation.solve_master(search.relaxation.quantities.beside(build))
        return self.judge(build, resized.use_price if resized else self.latest.use_price)

    def judge(self, build: np.ndarray, use_price: np.ndarray) -> bool:
        """Survey a plan, and say whether it is the best so far.

        At prices that its sizes do not answer to, a plan that is too small looks too cheap.
        """
        relaxation = self.tree.relaxation
        relaxation.each_round()
        self.latest = relaxation.subproblems.survey(
            relaxation.penalties.at_prices(build, use_price)
        )
        if is_better := self.latest.bound < self.estimate:
            self.best, self.estimate = build, self.latest.bound
        return is_better


class OnSample(BranchAndCut):
    """It wants a plan, not a proof, so its rounds are limited."""

    def run_within(self, domain: Domain, guide: np.ndarray | None) -> None:
        """The `guide` is an earlier sample's plan, to improve on."""
        self.relaxation.quantities.root_domain, self.guide = domain, guide
        self.tuning = tuning_for(self.relaxation.compiled)
        if share := self.tuning.sample_heuristic_share:
            self.tree.heuristic_share = self.tree.closing_heuristic_share = share
        with suppress(Stop, Infeasible):
            self.run()

    def leave_copper_plate(self, warm_up: WarmUp) -> None:
        if self.guide is None:
            return super().leave_copper_plate(warm_up)
        self.tree.centre = self.relaxation.revalue(self.guide)

    def begin(self) -> None:
        if self.guide is not None:
            self.follow(self.guide)

    def each_round(self) -> None:
        super().each_round()
        is_first_try = self.guide is None and self.monitor.best is not None
        most = self.tuning.first_sample_rounds if is_first_try else self.tuning.sample_rounds
        if self.relaxation.master.rounds > most:
            raise Stop
