"""A plan and its dispatch as plain arrays, in the order of the case's tables."""

from collections.abc import Iterator
from copy import copy
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.case.custom import own_day_variables
from flexcep.case.dispatch import few_days
from flexcep.case.units import size_mw
from flexcep.errors import FlexcepError

MW_TOLERANCE = 1e-3
SIZE_TOLERANCE = 1e-5
"""On every constraint of a single period, in MW or MWh, and on the size of what is built: the
lesser of that, and this share of the system's peak.
"""
RELATIVE_TOLERANCE = 1e-6
"""On limits, tiers and cost, as a share of the gross size of their terms."""

AXES = {
    "generation_mw": ("generator",),
    "charge_mw": ("storage",),
    "discharge_mw": ("storage",),
    "level_mwh": ("storage",),
    "served_mw": ("load", "tier"),
    "shed_mw": ("bus",),
    "spill_mw": ("bus",),
    "angle_rad": ("bus",),
    "flow_mw": ("branch",),
    "sent_mw": ("link",),
    "sent_back_mw": ("link",),
}
"""The dimensions of each variable that is checked, after day and period."""


Miss = tuple[Literal["investment", "hard", "priced"], str]
"""A target that is not met, and a sentence about it. One on investments is always hard."""


class CheckFailed(FlexcepError):
    """A result that breaks a constraint of its case, or does not cost what it claims."""

    def __init__(self, *faults: str) -> None:
        super().__init__("\n  ".join(["The result fails the independent check:", *faults]))
        self.faults = faults


def checked_axes(case: Case) -> dict[str, tuple[str, ...]]:
    has_own = not own_day_variables(case).empty
    return AXES | ({"custom_value": ("custom_variable",)} if has_own else {})


def mw_tolerance(case: Case) -> float:
    return min(MW_TOLERANCE, SIZE_TOLERANCE * size_mw(case)) or MW_TOLERANCE


def axis_labels(case: Case) -> dict[str, pd.Index]:
    own = own_day_variables(case).index
    return ({"custom_variable": own} if len(own) else {}) | {
        "day": case.days.index,
        "generator": case.generators.index,
        "storage": case.storage.index,
        "load": case.large_loads.index,
        "bus": case.buses.index,
        "branch": case.branches.index,
        "link": case.links.index,
    }


def with_links(case: Case, dispatch: xr.Dataset) -> xr.Dataset:
    """The dispatch of a case without links need not have their variables, so add those."""
    if len(case.links) or not {"day", "period"} <= set(dispatch.dims):
        return dispatch
    none = ("day", "period", "link"), np.zeros((dispatch.sizes["day"], dispatch.sizes["period"], 0))
    return dispatch if "link" in dispatch.dims else dispatch.assign(sent_mw=none, sent_back_mw=none)


def layout_faults(case: Case, dispatch: xr.Dataset) -> list[str]:
    """Why this cannot be read as a dispatch of the case."""
    faults = []
    for name, axes in checked_axes(case).items():
        if name not in dispatch or set(dispatch[name].dims) != {"day", "period", *axes}:
            faults.append(f"the dispatch has no {name} by day, period and {' and '.join(axes)}")
    if faults:
        return faults
    for axis, labels in axis_labels(case).items():
        if sorted(map(str, dispatch[axis].to_numpy())) != sorted(labels):
            faults.append(f"the {axis} names of the dispatch are not those of the case")
    if dispatch.sizes["period"] != case.periods:
        faults.append(f"the dispatch has {dispatch.sizes['period']} periods, not {case.periods}")
    tier_counts = case.large_loads["technology"].map(case.tiers["technology"].value_counts())
    if (tier_counts > dispatch.sizes["tier"]).any():
        faults.append("the dispatch has fewer tiers than the case")
    return faults


class System:
    """The case as built and operated. `system[name]` is an array by (day, period, ...).

    An array is read when it is asked for. A large one is best asked of the `parts`.
    """

    def __init__(self, case: Case, plan: pd.Series, dispatch: xr.Dataset) -> None:
        self.case = case
        self.plan = plan
        self.tolerance = mw_tolerance(case)
        self.axes, self.labels = checked_axes(case), axis_labels(case)
        self.days = slice(0, len(case.days))
        self._order = {
            axis: pd.Index(dispatch[axis].to_numpy().astype(str)).get_indexer(labels)
            for axis, labels in self.labels.items()
        }
        self._variables = dispatch.variables
        self._arrays: dict[str, np.ndarray] = {}
        self._yearly: dict[str, np.ndarray] = {}
        self._tier_count = dispatch.sizes["tier"]
        share = np.diff(self.by_tier("up_to"), prepend=0.0).clip(min=0)
        self.tier_mw = share * self.new(case.large_loads)[:, None]
        self.hours = column(case.days, "probability") * HOURS_PER_YEAR / case.periods
        """(day,): the hours of the year that each of its periods stands for."""

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._arrays:
            self._arrays[name] = self._read(name)
        return self._arrays[name]

    def parts(self) -> Iterator["System"]:
        """The same on a few days at a time."""
        widest = max(len(self.labels[axes[0]]) for axes in self.axes.values())
        for days in (runs := few_days(len(self.hours), self.case.periods * widest)):
            part = copy(self)
            if len(runs) > 1:
                part.days, part.hours, part._arrays = days, self.hours[days], {}
            yield part

    def series(self, name: str) -> np.ndarray:
        """The case's demand or availability on these days."""
        return getattr(self.case, name).transpose("day", "period", ...).to_numpy()[self.days]

    def new(self, table: pd.DataFrame) -> np.ndarray:
        """What the plan builds of each row of a table."""
        return self.plan.reindex(table.index, fill_value=0.0).to_numpy(dtype=float)

    def capacity_mw(self, table: pd.DataFrame) -> np.ndarray:
        return column(table, "existing_mw") + self.new(table)

    def bus_positions(self, buses: pd.Series) -> np.ndarray:
        return self.case.buses.index.get_indexer(buses)

    def yearly(self, name: str) -> np.ndarray:
        """The expected MWh a year of a variable in MW."""
        if name not in self._yearly:
            self._yearly[name] = np.sum([part.over_year(part[name]) for part in self.parts()], 0)
        return self._yearly[name]

    def over_year(self, mw: np.ndarray) -> np.ndarray:
        """The same of any array by (day, period, ...)."""
        return np.einsum("d,dt...->...", self.hours, mw)

    def by_tier(self, name: str) -> np.ndarray:
        """A column of the tiers, by (load, tier) and padded with zeros."""
        loads, tiers = self.case.large_loads, self.case.tiers
        values = np.zeros((len(loads), self._tier_count))
        for technology in loads["technology"].unique():
            own = column(tiers[tiers["technology"] == technology], name)
            values[(loads["technology"] == technology).to_numpy(), : len(own)] = own
        return values

    @property
    def in_service(self) -> np.ndarray:
        """(branch,)"""
        branches = self.case.branches
        return ~branches["candidate"].to_numpy(dtype=bool) | (self.new(branches) > 0.5)

    def daily_shortfall_mw(self) -> np.ndarray:
        """By (day, load, tier): how far the day's mean service is under its daily reliability."""
        owed_mw = self.by_tier("daily_reliability") * self.tier_mw
        return (owed_mw - self["served_mw"].mean(axis=1)).clip(min=0)

    def _read(self, name: str) -> np.ndarray:
        """In the order of the case."""
        days = self._order["day"][self.days]
        run = slice(days[0], days[-1] + 1) if (np.diff(days) == 1).all() else days
        variable = self._variables[name].isel(day=run).compute()
        array = variable.transpose("day", "period", *self.axes[name]).to_numpy()
        if not np.isfinite(array).all():
            raise CheckFailed(f"{name} holds values that are not finite")
        order = self._order[self.axes[name][0]]
        return array if (np.diff(order) == 1).all() else array[:, :, order]


def column(table: pd.DataFrame, name: str) -> np.ndarray:
    return table[name].to_numpy(dtype=float)
