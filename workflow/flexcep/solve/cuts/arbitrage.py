"""What a MW of storage would earn at given prices, for many stores at once."""

import numpy as np
import pandas as pd

CHUNK = 512
"""Price series handled together, so that the working arrays stay in cache."""


def earnings(prices: np.ndarray, stores: pd.DataFrame, period_hours: float) -> np.ndarray:
    """The best cyclic arbitrage, in $/MWh summed over periods, by (..., store).

    `prices` is by (..., store, period). This is the dual of the store's own linear program:
    choose a worth v[t] of stored energy to minimise

        sum(charge_efficiency * (v - buy)+ + (sell - v)+ + duration * (v[t + 1] - v[t])+).

    That splits exactly by levels of v. At each level, every period is either above or below it,
    and the cheapest such labelling of the cycle is a two-state dynamic program.
    """
    shape = prices.shape[:-1]
    efficiency, delivered, cost, hours = (
        np.broadcast_to(stores[column].to_numpy(float), shape).reshape(-1, 1)
        for column in ("charge_efficiency", "discharge_efficiency", "cost_per_mwh", "hours")
    )
    prices = prices.reshape(-1, prices.shape[-1])
    buy, sell, duration = prices / efficiency, prices * delivered - cost, hours / period_hours
    total = np.zeros(len(prices))
    trading = np.flatnonzero(sell.max(axis=1) > buy.min(axis=1))
    for start in range(0, len(trading), CHUNK):
        part = trading[start : start + CHUNK]
        total[part] = _by_levels(buy[part], sell[part], efficiency[part], duration[part])
    return total.reshape(shape)


def _by_levels(
    buy: np.ndarray, sell: np.ndarray, efficiency: np.ndarray, duration: np.ndarray
) -> np.ndarray:
    edges = np.sort(np.hstack([buy, sell]), axis=1)
    levels = edges[:, :-1]
    # The first axis is the label of the period before the first, which the last must repeat.
    above = np.stack([np.zeros_like(levels), np.full_like(levels, np.inf)])
    below = above[::-1].copy()
    for t in range(buy.shape[1]):
        risen = np.minimum(above, below + duration)
        np.minimum(below, above, out=below)
        below += levels < sell[:, t, None]
        above = np.add(risen, efficiency * (levels >= buy[:, t, None]), out=risen)
    return (np.minimum(above[0], below[1]) * np.diff(edges, axis=1)).sum(axis=1)
