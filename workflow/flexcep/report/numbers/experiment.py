"""An experiment on a grid: what all of its runs together establish."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from flexcep.case.case import Case
from flexcep.methods.progress import CROSSING, relative_gap
from flexcep.report.names import CO2
from flexcep.report.numbers.accounts import Accounts, tier_bands
from flexcep.report.numbers.runs import Run

TARGET_COLUMNS = ["kind", "name", "at_least", "at_most", "value", "hard", "met"]
TIER_COLUMNS = [
    *("load", "technology", "tier", "required", "served", "shortfall_mwh", "met"),
    *("daily_required", "worst_day_served", "daily_shortfall_mwh", "daily_met"),
]
"""A result of an earlier release lacks the daily ones."""


@dataclass(frozen=True, eq=False)
class Experiment:
    name: str
    runs: tuple[Run, ...]
    case: Case | None = None
    description: str = ""
    group: str = ""
    fixed_plan: bool = False
    """Its plan is given and only evaluated, so it bounds no optimum."""
    co2_t_per_mwh: Mapping[str, float] = field(default_factory=dict)
    """By technology. It gives the emissions of an experiment that does not limit them."""
    whole_year: bool = False
    """Its case has every day of the series, so its bounds and targets are for all of them."""
    fingerprint: str = ""
    """That of its case with the series, by which a result is known to be of this case."""

    @property
    def over(self) -> str:
        """The days that its numbers speak of."""
        return "whole year" if self.whole_year else "representative days"

    @property
    def period_hours(self) -> float:
        """The length of the periods that its numbers speak of, or NaN."""
        return self.case.period_hours if self.case else math.nan

    @cached_property
    def best(self) -> Run | None:
        """The run with the cheapest plan."""
        planned = [run for run in self.runs if run.accounts is not None]
        return min(planned, key=lambda run: run.value("upper_bound"), default=None)

    @cached_property
    def tightest(self) -> Run | None:
        """The run with the highest lower bound."""
        bounded = [run for run in self.runs if math.isfinite(run.value("lower_bound"))]
        return max(bounded, key=lambda run: run.value("lower_bound"), default=None)

    @property
    def accounts(self) -> Accounts | None:
        return self.best.accounts if self.best else None

    @property
    def status(self) -> str:
        """That of the run that says the most."""
        proofs = [run for run in self.runs if run.status == "infeasible"]
        started = [run for run in self.runs if run.status != "missing"]
        telling = self.best or next(iter([*proofs, *started]), None)
        return telling.status if telling else "missing"

    def value(self, key: str) -> float:
        """A number of the best run's summary, or NaN."""
        return self.best.value(key) if self.best else math.nan

    @cached_property
    def miss_charge(self) -> float:
        """What an evaluation charged for missed hard targets, at prices that the case never set."""
        if self.best is None or self.case is None or not self.misses:
            return 0.0
        excess = pd.Series({name: row["excess"] for name, row in self.limits.items()}, dtype=float)
        own = (excess * self.case.limits["penalty"]).sum()
        short_mwh = self.tiers["shortfall_mwh"].sum() + self.tiers["daily_shortfall_mwh"].sum()
        own += (self.case.tier_shortfall_cost or 0.0) * short_mwh
        for name, price in self.case.custom_constraints["penalty"].dropna().items():
            own += price * self.best.summary["custom"][name]["excess"]
        return self.value("penalty_cost") - own

    @property
    def cost(self) -> float:
        """$/year of the best plan at the case's own prices, or NaN."""
        return self.value("upper_bound") - self.miss_charge

    @property
    def bounds(self) -> tuple[float, float]:
        """Where the least cost lies: of any plan, or of the fixed plan. Infinite where unknown."""
        upper = self.cost if self.best else math.inf
        if self.fixed_plan:
            return (upper if self.status == "evaluated" else -math.inf, upper)
        if self.tightest is None or self.conflict:
            return (-math.inf, upper)
        return (min(self.tightest.value("lower_bound"), upper), upper)

    @property
    def gap(self) -> float:
        lower, upper = self.bounds
        if self.fixed_plan or math.isinf(upper - lower):
            return math.nan
        return relative_gap(lower, upper)

    def against_best(self, run: Run) -> float:
        """The cost of a run's plan as a share of the cheapest: 1.02 is 2% dearer."""
        best = self.value("upper_bound")
        if self.fixed_plan or not best:
            return math.nan
        return 1 + (run.value("upper_bound") - best) / abs(best)

    @cached_property
    def conflict(self) -> str:
        """Why the runs cannot all be right, or nothing. No lower bound is then believed."""
        if self.best is None or self.fixed_plan:
            return ""
        found = f"{self.best.method} found a plan"
        for run in self.runs:
            if run.status == "infeasible":
                return f"{found}, but {run.method} says that there is none."
            if run.value("lower_bound") - self.cost > CROSSING * abs(self.cost):
                return f"{found} that costs less than the lower bound of {run.method}."
        return ""

    @property
    def warnings(self) -> list[str]:
        """Those of the plan that is shown. A result of an earlier release has none."""
        return self.best.summary.get("warnings", []) if self.best else []

    @property
    def limits(self) -> dict[str, dict]:
        return self.best.summary["limits"] if self.best else {}

    @cached_property
    def uses(self) -> dict[str, pd.Series]:
        """What each technology adds in a year to each limit, and to CO2 if that has no limit."""
        if self.case is None or self.accounts is None:
            return {}
        counted = self.accounts.technologies.query("kind in ('generator', 'large_load')")
        mwh = counted["energy_mwh"].groupby("technology").sum()
        terms = self.case.limit_terms
        rates = {
            name: terms[terms["limit"] == name].groupby("technology")["per_mwh"].sum()
            for name in self.case.limits.index
        }
        uses = {name: mwh * rate.reindex(mwh.index, fill_value=0.0) for name, rate in rates.items()}
        co2 = mwh * [self.co2_t_per_mwh.get(name, math.nan) for name in mwh.index]
        limited = any(name.lower() == CO2 or use.equals(co2) for name, use in uses.items())
        known = any(self.co2_t_per_mwh.values()) and co2[mwh > 0].notna().all()
        return uses | {CO2: co2.fillna(0.0)} if known and not limited else uses

    def net_use(self, name: str) -> float:
        """A limit that is met to the solver's tolerance shows as met, not a hair above."""
        limit = self.limits.get(name)
        if limit and limit["met"]:
            return min(limit["value"], limit["max_per_year"])
        return self.uses[name].sum() if name in self.uses else math.nan

    def planning_price(self, name: str) -> float:
        """$ that one more unit of a limit saves when investments adapt, or NaN.

        It belongs to the case and not to a plan, so any run that has found it will do.
        """
        for run in filter(None, (self.tightest, *self.runs)):
            price = run.summary.get("limits", {}).get(name, {}).get("planning_price")
            if price is not None:
                return price
        return math.nan

    def implied_price(self, name: str) -> float:
        """$ for one unit less of a limit, with the plan fixed. A missed limit has none."""
        limit = self.limits.get(name)
        return limit["price"] if limit and limit["met"] and limit["price"] is not None else math.nan

    @cached_property
    def tiers(self) -> pd.DataFrame:
        """A row for each tier of each large load that is built."""
        tiers = pd.DataFrame(self.best.summary["tiers"] if self.best else [], columns=TIER_COLUMNS)
        tiers = tiers.fillna({"daily_required": 0.0, "daily_shortfall_mwh": 0.0, "daily_met": True})
        if self.case is None or self.accounts is None or tiers.empty:
            return tiers
        tiers = tiers.merge(tier_bands(self.case))
        load_mw = tiers["load"].map(self.accounts.built["mw"])
        return tiers.assign(mw=load_mw * (tiers["up_to"] - tiers["above"]))

    def tiers_by_technology(self) -> pd.DataFrame:
        """Each tier over all of a technology's sites, with the share served at the `worst`."""
        sites = self.tiers.assign(served_mw=self.tiers["mw"] * self.tiers["served"])
        keys = ["technology", "tier", "above", "up_to", "required"]
        tiers = sites.groupby(keys, as_index=False).agg(
            sites=("load", "size"),
            mw=("mw", "sum"),
            served=("served_mw", "sum"),
            worst=("served", "min"),
            met=("met", "all"),
        )
        return tiers.assign(served=tiers["served"] / tiers["mw"])

    @cached_property
    def targets(self) -> pd.DataFrame:
        """Each limit, technology's tiers, mandate and capacity limit, and whether it is met.

        The value of a technology's tiers is their shortfall in MWh, and a mandate's is in units.
        """
        if self.case is None or self.accounts is None:
            return pd.DataFrame(columns=TARGET_COLUMNS)
        rows = [*self._requirements(self.case), *self._rules(self.case, self.accounts)]
        rows += self._custom_targets(self.case)
        return pd.DataFrame(rows, columns=TARGET_COLUMNS)

    @property
    def outages(self) -> dict[str, Any] | None:
        """As summary.json has them, if the case has any."""
        return self.best.summary.get("outages") if self.best else None

    def _requirements(self, case: Case) -> Iterator[list]:
        for name, limit in self.limits.items():
            hard, most = math.isnan(case.limits.at[name, "penalty"]), limit["max_per_year"]
            yield ["limit", name, math.nan, most, self.net_use(name), hard, limit["met"]]
        hard = case.tier_shortfall_cost is None
        for kind, prefix in (("tiers", ""), ("daily", "daily_")):
            owed = self.tiers[self.tiers[f"{prefix}required"] > 0]
            for name, tiers in owed.groupby("technology", sort=False):
                short_mwh, met = tiers[f"{prefix}shortfall_mwh"].sum(), tiers[f"{prefix}met"].all()
                yield [kind, name, math.nan, 0.0, short_mwh, hard, met]

    def _rules(self, case: Case, accounts: Accounts) -> Iterator[list]:
        """A capacity limit with a negative ceiling is shown as the floor that it stands for."""
        loads = case.large_loads
        built = (accounts.built["mw"].reindex(loads.index) / loads["unit_mw"]).astype(float)
        for name, least, most in case.mandates[["min_units", "max_units"]].itertuples():
            units = round(built[loads["technology"] == name].sum(), 3)
            yield ["mandate", name, least, most, units, True, not (units < least or units > most)]
        for name, limit in (
            self.best.summary.get("capacity_limits", {}) if self.best else {}
        ).items():
            most, value = limit["max_mw"], limit["value"]
            sides = [math.nan, most, value] if most >= 0 else [-most, math.nan, -value]
            yield ["capacity", name, *sides, True, limit["met"]]
        for part in (self.outages or {}).get("cut_off", []):
            if not part["met"]:
                firm_mw, cover_mw = part["firm_mw"], part["cover_mw"]
                yield ["cover", part["outage"], firm_mw, math.nan, cover_mw, True, False]

    def _custom_targets(self, case: Case) -> Iterator[list]:
        """One for each family of constraints from hooks. Its value counts those missed."""
        rows = case.custom_constraints.query("scope != 'cost'")
        rows = rows[~rows.index.str.startswith("injection ")]
        found = self.best.summary.get("custom", {}) if self.best else {}
        for family, own in rows.groupby(lambda name: name.partition("[")[0], sort=False):
            missed = sum(not found[name]["met"] for name in own.index)
            yield ["custom", family, math.nan, 0.0, missed, own["penalty"].isna().any(), not missed]

    @property
    def misses(self) -> list:
        """The rows of the hard targets that the plan misses. Only a fixed plan can have any."""
        return [target for target in self.targets.itertuples() if target.hard and not target.met]


def used_quantities(experiments: Iterable[Experiment]) -> list[str]:
    """The names in the `uses` of any of the experiments."""
    return list(dict.fromkeys(name for each in experiments for name in each.uses))
