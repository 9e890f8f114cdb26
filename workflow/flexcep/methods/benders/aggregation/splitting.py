"""Splitting groups of days where their means say too little (after Song and Luedtke, 2015).

A group's mean day costs what its days do on average if they all have the same duals. So days are
told apart by what is lost when one is priced with another's duals:

    loss[d, e] = cost[d] - cost[e] - gradient[e] @ (series[d] - series[e])  >=  0

A group's mean falls short by no more than its days lose to the best one of them, its medoid.
"""

import heapq
from typing import NamedTuple

import numpy as np

from flexcep.problem import PricingRound

MOST_MEDOIDS = 48
"""A larger group tries only that many of its days as medoids, spread evenly by their cost."""


class Split(NamedTuple):
    gain: float
    """Negated, so that a heap has the best first."""
    group: int
    stay: np.ndarray
    leave: np.ndarray


class Splitter:
    """Splits groups by a pricing round on the case's own days."""

    def __init__(self, pricing: PricingRound) -> None:
        self.whole, self.results, self.cost = pricing.compiled, pricing.results, pricing.costs
        build = pricing.first_stage.build
        self.size = self.whole.to_money * self.whole.matrices.series_size @ np.append(build, 1.0)

    def split(self, groups: np.ndarray, most: int) -> np.ndarray:
        """Split until there are `most` groups, or until no split would gain."""
        groups = groups.copy()
        heap = [self._best_split(g, np.flatnonzero(groups == g)) for g in range(groups.max() + 1)]
        heapq.heapify(heap)
        while len(heap) < most and heap[0].gain < 0:
            best, new = heapq.heappop(heap), len(heap) + 1
            groups[best.leave] = new
            heapq.heappush(heap, self._best_split(best.group, best.stay))
            heapq.heappush(heap, self._best_split(new, best.leave))
        return groups

    def _best_split(self, group: int, days: np.ndarray) -> Split:
        days = days[np.argsort(self.cost[days], kind="stable")]
        tried = np.unique(np.linspace(0, len(days) - 1, MOST_MEDOIDS).round().astype(int))
        gradients = [self.size[:, None] * self.results[day].series_duals for day in days[tried]]
        flat = np.reshape(gradients, (len(tried), -1))
        linear = self.whole.matrices.series[days].reshape(len(days), -1) @ flat.T
        offset = self.cost[days[tried]] - linear[tried, np.arange(len(tried))]
        loss = (self.cost[days, None] - offset - linear).clip(min=0)
        loss *= self.whole.probability[days, None]
        by_pair = np.array([np.minimum(loss, loss[:, [e]]).sum(axis=0) for e in range(len(tried))])
        first, second = np.unravel_index(by_pair.argmin(), by_pair.shape)
        leaves = loss[:, second] < loss[:, first]
        error = by_pair.diagonal().min()
        gain = error - by_pair.min() if 0 < leaves.sum() < len(days) else 0.0
        return Split(-gain, group, days[~leaves], days[leaves])
