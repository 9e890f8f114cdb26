"""The compiled case in the units that the decomposition works in.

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

from flexcep.case.assets import candidates
from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.case.units import Units
from flexcep.components.requirements import Requirement, requirements
from flexcep.problem.compiler import compile_case
from flexcep.problem.matrices import Matrices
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
    matrices: Matrices
    candidates: pd.DataFrame
    requirements: list[Requirement]
    units: Units
    cost_weight: float = 1.0
    """Zero turns the search for the best plan into one for any plan."""
    groups: np.ndarray | None = None
    """The group of each of the case's days, if the days here are the means of groups."""

    @classmethod
    def compile(cls, case: Case, units: Units | None = None) -> "CompiledCase":
        """A case as it stands: in its own units, or already expressed in these."""
        return cls(case, compile_case(case), candidates(case), requirements(case), units or Units())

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
        values = sparse.csr_array((shares, (groups, np.arange(days)))) @ self.matrices.values
        return replace(self, matrices=replace(self.matrices, values=values), groups=groups)

    @property
    def group_of_day(self) -> np.ndarray:
        return np.arange(len(self.case.days)) if self.groups is None else self.groups

    def series(self, day: int) -> np.ndarray:
        """A day's series by (series, period)."""
        return self.matrices.values[day, :-1].reshape(-1, self.case.periods)

    @cached_property
    def series_size(self) -> sparse.csr_array:
        """(series, candidate + 1): what multiplies each series in its bound, affine in x."""
        return self.matrices.series_size(self.case.periods)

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
    def integer(self) -> np.ndarray:
        return self.candidates["integer"].to_numpy(bool)

    @cached_property
    def kind(self) -> np.ndarray:
        return self.candidates["kind"].to_numpy(str)

    @cached_property
    def injections(self) -> sparse.csr_array:
        """(bus, variable): what each variable of one period puts into the network."""
        periods, columns = self.case.periods, self.matrices.columns
        balances = self.matrices.matrix[self.matrices.balance[:, 0]][:, ::periods]
        injects = np.ones(balances.shape[1])
        injects[np.r_[columns["angle"][:, 0], columns["new_flow"][:, 0]] // periods] = 0.0
        injections = sparse.csr_array(balances @ sparse.diags_array(injects))
        injections.eliminate_zeros()
        return injections

    @cached_property
    def per_mwh(self) -> np.ndarray:
        return np.array([requirement.per_mwh for requirement in self.requirements], float)

    @cached_property
    def use(self) -> sparse.csr_array:
        """(requirement, column): G in a day's use G y + H x."""
        return (sparse.diags_array(1 / (self.hours * self.per_mwh)) @ self.matrices.use).tocsr()

    @cached_property
    def use_by_build(self) -> np.ndarray:
        """(requirement, candidate): H in a day's use G y + H x."""
        return self.matrices.use_by_build.toarray() / (self.hours * self.per_mwh)[:, None]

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
        """Which requirements hold on each day by itself. They come last."""
        return np.array([r.is_daily for r in self.requirements], bool)

    @cached_property
    def capped(self) -> np.ndarray:
        """Which have a row in a day: a daily one is like a budget that is always zero."""
        return self.budgeted | self.daily

    def counted(self, use: np.ndarray) -> np.ndarray:
        """Uses by (..., requirement), without what a day has to spare of a daily one."""
        return np.where(self.daily, use.clip(min=0), use)

    def limit_prices(self, use_price: np.ndarray) -> np.ndarray:
        """(limit,): in the case's own money for each of its units, from the prices by budget."""
        limits = slice(len(self.case.limits))
        return use_price[limits].clip(min=0) * self.units.price / self.per_mwh[limits]

    def use_range(self, day: int) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most that a day can use of each budget, as affine functions of x.

        Each is (budget, candidate + 1), and its last column is the constant.
        """
        use = self.use[self.budgeted]
        up, down = use.maximum(0), use.minimum(0)
        by_build = np.pad(self.use_by_build[self.budgeted], ((0, 0), (0, 1)))
        lower, upper = (side.slope[: use.shape[1]] for side in self.matrices.bounds(day))
        least, most = up @ lower + down @ upper, up @ upper + down @ lower
        return least.toarray() + by_build, most.toarray() + by_build

    @cached_property
    def step_size(self) -> pd.Series:
        """What one step of each candidate is in a plan."""
        return self.candidates["step"] * np.where(self.kind == "branch", 1.0, self.units.power)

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
        """Whether a plan keeps the mandates, the capacity limits and the covers."""
        return not self.beyond_rules(build).any()

    def beyond_rules(self, build: np.ndarray) -> np.ndarray:
        """(rule,): how far a plan is above each, or below it if negative."""
        values = self.matrices.rules @ build
        beyond = values - values.clip(*self.matrices.rule_bounds.T)
        return beyond * (np.abs(beyond) > RULE_TOLERANCE * self._rule_scale)

    @cached_property
    def _rule_scale(self) -> np.ndarray:
        return abs(self.matrices.rules).toarray().max(axis=1, initial=0.0)
