"""Storage units. PyPSA limits and prices what reaches the bus, and a case what leaves the store."""

import numpy as np
import pandas as pd

from flexcep.io.pypsa.components import ROUNDING, Components, differ
from flexcep.io.pypsa.draft import Draft, pays
from flexcep.io.pypsa.sizes import Sizing, plant_attributes
from flexcep.io.pypsa.snapshots import Horizon


def read_storage(units: Components, sizing: Sizing) -> pd.DataFrame:
    """The same problem, with the level counted in another unit.

    The discharge efficiency becomes the ratio of the two power limits, and the charge efficiency
    takes the rest of the round trip's loss.
    """
    stored, delivered = (
        units.over_time(f"efficiency_{way}", "mean") for way in ("store", "dispatch")
    )
    idle = (units.over_time("p_max_pu", "min") <= 0) | (units.over_time("p_min_pu", "max") >= 0)
    idle |= (units["max_hours"] <= 0) | (stored <= 0) | (delivered <= 0)
    odd = (units["sign"] != 1) | (stored * delivered > 1) | np.isinf(units["max_hours"])
    what = "they cannot both charge and discharge, as a reservoir cannot, or they gain energy"
    units.leave_out("round_trip", idle | odd, what)

    stored, delivered = (units.steady(f"efficiency_{way}", "mean") for way in ("store", "dispatch"))
    out, into = units.steady("p_max_pu", "min"), -units.steady("p_min_pu", "max")
    round_trip = stored * delivered
    uneven = (out > into + ROUNDING) | (out < round_trip * into - ROUNDING)
    what = "their charging and discharging limits differ by more than their losses"
    units.refuse("uneven_limits", uneven, what, "they charge at up to their discharging limit")
    into = into.mask(uneven, out)
    ratio = (out / into).clip(upper=1)
    return sizing.table(units, into).assign(
        bus=units["bus"],
        technology=units["carrier"],
        hours=units["max_hours"] * delivered / out,
        charge_efficiency=(round_trip / ratio).clip(upper=1),
        discharge_efficiency=ratio,
        cost_per_mwh=units.steady("marginal_cost", "mean") * ratio,
    )


def check_cycles(units: Components, horizon: Horizon, periods: int, has_periods: bool) -> None:
    """A case's storage ends each day at the level at which it began that day."""
    by_period = units["cyclic_state_of_charge_per_period"] & has_periods
    restarts = units["state_of_charge_initial_per_period"] & has_periods
    cyclic = by_period | (units["cyclic_state_of_charge"] & ~restarts)
    effect = "each day ends at the level at which it began, which is free"
    units.refuse("cyclic_state_of_charge", ~cyclic, "they start from a given level", effect)
    days = len(horizon.kept) / periods
    spans = np.where(by_period, len(set(horizon.investment_period)), 1)
    what = f"they carry energy from day to day, where a day has {periods:,} of the snapshots"
    units.refuse("between_days", spans < days, what, "they cycle within each day")
    hours = horizon.weights["stores"]
    units.findings.obstacle(
        "snapshots.stores",
        "snapshots differ in length for storage",
        units.names if differ(hours, horizon.period_hours).any() else [],
        f"each lasts their mean of {horizon.period_hours:g} h",
    )


def write_storage(draft: Draft) -> None:
    case, storage = draft.case, draft.case.storage
    stored, delivered, cost, mw = (
        storage[name].to_numpy(float)
        for name in ("charge_efficiency", "discharge_efficiency", "cost_per_mwh", "existing_mw")
    )
    draft.network.add(
        "StorageUnit",
        storage.index,
        **plant_attributes(case, storage),
        marginal_cost=cost / delivered,
        p_max_pu=delivered,
        max_hours=storage["hours"],
        efficiency_store=stored,
        efficiency_dispatch=delivered,
        cyclic_state_of_charge_per_period=True,
        # This changes no cycle. It keeps a limit on generators off stores of the same technology.
        cyclic_state_of_charge=storage["technology"].isin(case.limit_terms["technology"]),
    )
    if draft.dispatch is None:
        return
    # A unit could charge and discharge in full at once. Where that pays, they share its capacity.
    price = draft.dispatched("price_per_mwh", storage["bus"])
    share = (draft.dispatched("discharge_mw", storage.index) / mw).clip(0, 1)
    share = np.where(pays(stored * delivered * price, price, stored * cost), share, np.nan)
    draft.vary("storage_units", "p_max_pu", delivered * share, storage.index)
    draft.vary("storage_units", "p_min_pu", share - 1, storage.index)
