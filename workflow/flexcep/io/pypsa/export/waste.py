"""Limits that keep PyPSA from wasting energy in ways that a case forbids.

PyPSA lets a store charge and discharge at full power at once, and twin links send both ways. It
has no attribute against either. So where that would pay at the nodal prices of the best dispatch,
the period is limited as that dispatch runs it. Those prices then prove that the optimum is the
same.
"""

import numpy as np
import xarray as xr

from flexcep.case.case import Case

NOISE = 1e-6
"""A gain under this share of its terms, or a flow under this share of its peak, is none."""


def discharge_shares(case: Case, dispatch: xr.Dataset) -> np.ndarray:
    """(day, period, store): the share of capacity that is set aside to discharge. NaN: no need."""
    stores = case.storage
    price = dispatch["price_per_mwh"].sel(bus=stores["bus"].to_numpy(object)).to_numpy()
    stored, delivered, cost, mw = (
        stores[name].to_numpy(float)
        for name in ("charge_efficiency", "discharge_efficiency", "cost_per_mwh", "existing_mw")
    )
    discharge = dispatch["discharge_mw"].sel(storage=stores.index.to_numpy(object)).to_numpy()
    pays = _pays(stored * delivered * price, price, stored * cost)
    return np.where(pays, (discharge / mw).clip(0, 1), np.nan)


def closed_ways(case: Case, dispatch: xr.Dataset) -> np.ndarray:
    """(day, period, link forth and then link back): the ways that are idle though they pay."""
    links, closed = case.links, []
    arrives, cost = links[["efficiency", "cost_per_mwh"]].to_numpy(float).T
    start, end = (
        dispatch["price_per_mwh"].sel(bus=links[end].to_numpy(object)).to_numpy()
        for end in ("from_bus", "to_bus")
    )
    for name, near, far in (("sent_mw", start, end), ("sent_back_mw", end, start)):
        sent = dispatch[name].sel(link=links.index.to_numpy(object)).to_numpy()
        is_idle = sent <= NOISE * sent.max(axis=(0, 1))
        closed.append(
            is_idle & _pays(arrives * far, near, cost) & links["reversible"].to_numpy(bool)
        )
    return np.concatenate(closed, axis=2)


def _pays(earned: np.ndarray, paid: np.ndarray, cost: np.ndarray) -> np.ndarray:
    return earned - paid - cost > NOISE * (abs(earned) + abs(paid) + abs(cost))
