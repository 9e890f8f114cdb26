"""The master's decisions, which the tree branches on, and a node's bounds on them."""

import copy
import math
from dataclasses import dataclass

import numpy as np

from flexcep.case.units import size_mw
from flexcep.methods.benders.settings import TUNING
from flexcep.problem import CompiledCase, Iterate

WHOLE = 1e-6
"""A decision this near a whole number is one."""

TRACE = 5e-3
"""A point that has less of a unit than this does not really use it."""

BoundChange = tuple[int, float, float]
"""A decision, and the lower and upper bound put on it."""


@dataclass(frozen=True)
class Domain:
    """Bounds on the `Decisions`."""

    lower: np.ndarray
    upper: np.ndarray

    def narrowed(self, *changes: BoundChange) -> "Domain":
        lower, upper = self.lower.copy(), self.upper.copy()
        for decision, least, most in changes:
            lower[decision] = max(lower[decision], least)
            upper[decision] = min(upper[decision], most)
        return Domain(lower, upper)

    def fixed(self, decisions: np.ndarray, values: np.ndarray) -> "Domain":
        """The domain with some decisions held at their `values`."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[decisions] = upper[decisions] = values[decisions]
        return Domain(lower, upper)


def halves(decision: int, value: float) -> tuple[BoundChange, BoundChange]:
    """The two bound changes that exclude a fractional value: down, then up."""
    return (decision, 0.0, math.floor(value)), (decision, math.ceil(value), math.inf)


class Decisions:
    """Every investment, and then the *total* units of each technology that has several sites."""

    def __init__(self, compiled: CompiledCase) -> None:
        table = compiled.candidates.reset_index(drop=True)
        plants = table[table["integer"] & ~compiled.is_circuit]
        groups = [sites.index for _, sites in plants.groupby(["kind", "technology"])]
        groups = [sites for sites in groups if len(sites) > 1]
        self.assets = len(table)
        self.technology = table.groupby(["kind", "technology"]).ngroup().to_numpy()
        self.totals = np.zeros((len(groups), self.assets))
        for total, sites in zip(self.totals, groups, strict=True):
            total[sites] = 1.0
        self.integer = np.r_[compiled.integer, np.ones(len(groups), bool)]
        self.root_domain = Domain(np.zeros(len(self.integer)), self.of(compiled.most))
        mandated = (self.totals[:, None] == compiled.rules.matrix.toarray()).all(axis=2)
        for group, mandate in np.argwhere(mandated):
            least, most = compiled.rules.lower[mandate], compiled.rules.upper[mandate]
            self.root_domain = self.root_domain.narrowed((self.assets + group, least, most))
        self.compiled, self.is_implied = compiled, mandated.any(axis=0)
        """(rule,): the mandates that are bounds on a total."""
        self.is_total = np.arange(len(self.integer)) >= self.assets
        self.is_branch = np.r_[compiled.is_circuit, np.zeros(len(groups), bool)]
        branches = compiled.topology.circuits
        reach_mw = branches[["big_m", "rating_mw", "emergency_mw"]].max(axis=1).to_numpy(float)
        system_mw = size_mw(compiled.case)
        self.whole = np.full(len(self.integer), WHOLE)
        self.whole[self.is_branch] /= (reach_mw / (system_mw or 1.0)).clip(min=1.0)
        """Less for a branch so large, in big-M or rating, that a trace of it would carry power."""
        # A load that costs nothing to build still needs its power: about 0.3 M$ a year for a MW.
        load_mw = compiled.is_load * table["step"].to_numpy(float)
        weight = np.abs(table["annual_cost"].to_numpy(float)) / 1e6 + 0.3 * load_mw
        self.weight = np.r_[weight, (self.totals * weight).max(axis=1, initial=0)]
        """Roughly how much one step of each decision changes the cost, in M$/year."""
        self.small_mw = np.minimum(TUNING.small_size_share * system_mw, compiled.most / 2)
        """(candidate,): a continuous size under this is too small to be worth building."""

    def within(self, domain: Domain) -> "Decisions":
        """The same decisions with another root domain."""
        narrower = copy.copy(self)
        narrower.root_domain = domain
        return narrower

    @property
    def least(self) -> np.ndarray:
        """(candidate,): what every plan of the root domain builds."""
        return self.root_domain.lower[: self.assets]

    def of(self, build: np.ndarray) -> np.ndarray:
        return np.concatenate([build, self.totals @ build])

    def sites_of(self, total: int) -> np.ndarray:
        return np.flatnonzero(self.totals[total - self.assets])

    def with_units(self, build: np.ndarray) -> Domain:
        """The plans that have the whole units of `build`, and any continuous sizes."""
        return self.root_domain.fixed(np.flatnonzero(self.integer[: self.assets]), build)

    def only(self, build: np.ndarray) -> Domain:
        """The domain of this one plan."""
        return self.root_domain.fixed(np.arange(self.assets), build)

    def near(self, domain: Domain, build: np.ndarray) -> Domain:
        """A trust region: the continuous sizes stay near those of `build`."""
        lower, upper = domain.lower.copy(), domain.upper.copy()
        free = np.flatnonzero(~self.integer)
        radius = TUNING.trust * (build[free] + TUNING.least_size * upper[free])
        lower[free] = np.maximum(lower[free], build[free] - radius)
        upper[free] = np.minimum(upper[free], build[free] + radius)
        return Domain(lower, upper)

    def beside(self, build: np.ndarray) -> Domain:
        """The plans that have the whole units of `build`, and continuous sizes near its own."""
        return self.near(self.with_units(build), build)

    def heaviest(self, build: np.ndarray) -> float:
        """The weight of the largest plant or load of which a point has more than a trace."""
        is_unit = self.integer & ~self.is_branch
        return self.weight[is_unit & (self.of(build) > TRACE)].max(initial=0)

    def is_large(self, build: np.ndarray) -> np.ndarray:
        """Which decisions have units that are not small beside the largest that a point builds."""
        return self.weight > TUNING.large_unit * self.heaviest(build)

    def has_many_units(self, point: Iterate) -> bool:
        """Whether even the largest unit is a small part of the cost."""
        return self.heaviest(point.build) < TUNING.many_units_share * abs(point.cost)

    def as_large(self, sites: np.ndarray, weight: float) -> np.ndarray:
        """Those of some sites whose units have about that weight, or more."""
        return sites[self.weight[sites] >= 0.5 * weight]

    def fractional(self, values: np.ndarray) -> np.ndarray:
        return np.flatnonzero(self.integer & (np.abs(values - np.round(values)) > self.whole))

    def inside(self, build: np.ndarray, domain: Domain) -> bool:
        """Whether a point is in a domain. Snapping may leave its totals slightly out."""
        values, slack = self.of(build), np.where(self.is_total, 0.02, 0.0)
        within = np.all((domain.lower - slack <= values) & (values <= domain.upper + slack))
        return bool(within) and not self._beyond_rules(build).any()

    def pull(self, build: np.ndarray, target: np.ndarray, domain: Domain) -> np.ndarray:
        """Bring a point into a domain: clip it, then move each technology towards `target`.

        If it then breaks a rule, all of it moves on until it does not.
        """
        build = build.clip(domain.lower[: self.assets], domain.upper[: self.assets])
        totals, aims = self.totals @ build, self.totals @ target
        outside = totals.clip(domain.lower[self.is_total], domain.upper[self.is_total]) - totals
        moves = (np.abs(outside) > WHOLE) & (aims != totals)
        share = np.divide(outside, aims - totals, out=np.zeros_like(totals), where=moves)
        build = build + (share.clip(0, 1) @ self.totals) * (target - build)
        if (beyond := self._beyond_rules(build)).any():
            way = self.compiled.rules.matrix @ (build - target)
            share = np.divide(beyond, way, out=np.zeros_like(way), where=beyond * way > 0)
            build = target + (1 - min(share.max(), 1.0)) * (build - target)
        return build

    def rounded(
        self, build: np.ndarray, slack: float = 0.2, branch_slack: float = 0.2
    ) -> np.ndarray:
        """A quick plan: fractions above their slack go up, and a technology is rounded as one."""
        slacks = np.where(self.is_branch[: self.assets], branch_slack, slack)
        plan = np.where(self.integer[: self.assets], np.ceil(build - slacks), build)
        for sites in map(np.flatnonzero, self.totals):
            plan[sites] = np.floor(build[sites])
            lacking = math.ceil(build[sites].sum() - slack) - round(plan[sites].sum())
            plan[sites[np.argsort(plan[sites] - build[sites])[:lacking]]] += 1
        return plan

    def _beyond_rules(self, build: np.ndarray) -> np.ndarray:
        if self.is_implied.all():
            return np.zeros(0)
        return self.compiled.beyond_rules(build) * ~self.is_implied
