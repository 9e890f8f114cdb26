"""A case in the one shape that every method solves: decisions, blocks, and rows that couple them.

    min   build_cost @ x + sum_d p_d operating_cost @ y_d + penalty @ excess
    s.t.  the `rules` on the decisions x, with 0 <= x <= most, of which some are `integer`
          each day d's `matrices`, whose bounds are linear in x and in its series
          sum_d p_d (use @ y_d + use_by_build @ x) - excess <= allowance     the `requirements`

Money is M$/year between the days and the master, and $/MWh within a day. A requirement's use is
scaled by its `per_mwh` and summed over a day's periods, so its price is in $/MWh too.

Here and in the methods, $ and MW stand for the working `Units`. Plans, dispatches and bounds are
in the case's own units wherever they enter or leave.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.case.units import Units
from flexcep.components.tags import Requirement
from flexcep.network.grid import Grid
from flexcep.network.topology import Topology
from flexcep.problem.compiler.model import Rules, compile_case
from flexcep.problem.matrices import Matrices, with_ones
from flexcep.problem.presolve import without_vast_ratings

MILLION = 1e6
BLOCK_MW = 100.0
"""Solvers count continuous investments and budgets in blocks of this size."""
RULE_TOLERANCE = 2e-6
"""A rule may be missed by this share of its largest step. So far a MILP's units are from whole."""


@dataclass(frozen=True, eq=False)
class CompiledCase:
    """A `build` is (candidate,), in steps: whole units, single MW or one branch."""

    case: Case
    """In the working units."""
    candidates: pd.DataFrame
    rules: Rules
    matrices: Matrices
    requirements: list[Requirement]
    topology: Topology
    units: Units
    cost_weight: float = 1.0
    """Zero turns the search for the best plan into one for any plan."""
    groups: np.ndarray | None = None
    """The group of each of the case's days, if the days here are the means of groups."""

    @classmethod
    def compile(cls, case: Case, units: Units | None = None) -> "CompiledCase":
        """A case as it stands: in its own units, or already expressed in these."""
        return cls(case, *compile_case(case), units or Units())

    @classmethod
    def scaled(cls, case: Case) -> "CompiledCase":
        """A case in the units that suit the solvers."""
        units = Units.of(case)
        return cls.compile(units.express(without_vast_ratings(case)), units)

    def without_costs(self) -> "CompiledCase":
        return replace(self, cost_weight=0.0)

    def grouped(self, groups: np.ndarray) -> "CompiledCase":
        """The case in which each group of days is replaced by its mean. That is a relaxation.

        A day's cost is convex in its compiled series, so the mean day costs no more than the days
        do on average. Means of the raw series would not do: a minimum output is not linear in them.
        """
        days = len(groups)
        if groups.max() + 1 == days:
            return self
        shares = self.probability / np.bincount(groups, self.probability)[groups]
        weights, series = (
            sparse.csr_array((shares, (groups, np.arange(days)))),
            self.matrices.series,
        )
        means = (weights @ series.reshape(days, -1)).reshape(weights.shape[0], *series.shape[1:])
        return replace(self.with_series(means), groups=groups)

    def with_series(self, series: np.ndarray) -> "CompiledCase":
        """The same blocks with other series, by (day, series, period)."""
        return replace(self, matrices=replace(self.matrices, series=series))

    @property
    def group_of_day(self) -> np.ndarray:
        return np.arange(len(self.case.days)) if self.groups is None else self.groups

    def series(self, day: int) -> np.ndarray:
        """A day's series by (series, period)."""
        return self.matrices.series[day]

    @property
    def hours(self) -> float:
        """The hours of a year that a period stands for."""
        return HOURS_PER_YEAR / self.case.periods

    @property
    def to_money(self) -> float:
        """From a day's objective to M$/year."""
        return self.hours / MILLION

    @property
    def million(self) -> float:
        """One M$ of the decomposition, in the case's own money."""
        return MILLION * self.units.money

    @cached_property
    def probability(self) -> np.ndarray:
        return np.bincount(self.group_of_day, self.case.days["probability"].to_numpy(float))

    @cached_property
    def build_cost(self) -> np.ndarray:
        return self.cost_weight * self.candidates["annual_cost"].to_numpy(float) / MILLION

    @cached_property
    def operating_cost(self) -> np.ndarray:
        return self.cost_weight * self.matrices.cost / self.hours

    @cached_property
    def most(self) -> np.ndarray:
        return self.candidates["most"].to_numpy(float)

    @cached_property
    def existing(self) -> np.ndarray:
        return self.candidates["existing"].to_numpy(float)

    @cached_property
    def integer(self) -> np.ndarray:
        return self.candidates["integer"].to_numpy(bool)

    @cached_property
    def is_circuit(self) -> np.ndarray:
        return self.candidates["role"].to_numpy() == "circuit"

    @cached_property
    def is_source(self) -> np.ndarray:
        return self.candidates["role"].to_numpy() == "source"

    @cached_property
    def is_load(self) -> np.ndarray:
        return self.candidates["role"].to_numpy() == "load"

    @cached_property
    def has_rows(self) -> np.ndarray:
        """Which candidates bring rows into every day as soon as any of them is built."""
        wholes = [at for whole in self.matrices.wholes for at in whole.decisions]
        return self.is_circuit | np.isin(np.arange(len(self.most)), wholes)

    @cached_property
    def has_shortcut(self) -> np.ndarray:
        """Which candidates' slopes follow from the nodal prices alone, by `shortcut_slopes`."""
        priced = [at for whole in self.matrices.wholes if whole.shortcut for at in whole.decisions]
        return np.isin(np.arange(len(self.most)), priced)

    @cached_property
    def bus(self) -> np.ndarray:
        """(candidate,): its position, or -1."""
        return self.case.buses.index.get_indexer(self.candidates["bus"])

    def shortcut_slopes(
        self, prices: np.ndarray, candidates: np.ndarray, exact: bool = True
    ) -> np.ndarray:
        """What a MW of each adds to a day's cost in M$/year, at prices by (..., candidate, period).

        If that need not be `exact` it is far quicker, and never too high.
        """
        earned = np.zeros(prices.shape[:-1])
        for decisions, _, shortcut in self.matrices.wholes:
            if shortcut and (own := np.isin(candidates, decisions)).any():
                earnings = shortcut.earnings if exact else shortcut.upper_bound
                assets = self.candidates.index[candidates[own]]
                earned[..., own] = earnings(prices[..., own, :], assets, self.cost_weight)
        return -self.to_money * earned

    @cached_property
    def grid(self) -> Grid:
        return Grid(self.case, self.topology)

    @cached_property
    def per_mwh(self) -> np.ndarray:
        return np.array([requirement.per_mwh for requirement in self.requirements], float)

    @cached_property
    def use(self) -> sparse.csr_array:
        """(requirement, column): G in a day's use G y + H x."""
        return (self._per_use @ self.matrices.use).tocsr()

    @cached_property
    def use_by_build(self) -> sparse.csr_array:
        """(requirement, candidate): H in a day's use G y + H x."""
        return (self._per_use @ self.matrices.use_by_build).tocsr()

    @cached_property
    def allowance(self) -> np.ndarray:
        return np.array([r.allowance for r in self.requirements]) / (self.hours * self.per_mwh)

    @cached_property
    def penalty(self) -> np.ndarray:
        """The price of missing each requirement; infinite where it is hard."""
        penalties = [
            np.inf if r.penalty is None else self.cost_weight * r.penalty for r in self.requirements
        ]
        return np.array(penalties) * self.per_mwh

    @cached_property
    def budgeted(self) -> np.ndarray:
        """Which requirements couple days, and so have a budget for each."""
        return np.array([r.couples_days for r in self.requirements], bool)

    @cached_property
    def daily(self) -> np.ndarray:
        """Which requirements hold on each day by itself."""
        return np.array([r.is_daily for r in self.requirements], bool)

    @cached_property
    def capped(self) -> np.ndarray:
        """Which have a row in a day: a daily one is like a budget that is always zero."""
        return self.budgeted | self.daily

    def counted(self, use: np.ndarray) -> np.ndarray:
        """Uses by (..., requirement), without what a day has to spare of a daily one."""
        return np.where(self.daily, use.clip(min=0), use)

    @cached_property
    def sized_by(self) -> np.ndarray:
        """(requirement,): the candidate without which it is empty, or -1."""
        return self.candidates.index.get_indexer([each.sized_by for each in self.requirements])

    def limit_prices(self, use_price: np.ndarray) -> dict[str, float]:
        """By limit, in the case's own money for each of its units, from the prices by budget."""
        budgets = [each for each in self.requirements if each.couples_days]
        return {
            each.limit: max(price, 0.0) * self.units.price / each.per_mwh
            for each, price in zip(budgets, use_price.tolist(), strict=True)
            if each.limit is not None
        }

    def use_range(self, day: int) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most that a day can use of each budget, as affine functions of x.

        Each is (budget, candidate + 1), and its last column is the constant.
        """
        up, down, columns, by_build = self._signed_use
        series, matrices = with_ones(self.series(day)), self.matrices
        lower, upper = (
            side.of_places(columns, series) for side in (matrices.lower, matrices.upper)
        )
        least, most = (
            np.c_[(up @ a.slope + down @ b.slope).toarray(), up @ a.constant + down @ b.constant]
            for a, b in ((lower, upper), (upper, lower))
        )
        return least + by_build, most + by_build

    @cached_property
    def _signed_use(self) -> tuple[sparse.csr_array, sparse.csr_array, np.ndarray, np.ndarray]:
        use = self.use[self.budgeted]
        columns = np.unique(use.indices)
        by_build = np.pad(self.use_by_build[self.budgeted].toarray(), ((0, 0), (0, 1)))
        return use[:, columns].maximum(0), use[:, columns].minimum(0), columns, by_build

    @cached_property
    def step_size(self) -> pd.Series:
        """What one step of each candidate is in a plan."""
        return self.candidates["step"] * np.where(self.is_circuit, 1.0, self.units.power)

    @cached_property
    def step_mw(self) -> np.ndarray:
        """(candidate,): the size of one step. That of a circuit is its rating."""
        rating_mw = self.topology.circuits["rating_mw"].reindex(self.candidates.index)
        return rating_mw.fillna(self.candidates["step"]).to_numpy(float)

    def plan(self, build: np.ndarray) -> pd.Series:
        """What is built, by asset: MW, or 1 for a branch."""
        return (self.step_size * build)[build > 0].rename(None)

    def build(self, plan: pd.Series) -> np.ndarray:
        """The nearest `build` that this case allows to a plan, which may be another case's."""
        return self.round_and_clip(self.steps(plan))

    def steps(self, plan: pd.Series) -> np.ndarray:
        """Like `build`, without rounding."""
        steps = plan.reindex(self.candidates.index).fillna(0.0) / self.step_size
        return steps.to_numpy(float).clip(0, self.most)

    def round_and_clip(self, build: np.ndarray) -> np.ndarray:
        """Round whole units, and keep within the bounds."""
        return np.where(self.integer, np.round(build), build).clip(0, self.most)

    def meets_rules(self, build: np.ndarray) -> bool:
        """Whether a plan keeps the rules."""
        return not self.beyond_rules(build).any()

    def beyond_rules(self, build: np.ndarray) -> np.ndarray:
        """(rule,): how far a plan is above each, or below it if negative."""
        values = self.rules.matrix @ build
        beyond = values - values.clip(self.rules.lower, self.rules.upper)
        return beyond * (np.abs(beyond) > RULE_TOLERANCE * self._rule_scale)

    @cached_property
    def _rule_scale(self) -> np.ndarray:
        entries, scale = self.rules.matrix.tocoo(), np.zeros(len(self.rules.names))
        np.maximum.at(scale, entries.row, abs(entries.data))
        return scale

    @cached_property
    def _per_use(self) -> sparse.dia_array:
        return sparse.diags_array(1 / (self.hours * self.per_mwh))
