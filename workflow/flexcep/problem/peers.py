"""The price of a flexible tier at a site where nothing is built.

Its budget row is empty, so any price is an optimal dual. The solver's is zero, with which a cut
says that the tier could be built there and never served. Then each site needs cuts of its own.
At the price of the same tier where it is built, one cut is about as strong for all sites.
"""

import numpy as np
import pandas as pd

from flexcep.problem.compiled import CompiledCase

NO_BUDGET = 1e-9


class Peers:
    """The requirements of tiers that have a budget, grouped by technology and tier."""

    def __init__(self, compiled: CompiledCase) -> None:
        loads, technology = compiled.candidates.index, compiled.case.large_loads["technology"]
        tiers = {
            at: each.subject
            for at, each in enumerate(compiled.requirements)
            if each.couples_days and not isinstance(each.subject, str) and each.subject[0] in loads
        }
        self._requirement = np.fromiter(tiers, int)
        self._budget = np.cumsum(compiled.budgeted)[self._requirement] - 1
        self._load = loads.get_indexer([load for load, _ in tiers.values()])
        kinds = [f"{tier} {technology[load]}" for load, tier in tiers.values()]
        kind = pd.factorize(np.array(kinds, object))[0]
        self._are_alike = kind[:, None] == kind

    def lift(self, use_price: np.ndarray, build: np.ndarray, budgets: np.ndarray) -> np.ndarray:
        """(requirement,): the prices, with each unbuilt tier's raised to its largest peer's."""
        lifted, size = use_price.copy(), build[self._load]
        if size.any():
            price, sizes = use_price[self._requirement], self._are_alike * size
            is_idle = (size == 0) & (budgets[self._budget] <= NO_BUDGET) & sizes.any(axis=1)
            lifted[self._requirement] = np.maximum(price, is_idle * price[sizes.argmax(axis=1)])
        return lifted

    def shared(self, by_budget: np.ndarray, build: np.ndarray) -> np.ndarray:
        """(budget,): the values, with each unbuilt tier's replaced by its largest peer's."""
        shared, size = by_budget.copy(), build[self._load]
        if size.any():
            sizes = self._are_alike * size
            is_idle = (size == 0) & sizes.any(axis=1)
            shared[self._budget[is_idle]] = by_budget[self._budget[sizes.argmax(axis=1)[is_idle]]]
        return shared
