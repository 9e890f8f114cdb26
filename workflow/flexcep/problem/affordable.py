"""Vast maxima, cut down to what a plan of a known cost can afford.

Put one price on all energy in place of the balances, and drop every row but those of capacity. What
is left is a Lagrangian relaxation, in which each MW costs its annual cost less the most that it can
earn. So at any such price, a plan's cost is at least

    price * demand - earnings @ existing_mw + (annual_cost_per_mw - earnings) @ new_mw

and no plan that is cheaper than a known one has much of anything that costs more than it earns.
"""

import numpy as np
import pandas as pd

from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.case.units import size_mw
from flexcep.components import catalogue
from flexcep.components.catalogue import capped, decisions
from flexcep.problem.presolve import VAST

PRICES = np.geomspace(1e-7, 1.0, 200)
"""Those that are tried, with either sign, as shares of the cost of lost load."""


def vast_maxima(case: Case) -> pd.Index:
    """The assets that may be built far beyond the size of the system, if that can be cut down."""
    if (earnings := _most_earnings(case, np.zeros(1))) is None:
        return pd.Index([])
    most_mw = _most_mw(decisions(case))[earnings.columns]
    return most_mw.index[most_mw > VAST * (size_mw(case) or np.inf)]


def affordable(case: Case, cost: float) -> Case:
    """A case with all the plans that cost no more than this, and with modest maxima if it can."""
    prices = case.lost_load_cost * np.r_[-PRICES, 0.0, PRICES]
    if (earnings := _most_earnings(case, prices)) is None:
        return case
    assets = decisions(capped(case, pd.Series(np.inf, earnings.columns))).loc[earnings.columns]
    most_mw, earned = _most_mw(assets), earnings.to_numpy()
    net = (assets["annual_cost"] / assets["step"]).to_numpy() - earned
    hours = case.days["probability"].to_numpy() * HOURS_PER_YEAR / case.periods
    least = prices * (hours @ case.demand.to_numpy().sum(axis=(1, 2)))
    least += net.clip(max=0) @ most_mw.to_numpy() - earned @ assets["existing"].to_numpy()
    spare = (cost - least)[:, None]
    afforded_mw = np.divide(spare, net, out=np.full_like(net, np.inf), where=net > 0).min(axis=0)
    return capped(case, np.fmin(most_mw, afforded_mw + size_mw(case))[vast_maxima(case)])


def _most_earnings(case: Case, prices: np.ndarray) -> pd.DataFrame | None:
    tables = [component.most_earnings(case, prices) for component in catalogue.COMPONENTS]
    return None if any(table is None for table in tables) else pd.concat(tables, axis=1)


def _most_mw(assets: pd.DataFrame) -> pd.Series:
    return assets["most"] * assets["step"]
