"""A heuristic for many days: searches on samples of them, whose rounds are cheap.

Means hide the peaks of wind and demand that decide sites and branches, so a search on them is drawn
to plans that fail on the real days. Typical days keep the peaks, but misjudge the cost by a few per
cent. So a sample is *balanced* (Deville and Tille, 2004): at the last plan it has nearly the cost,
the use of each budget and the earnings of each technology that all days have.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from flexcep.case.case import Case, on_days
from flexcep.methods.benders import warm_up
from flexcep.methods.benders.aggregation.splitting import Splitter
from flexcep.methods.benders.domain import Domain
from flexcep.methods.benders.pacing import Pacing
from flexcep.methods.benders.relaxation import RelaxedSolution
from flexcep.methods.benders.search import Search
from flexcep.methods.benders.settings import TUNING, Effort
from flexcep.methods.benders.state import Heuristic, Phase, SearchState
from flexcep.methods.benders.steps import is_on
from flexcep.methods.benders.tree import Visit
from flexcep.methods.monitor import NestedMonitor
from flexcep.methods.outcome import Infeasible
from flexcep.problem import Iterate, PricingRound

SIZES = 16, 20, 24, 28, 32, 36
MOST_SHARE = 0.25
"""The days of the samples, in turn. After the first, none has more than this share of all."""
GAP_SHARE = 0.5
LEAST_GAP = 1e-3
"""A search on a sample ends at that share of the asked gap, or at this gap."""
NEARLY_PROVED = 1.5
"""The second follows at once, unless the plan is within this many asked gaps of the bound."""
PROVING_SHARE = 0.95
PROVING_GAP_SHARE = 0.4
"""To prove that share of the gap, the copper plate goes on as if this share were asked."""
FITTING_ROUNDS = 10
"""The continuous sizes of a plan for other days get this many."""
RELIEF_SHARE = 0.5
"""In balancing a sample, a circuit is taken to earn this share of its corridor's rent."""
SWEEPS = 10
"""Balancing converges in three or four."""


class Sampling(Heuristic):
    """Each sample is larger than the last, and knows the congestion that the last plan met."""

    def __init__(self, heuristics: Callable[[], list[Heuristic]]) -> None:
        """A search on a sample has these `heuristics`."""
        self.heuristics = heuristics
        self.sizes: list[int] = []
        self.best: np.ndarray | None = None
        self.estimate = math.inf
        """The best plan so far, and about what it will cost once it is sized for all days."""
        self.centre: np.ndarray | None = None
        """The best point that the last search knew with divisible units."""
        self.pacing = Pacing()

    def on_copper_plate(self, state: SearchState) -> None:
        """Take the best of the starting plans and the first samples' plans."""
        if state.error.pricing is None:  # The days are few.
            return
        compiled = state.compiled
        most = max(MOST_SHARE * len(_latest(state).results), SIZES[0])
        self.sizes = [size for size in SIZES if size <= most]
        if state.is_late:
            state.try_starts()
        starts = map(compiled.build, state.relaxation.options.starts)
        for start in filter(compiled.meets_rules, starts):
            is_best = self._estimate(state, start, _latest(state).use_price)
            if is_best and _is_nearly_proved(state, self.estimate):
                self._fit_best(state)
        if self.best is None:
            with self.pacing.turn(state):
                self._search(state, state.relaxation.decisions.root_domain)
        _prove(state, self.estimate, state.tree.gap)
        if self.sizes and not _is_nearly_proved(state, self.estimate):
            with self.pacing.turn(state):
                self._search(state, _with_totals(state))
        if self.estimate < state.incumbent.cost:
            if _may_be_proved(state, self.estimate):  # The network's rounds would be dearer.
                _prove(state, self.estimate, PROVING_GAP_SHARE * state.tree.gap)
            self._fit_best(state)

    def before_root(self, state: SearchState) -> None:
        if self.centre is not None and state.phase == Phase.ROOT and not state.tree.finished:
            state.tree.consider(state.relaxation.revalue(self.centre))

    def before_slow_root(self, state: SearchState, relaxed: RelaxedSolution) -> None:
        if self.sizes and not state.tree.finished:
            self._take_turn(state)

    def after_node(self, state: SearchState, visit: Visit | None) -> None:
        if self.sizes and self.pacing.is_due(state):
            self._take_turn(state)

    def _take_turn(self, state: SearchState) -> None:
        with self.pacing.turn(state):
            if self._search(state, state.relaxation.decisions.root_domain):
                self._fit_best(state)

    def _search(self, state: SearchState, domain: Domain) -> bool:
        """Search the next sample, and say whether that has given a better plan."""
        relaxation, days = state.relaxation, self.sizes.pop(0)
        sample = balanced_sample(_latest(state), relaxation.decisions.technology, days)
        gap = max(GAP_SHARE * state.tree.gap, LEAST_GAP)
        options = replace(relaxation.options, gap=gap, starts=())
        monitor = NestedMonitor(state.monitor, options, TUNING.opening_share)
        heuristics = ([] if self.best is None else [_Guide(self.best)]) + self.heuristics()
        effort = Effort.on_sample(state.compiled, is_first=self.best is None)
        state.monitor.note(f"looking for a plan on {len(sample.days)} of the days")
        with relaxation.subproblems.nested(sample) as subproblems:
            own, centre = warm_up.first_round(subproblems, options, monitor, domain)
            search = Search(own, centre, monitor, heuristics, effort)
            search.state.tree.branching.share(state.tree.branching)
            with suppress(Infeasible):
                search.run()
        if search.state.phase > Phase.COPPER_PLATE:
            self.centre = search.state.tree.centre.build
        if monitor.best is None:
            return False
        build = state.compiled.build(monitor.best.plan)
        resized = own.solve_master(own.decisions.beside(build))
        return self._estimate(state, build, (resized or _latest(state)).use_price)

    def _estimate(self, state: SearchState, build: np.ndarray, use_price: np.ndarray) -> bool:
        """Price a plan on all days, and say whether it is the best so far.

        At prices that its sizes do not answer to, a plan that is too small looks too cheap.
        """
        relaxation = state.relaxation
        relaxation.before_round()
        at_prices = relaxation.penalties.at_prices(build, use_price)
        state.error.pricing = pricing = relaxation.subproblems.price_all_days(at_prices)
        if is_better := pricing.bound < self.estimate:
            self.best, self.estimate = build, pricing.bound
        return is_better

    def _fit_best(self, state: SearchState) -> None:
        """Only this shows whether its sizes can make up for what the plan lacks."""
        assert self.best is not None
        _fit(state, self.best)
        self.estimate = state.incumbent.cost
        if state.incumbent.best:
            self.best = state.incumbent.best.build


class _Guide(Heuristic):
    """Starts a search from an earlier sample's plan."""

    def __init__(self, build: np.ndarray) -> None:
        self.build = build

    def first_centre(self, state: SearchState) -> Iterate:
        return state.relaxation.revalue(self.build)

    def before_root(self, state: SearchState) -> None:
        _fit(state, self.build)


def _latest(state: SearchState) -> PricingRound:
    """The last round on all days, by which the next sample is drawn."""
    assert state.error.pricing is not None
    return state.error.pricing


def _fit(state: SearchState, build: np.ndarray) -> None:
    """Fit the continuous sizes of a plan that was made for other days."""
    with state.relaxation.tightened():
        point = state.relaxation.revalue(build)
    state.incumbent.fit_continuous(build, point, TUNING.rounding_gap, FITTING_ROUNDS)


def _prove(state: SearchState, cost: float, gap: float) -> None:
    """Branch on the copper plate, no further than it takes to prove a plan of this cost."""
    enough = _proving_bound(state, cost)
    if state.tree.bound < enough and not state.is_late and is_on("totals"):
        state.incumbent.forget_provisional()
        warm_up.branch_on_totals(state, gap, enough)


def _may_be_proved(state: SearchState, cost: float) -> bool:
    """Whether the copper plate's bound could rise that far, with finer groups."""
    most = state.relaxation.penalties.value(state.tree.centre) + state.error.latest
    return _proving_bound(state, cost) < most


def _proving_bound(state: SearchState, cost: float) -> float:
    return cost - PROVING_SHARE * state.tree.gap * abs(cost) if cost < math.inf else cost


def _is_nearly_proved(state: SearchState, cost: float) -> bool:
    return cost - state.tree.bound <= NEARLY_PROVED * state.tree.gap * abs(state.tree.bound)


def _with_totals(state: SearchState) -> Domain:
    """The plans with as many large units as the copper plate builds."""
    decisions, centre = state.relaxation.decisions, state.tree.centre
    if decisions.has_many_units(centre):
        return decisions.root_domain
    totals = np.flatnonzero(decisions.is_total & decisions.is_large(centre.build))
    return decisions.root_domain.fixed(totals, decisions.of(centre.build).round())


def balanced_sample(pricing: PricingRound, technology: np.ndarray, count: int) -> Case:
    """The day of the highest demand, and a day from each of `count - 1` strata of the others."""
    case, probability = pricing.compiled.case, pricing.compiled.probability
    strata = np.zeros(len(probability), int)
    strata[case.demand.to_numpy().sum(axis=2).max(axis=1).argmax()] = 1
    strata = Splitter(pricing).split(strata, count)
    weights = np.bincount(strata, probability)
    features = _features(pricing, technology)
    features -= probability @ features
    members = [np.flatnonzero(strata == stratum) for stratum in range(len(weights))]
    chosen = np.array([_most_typical(days, features) for days in members])
    for _ in range(SWEEPS):
        for stratum, days in enumerate(members):
            others = weights @ features[chosen] - weights[stratum] * features[chosen[stratum]]
            imbalance = np.linalg.norm(others + weights[stratum] * features[days], axis=1)
            chosen[stratum] = days[imbalance.argmin()]
    return on_days(case, chosen, weights)


def _features(pricing: PricingRound, technology: np.ndarray) -> np.ndarray:
    """By day: its cost, what it pays for each budget, and each technology's and circuit's rent."""
    compiled, results = pricing.compiled, pricing.results
    use = np.array([result.use[compiled.budgeted] for result in results])
    rents = [np.nan_to_num(result.slope) * pricing.first_stage.build for result in results]
    by_technology = [np.bincount(technology, rent) for rent in rents]
    ratings = compiled.topology.circuits["rating_mw"].to_numpy(float)
    congestion = [RELIEF_SHARE * ratings * result.circuits.rent for result in results]
    paid = compiled.to_money * pricing.use_price * use
    return np.c_[pricing.costs, paid, by_technology, congestion]


def _most_typical(days: np.ndarray, features: np.ndarray) -> int:
    return days[np.linalg.norm(features[days] - features[days].mean(axis=0), axis=1).argmin()]
