"""What a component may declare. Each overrides the parts that it has."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case.case import Case

Tables = dict[str, pd.DataFrame]
"""New tables for a case, by the names of its fields."""


class Component:
    """A kind of asset or rule. Its tables' columns are in `case/schema.py`.

    It takes every size and price from the case, which may have been expressed in other units.
    """

    def decisions(self, case: Case) -> pd.DataFrame | None:
        """A row for each of its assets, as `decision_table` makes them."""
        return None

    def add_rules(self, model: Any, case: Case) -> None:
        """Give a `Model` its rows and costs on investments alone."""

    def add_day(self, day: Any, case: Case) -> None:
        """Give a `Day` its variables, rows, injections, costs, requirements and results."""

    def axes(self, case: Case) -> dict[str, pd.Index]:
        """The labels of the dimensions that it adds to a dispatch."""
        return {}

    def restricted(self, case: Case, kept: Collection[str]) -> Tables:
        """Its tables if only the assets in `kept` can be built."""
        return {}

    def operated(self, case: Case) -> Tables:
        """Its tables, once `restricted` to a plan, if that plan is taken as given."""
        return {}

    def capped(self, case: Case, most_mw: pd.Series) -> Tables:
        """Its tables if no more than this may be built of some assets."""
        return {}

    def priced(self, case: Case) -> dict[str, Any]:
        """Its tables or settings, with a default price on each of its hard requirements."""
        return {}

    def caveat(self, case: Case, dispatch: xr.Dataset | None) -> str:
        """A sentence on why its `opposed` variables may keep a gap open, if they may.

        With a dispatch, that is judged by its prices.
        """
        return ""

    def most_earnings(self, case: Case, prices: np.ndarray) -> pd.DataFrame | None:
        """By (price, asset): no less than a MW earns in a year in which all energy has one price.

        None: what the component adds to the cost has no such bound.
        """
        return pd.DataFrame(index=range(len(prices)))


def decision_table(assets: pd.DataFrame, kind: str, **columns: Any) -> pd.DataFrame:
    """The investment variables of some assets, with these columns in place of the defaults.

    A variable counts `step`s: whole units of that many MW if it is `integer`, single MW if not, or
    one branch. `most` is the largest count and `annual_cost` the cost of one step. A plan holds
    `step` times the variable, and the capacity is `existing` more than that.

    `role` tells heuristics whether it is a "source" of power, a "load", a "circuit" or none.
    `operation` is the same text for assets that run alike, whatever their buses.
    """
    defaults = {"bus": assets.get("bus", ""), "technology": assets.get("technology", "")}
    defaults |= {"role": "", "existing": 0.0, "step": 1.0, "integer": False, "annual_cost": 0.0}
    return pd.DataFrame({"kind": kind, "operation": ""} | defaults | columns, assets.index)


class Plants(Component):
    """Assets with an `existing_mw`, a `max_new_mw` and an `annual_cost_per_mw`."""

    table: str
    kind: str
    """The field of the case, and the word for one of them in a plan and in a dispatch."""

    def decisions(self, case: Case) -> pd.DataFrame:
        plants = getattr(case, self.table)
        return decision_table(
            plants,
            self.kind,
            existing=plants["existing_mw"],
            most=plants["max_new_mw"],
            annual_cost=plants["annual_cost_per_mw"],
        )

    def axes(self, case: Case) -> dict[str, pd.Index]:
        return {self.kind: getattr(case, self.table).index}

    def restricted(self, case: Case, kept: Collection[str]) -> Tables:
        plants = getattr(case, self.table)
        plants = plants.assign(max_new_mw=plants["max_new_mw"].where(plants.index.isin(kept), 0.0))
        return {self.table: plants[self.matter(plants)]}

    def matter(self, plants: pd.DataFrame) -> pd.Series:
        """Which plants a case cannot do without."""
        return plants["existing_mw"] + plants["max_new_mw"] > 0

    def capped(self, case: Case, most_mw: pd.Series) -> Tables:
        plants = getattr(case, self.table)
        room_mw = most_mw.reindex(plants.index).clip(lower=plants.get("unit_mw"))
        return {self.table: plants.assign(max_new_mw=np.fmin(plants["max_new_mw"], room_mw))}


def margins(prices: np.ndarray, delivered: pd.Series | float, cost: pd.Series) -> pd.DataFrame:
    """By (price, asset): what an hour at one MW earns, if that gives the grid `delivered` MWh."""
    earned = prices[:, None] * np.asarray(delivered, float) - cost.to_numpy(float)
    return pd.DataFrame(earned.clip(min=0), columns=cost.index)
