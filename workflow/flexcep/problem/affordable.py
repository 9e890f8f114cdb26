"""Vast maxima, cut down to what a plan of a known cost can afford.

Put one price on all energy in place of the balances, and drop every row but those of capacity. What
is left is a Lagrangian relaxation, in which each MW costs its annual cost less the most that it can
earn. So at any such price, a plan's cost is at least

    price * demand - earnings @ existing_mw + (annual_cost_per_mw - earnings) @ new_mw

and no plan that is cheaper than a known one has much of anything that costs more than it earns.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from flexcep.case.assets import load_tiers
from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.case.units import size_mw
from flexcep.problem.presolve import VAST

PRICES = np.geomspace(1e-7, 1.0, 200)
"""Those that are tried, with either sign, as shares of the cost of lost load."""
PLANTS = ("generators", "storage", "links")


def vast_maxima(case: Case) -> pd.Index:
    """The assets that may be built far beyond the size of the system."""
    most_mw = _most_mw(case)
    return most_mw.index[most_mw > VAST * (size_mw(case) or np.inf)]


def capped(case: Case, most_mw: pd.Series) -> Case:
    """The case with these maxima where they are lower, but with room for a unit."""

    def lowered(table: pd.DataFrame) -> pd.DataFrame:
        room_mw = most_mw.reindex(table.index).clip(lower=table.get("unit_mw"))
        return table.assign(max_new_mw=np.fmin(table["max_new_mw"], room_mw))

    loads = case.large_loads
    units = np.ceil(most_mw.reindex(loads.index) / loads["unit_mw"])
    return replace(
        case,
        **{name: lowered(getattr(case, name)) for name in PLANTS},
        large_loads=loads.assign(max_units=np.fmin(loads["max_units"], units)),
    )


def affordable(case: Case, cost: float) -> Case:
    """A case with all the plans that cost no more than this, and with modest maxima if it can."""
    tables = pd.concat([*(getattr(case, name) for name in PLANTS), case.large_loads])
    most_mw = np.fmin(_most_mw(case), _mandated_mw(case).reindex(tables.index))
    prices = case.lost_load_cost * np.r_[-PRICES, 0.0, PRICES][:, None]
    hours = case.days["probability"].to_numpy() * HOURS_PER_YEAR / case.periods
    earnings = _earnings(case, prices, hours)
    net = tables["annual_cost_per_mw"].to_numpy() - earnings
    least = prices[:, 0] * (hours @ case.demand.to_numpy().sum(axis=(1, 2)))
    least += net.clip(max=0) @ most_mw - earnings @ tables["existing_mw"].fillna(0.0)
    spare = (cost - least)[:, None]
    afforded_mw = np.divide(spare, net, out=np.full_like(net, np.inf), where=net > 0).min(axis=0)
    most_mw = np.fmin(most_mw, afforded_mw + size_mw(case))
    return capped(case, most_mw[vast_maxima(case)])


def _earnings(case: Case, prices: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """By (price, asset): no less than a MW can earn in a year. Stores and links burn energy."""
    year = hours.sum() * case.periods
    by_profile = case.availability.sum("period").transpose("profile", "day").to_pandas() @ hours
    plants, stores, links, loads = case.generators, case.storage, case.links, case.large_loads
    running = plants["profile"].map(by_profile).fillna(year).to_numpy(float)
    use_cost = load_tiers(case)["cost_per_mwh"].groupby("load").min().reindex(loads.index)
    round_trip = stores["charge_efficiency"] * stores["discharge_efficiency"]
    stored_loss = (1 - round_trip) / stores["charge_efficiency"]

    def margin(mwh: pd.Series | float, cost: pd.Series) -> np.ndarray:
        return (prices * np.asarray(mwh, float) - cost.to_numpy(float)).clip(min=0)

    return np.hstack(
        [
            running * margin(1.0, plants["cost_per_mwh"]),
            year * margin(-stored_loss, stores["cost_per_mwh"]),
            2 * year * margin(links["efficiency"] - 1, links["cost_per_mwh"]),
            year * margin(-1.0, use_cost),
        ]
    )


def _most_mw(case: Case) -> pd.Series:
    loads = case.large_loads
    plants = [getattr(case, name)["max_new_mw"] for name in PLANTS]
    return pd.concat([*plants, loads["unit_mw"] * loads["max_units"]]).astype(float)


def _mandated_mw(case: Case) -> pd.Series:
    loads = case.large_loads
    return (loads["unit_mw"] * loads["technology"].map(case.mandates["max_units"])).astype(float)
