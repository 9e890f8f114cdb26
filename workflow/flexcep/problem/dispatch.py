"""From the columns of the compiled model to a dispatch that names every asset."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case.assets import load_tiers, spill_buses
from flexcep.case.case import Case
from flexcep.components.series import series_items
from flexcep.problem.compiled import CompiledCase


@dataclass(frozen=True, eq=False)
class Operation:
    """A plan's dispatch on the case's own days, which meets every hard constraint."""

    compiled: CompiledCase
    build: np.ndarray
    cost: float
    """With investment, in M$/year."""
    values: np.ndarray
    """(day, column)"""
    prices: np.ndarray
    """(day, bus, period)"""
    use_price: np.ndarray
    """(budget,)"""

    @property
    def gross(self) -> float:
        """The sizes of the cost's terms, and of the budgets' terms at their prices."""
        compiled = self.compiled
        paid = self.use_price.clip(min=0) @ abs(compiled.use[compiled.budgeted])
        operating = compiled.probability @ self.values @ (np.abs(compiled.operating_cost) + paid)
        return np.abs(compiled.build_cost) @ self.build + compiled.to_money * operating


def label(operation: Operation) -> xr.Dataset:
    """A dispatch as a dataset, in the case's own units."""
    compiled = operation.compiled
    case, matrices, units = compiled.case, compiled.matrices, compiled.units

    def take(variable: str, unit: float = units.power) -> np.ndarray:
        return unit * operation.values[:, matrices.columns[variable].T]

    def at_buses(variable: str, buses: list[str] | pd.Index) -> np.ndarray:
        full = np.zeros_like(angle)
        full[..., case.buses.index.get_indexer(buses)] = take(variable)
        return full

    angle = take("angle", 1.0)
    branches = matrices.topology.branches
    across = angle[..., branches["start"]] - angle[..., branches["end"]]
    flow = branches["mw_per_mrad"].to_numpy() * (across - branches["shift_mrad"].to_numpy())
    flow *= units.power
    flow[..., branches["candidate"].to_numpy(bool)] = take("new_flow")

    tiers = load_tiers(case).reset_index()
    served = np.zeros((*angle.shape[:2], len(case.large_loads), _tier_count(case)))
    loads = case.large_loads.index.get_indexer(tiers["load"])
    served[..., loads, tiers["tier"].to_numpy(int)] = take("served")

    sent_back = np.zeros_like(take("sent"))
    sent_back[..., case.links["reversible"].to_numpy(bool)] = take("sent_back")

    when = ("day", "period")
    return xr.Dataset(
        {
            "generation_mw": ((*when, "generator"), take("output")),
            "charge_mw": ((*when, "storage"), take("charge")),
            "discharge_mw": ((*when, "storage"), take("discharge")),
            "level_mwh": ((*when, "storage"), take("level")),
            "served_mw": ((*when, "load", "tier"), served),
            "shed_mw": ((*when, "bus"), at_buses("shed", series_items(case)["sheddable"])),
            "spill_mw": ((*when, "bus"), at_buses("spill", spill_buses(case))),
            "angle_rad": ((*when, "bus"), angle * units.angle / 1000),
            "price_per_mwh": ((*when, "bus"), units.price * operation.prices.transpose(0, 2, 1)),
            "flow_mw": ((*when, "branch"), flow),
            "sent_mw": ((*when, "link"), take("sent")),
            "sent_back_mw": ((*when, "link"), sent_back),
            "limit_price": ("limit", compiled.limit_prices(operation.use_price)),
        },
        coords=_coordinates(case),
    )


def widen(dispatch: xr.Dataset, case: Case) -> xr.Dataset:
    """The dispatch of a restricted case, as one of the whole case: what was left out is idle."""
    return dispatch.reindex(_coordinates(case), fill_value=0.0)


def _tier_count(case: Case) -> int:
    return max(case.tiers["technology"].value_counts(), default=0)


def _coordinates(case: Case) -> dict[str, np.ndarray]:
    named = {
        "day": case.days,
        "generator": case.generators,
        "storage": case.storage,
        "load": case.large_loads,
        "bus": case.buses,
        "branch": case.branches,
        "link": case.links,
        "limit": case.limits,
    }
    numbered = {"period": np.arange(case.periods), "tier": np.arange(_tier_count(case))}
    return {name: table.index.to_numpy(object) for name, table in named.items()} | numbered
