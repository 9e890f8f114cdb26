"""A user's own variables, constraints and costs, from the tables that `case/custom.py` describes.

An asset that a restricted case lacks is not built, so its terms are zero.
"""

import math
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import pandas as pd

from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.case.custom import largest_coefficients, own_day_variables, own_investments
from flexcep.components.branches import flow
from flexcep.components.component import Component, Tables, decision_table
from flexcep.components.limits import LIMIT_PRICE
from flexcep.components.tags import Expression, Requirement
from flexcep.network.topology import transfer_mw

DAILY_PRICE = 2.0
"""In place of `LIMIT_PRICE` for a constraint of a day, so that load is shed first."""


class Custom(Component):
    def decisions(self, case: Case) -> pd.DataFrame:
        own = own_investments(case)
        step = own["unit"].fillna(1.0)
        return decision_table(
            own,
            "custom",
            technology=own.index,
            step=step,
            integer=own["unit"].notna(),
            most=np.floor(own["upper"] / own["unit"]).fillna(own["upper"]),
        )

    def priced(self, case: Case) -> dict[str, Any]:
        own = case.custom_constraints
        # A term on one MW stands for so many MWh, in a day or in a year.
        mwh = np.where(own["scope"] == "day", case.period_hours, HOURS_PER_YEAR / case.periods)
        share = np.where(own["scope"] == "day", DAILY_PRICE, LIMIT_PRICE)
        default = share * case.lost_load_cost * mwh / largest_coefficients(case)
        return {"custom_constraints": own.assign(penalty=own["penalty"].fillna(default))}

    def add_rules(self, model: Any, case: Case) -> None:
        """The constraints on investments, each divided by its largest term, and their costs."""
        for row, terms in _rows(case, "investment"):
            body = sum(t.coefficient * _invested(model, case, t) for t in terms) / row.largest
            least, most = (
                None if math.isnan(b) else b / row.largest for b in (row.lower, row.upper)
            )
            model.add_rule(f"constraint {row.Index!r}", least, body, most)
        for _, terms in _rows(case, "cost"):
            on_capacity = (t for t in terms if t.quantity == "capacity")
            model.investment_cost.expr += sum(
                t.coefficient * _invested(model, case, t) for t in on_capacity
            )

    def add_day(self, day: Any, case: Case) -> None:
        """Each side of a constraint on operation is a requirement."""
        if not case.is_extended:
            return
        self._add_variables(day, case)
        quantities = _Quantities(day, case)
        for _, terms in _rows(case, "cost"):
            day.add_cost(quantities.sum([t for t in terms if t.quantity != "capacity"]))
        for scope, count in (("year", 1.0), ("day", day.hours / case.period_hours)):
            for row, terms in _rows(case, scope):
                for sign, bound in ((1, row.upper), (-1, row.lower)):
                    if not math.isnan(bound):
                        beyond = bound if scope == "day" else 0.0
                        requirement = Requirement(
                            f"constraint {row.Index!r}",
                            allowance=sign * (bound - beyond),
                            penalty=None if math.isnan(row.penalty) else row.penalty,
                            per_mwh=count * row.largest / day.hours,
                            couples_days=scope == "year",
                            is_daily=scope == "day",
                        )
                        day.require(requirement, sign * count * (quantities.sum(terms) - beyond))

    def _add_variables(self, day: Any, case: Case) -> None:
        own = own_day_variables(case)
        least, most = own["lower"].fillna(-np.inf), own["upper"].fillna(np.inf)
        day.custom = day.variables(own.index, least, most)

        @day.each_period(own.index[(own["stage"] == "day") & (case.periods > 1)])
        def custom_all_day(name: str, t: int) -> Expression:
            return day.custom[name, t] == day.custom[name, day.before(t)]

        day.inject(day.custom, own.loc[own["bus"] != "", "bus"])
        if len(own):
            day.report("custom_value", day.custom, custom_variable=own.index)
        if (own["bus"] != "").any():
            day.report("injected_mw", day.custom, bus=own["bus"])

    def axes(self, case: Case) -> dict[str, pd.Index]:
        return {"custom_variable": own.index} if len(own := own_day_variables(case)) else {}

    def restricted(self, case: Case, kept: Collection[str]) -> Tables:
        own = case.custom_variables
        is_closed = (own["stage"] == "investment") & ~own.index.isin(kept)
        return {"custom_variables": own.assign(upper=own["upper"].mask(is_closed, 0.0))}

    def operated(self, case: Case) -> Tables:
        return {"custom_constraints": case.custom_constraints.query("scope != 'investment'")}

    def most_earnings(self, case: Case, prices: np.ndarray) -> pd.DataFrame | None:
        """Constraints can only raise the cost. Costs and injections may lower it."""
        has_costs = (case.custom_constraints["scope"] == "cost").any()
        if has_costs or (case.custom_variables["bus"] != "").any():
            return None
        return super().most_earnings(case, prices)


class _Quantities:
    """What the terms refer to, in a day."""

    def __init__(self, day: Any, case: Case) -> None:
        self.day, self.case = day, case
        self._add_profiles()
        self._add_meters()
        self.families = {"availability": day.profile, "flow": day.metered_flow}
        self.items: dict[str, set] = {}

    def sum(self, terms: list[Any]) -> Expression:
        return sum(term.coefficient * self._value(term) for term in terms)

    def _value(self, term: Any) -> Expression:
        day, name, model = self.day, term.quantity, self.day.model()
        if name in ("capacity", "constant"):
            return _invested(model, self.case, term)
        family = self.families[name] if name in self.families else day.component(name)
        if name not in self.items:
            self.items[name] = set(family.family.items)
        item = (term.item, int(term.tier)) if name == "served" else term.item
        if item not in self.items[name]:
            return 0.0
        value = family[item, int(term.period)]
        return value * _capacity(model, self.case, term.times) if term.times else value

    def _named(self, quantity: str) -> pd.Series:
        terms = self.case.custom_terms
        return terms.loc[terms["quantity"] == quantity, "item"].drop_duplicates()

    def _add_profiles(self) -> None:
        names = self._named("availability").tolist()
        values = self.case.availability.sel(profile=names).to_numpy().transpose(0, 2, 1)
        self.day.profile = self.day.series(names, values)

    def _add_meters(self) -> None:
        """Flows become variables apart from the network's. They and spill get finite bounds."""
        day, table = self.day, self.day.topology.branches
        table = table[table.index.isin(self._named("flow"))]
        branches = {branch.Index: branch for branch in table.itertuples()}
        day.metered_flow = day.variables(table.index, -table["most_mw"], table["most_mw"])

        @day.each_period(table.index)
        def flow_meter(name: str, t: int) -> Expression:
            return day.metered_flow[name, t] == flow(day, branches[name], t)

        spilling, most_mw = self._named("spill"), transfer_mw(self.case)

        @day.each_period(spilling[spilling.isin(day.spill.family.items)])
        def spill_max(bus: str, t: int) -> Expression:
            return day.spill[bus, t] <= most_mw


def _rows(case: Case, scope: str) -> Iterator[tuple[Any, list[Any]]]:
    """The constraints or costs of one scope, each with its `largest` coefficient and its terms."""
    if (rows := case.custom_constraints[case.custom_constraints["scope"] == scope]).empty:
        return
    terms: dict[str, list[Any]] = {name: [] for name in rows.index}
    for term in case.custom_terms[case.custom_terms["constraint"].isin(terms)].itertuples():
        terms[term.constraint].append(term)
    for row in rows.assign(largest=largest_coefficients(case)).itertuples():
        yield row, terms[row.Index]


def _invested(model: Any, case: Case, term: Any) -> Expression:
    return 1.0 if term.quantity == "constant" else _capacity(model, case, term.item)


def _capacity(model: Any, case: Case, asset: str) -> Expression:
    """A circuit that is no candidate any longer has been built."""
    return model.capacity.get(asset, float(asset in case.branches.index))
