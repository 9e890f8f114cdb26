"""What a MW of storage would earn at given prices, for many stores at once."""

import numpy as np
import pandas as pd

from flexcep.case.case import Case

CHUNK = 512
"""Price series handled together, so that the working arrays stay in cache."""


class Arbitrage:
    """The `Shortcut` of storage."""

    def __init__(self, case: Case) -> None:
        columns = ["charge_efficiency", "discharge_efficiency", "cost_per_mwh", "hours"]
        self._names = case.storage.index
        self._terms = case.storage[columns].to_numpy(float) / [1, 1, 1, case.period_hours]
        """By store: the two efficiencies, the cost of a MWh, and the periods that it lasts."""

    def earnings(self, prices: np.ndarray, assets: pd.Index, cost_weight: float) -> np.ndarray:
        return _earnings(prices, self._terms_of(assets, cost_weight))

    def upper_bound(self, prices: np.ndarray, assets: pd.Index, cost_weight: float) -> np.ndarray:
        return _upper_bound(prices, self._terms_of(assets, cost_weight))

    def _terms_of(self, assets: pd.Index, cost_weight: float) -> np.ndarray:
        return self._terms[self._names.get_indexer(assets)] * [1, 1, cost_weight, 1]


def _earnings(prices: np.ndarray, stores: np.ndarray) -> np.ndarray:
    """The best cyclic arbitrage, in $/MWh summed over periods, by (..., store).

    `prices` is by (..., store, period), and `stores` are their terms. This is the dual of a store's
    own linear program: choose a worth v[t] of stored energy to minimise

        sum(burnt + charge_efficiency * (v - buy)+ + (sell - v)+ + duration * (v[t + 1] - v[t])+).

    That splits exactly by levels of v. At each level, every period is either above or below it,
    and the cheapest such labelling of the cycle is a two-state dynamic program.
    """
    total, buy, sell, efficiency, duration = _trades(prices, stores)
    trading = np.flatnonzero(sell.max(axis=1) > buy.min(axis=1))
    for start in range(0, len(trading), CHUNK):
        part = trading[start : start + CHUNK]
        total[part] += _by_levels(buy[part], sell[part], efficiency[part], duration[part])
    return total.reshape(prices.shape[:-1])


def _upper_bound(prices: np.ndarray, stores: np.ndarray) -> np.ndarray:
    """The dual's value at one good guess of v.

    The guess follows the price only when that leaves the band in which trading loses money, and
    stops short of the peaks and troughs that are too brief to fill or empty the store.
    """
    burnt, buy, sell, efficiency, duration = _trades(prices, stores)
    periods = buy.shape[1]
    to_empty, to_fill = (
        np.ceil(time).clip(1, periods).astype(int) for time in (duration, duration / efficiency)
    )
    highest = np.take_along_axis(np.sort(sell), periods - to_empty, axis=1)
    lowest = np.take_along_axis(np.sort(buy), to_fill - 1, axis=1)
    above, below = np.minimum(sell, highest).T.copy(), np.maximum(buy, lowest).T.copy()
    worth = np.zeros_like(above)
    for t in (*range(periods), *range(periods)):  # The first lap finds where the cycle begins.
        np.minimum(np.maximum(worth[t - 1], above[t]), below[t], out=worth[t])
    worth = worth.T
    rises = (np.roll(worth, -1, axis=1) - worth).clip(min=0)
    total = efficiency * (worth - buy).clip(min=0) + (sell - worth).clip(min=0) + duration * rises
    return (burnt + total.sum(axis=1)).reshape(prices.shape[:-1])


def _trades(prices: np.ndarray, stores: np.ndarray) -> tuple[np.ndarray, ...]:
    """By series: what is `burnt`, the prices of a stored MWh, the efficiency and the duration.

    Where selling brings more than buying costs, a store earns by doing both, with its capacity
    shared between them. Beyond that it trades at the one price at which both pay alike.
    """
    each = np.broadcast_to(stores, (*prices.shape[:-1], 4)).reshape(-1, 4)
    efficiency, delivered, cost, duration = each.T[..., None]
    prices = prices.reshape(-1, prices.shape[-1]).astype(float)
    buy, sell = prices / efficiency, prices * delivered - cost
    spread = (sell - buy).clip(min=0) / (1 + efficiency)
    burnt = efficiency * spread
    return burnt.sum(axis=1), buy + spread, sell - burnt, efficiency, duration


def _by_levels(
    buy: np.ndarray, sell: np.ndarray, efficiency: np.ndarray, duration: np.ndarray
) -> np.ndarray:
    edges = np.sort(np.hstack([buy, sell]), axis=1)
    levels, widths = edges[:, :-1], np.diff(edges, axis=1)
    # Under every price to buy, or over every price to sell, one label all day costs nothing.
    counts = (levels >= buy.min(axis=1)[:, None]) & (levels < sell.max(axis=1)[:, None])
    series, level = np.nonzero(counts & (widths > 0))
    levels, widths = levels[series, level], widths[series, level]
    cost_below = levels < sell.T[:, series]
    cost_above = efficiency[series, 0] * (levels >= buy.T[:, series])
    cost_to_rise = duration[series, 0]
    # The first axis is the label of the period before the first, which the last must repeat.
    above = np.stack([np.zeros_like(levels), np.full_like(levels, np.inf)])
    below = above[::-1].copy()
    for t in range(buy.shape[1]):
        risen = np.minimum(above, below + cost_to_rise)
        np.minimum(below, above, out=below)
        below += cost_below[t]
        above = np.add(risen, cost_above[t], out=risen)
    return np.bincount(series, np.minimum(above[0], below[1]) * widths, len(buy))
