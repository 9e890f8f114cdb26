"""Dual lifting: the price of a requirement at a site where nothing is built.

Its budget row is empty, so any price is an optimal dual. The solver's is zero, with which a cut
says that a load could be built there and never served. Then each site needs cuts of its own.
At the price of the like requirement where it is built, one cut is about as strong for all sites.
"""

import numpy as np
import pandas as pd

from flexcep.problem.compiled import CompiledCase

NO_BUDGET = 1e-9


class DualLifting:
    """Of the requirements that have a budget and a site, within each of their families."""

    def __init__(self, compiled: CompiledCase) -> None:
        self._requirement = np.flatnonzero(compiled.budgeted & (compiled.sized_by >= 0))
        self._budget = np.cumsum(compiled.budgeted)[self._requirement] - 1
        self._site = compiled.sized_by[self._requirement]
        families = [compiled.requirements[at].family for at in self._requirement]
        family = pd.factorize(np.array(families, object))[0]
        self._are_alike = family[:, None] == family

    def lift(self, use_price: np.ndarray, build: np.ndarray, budgets: np.ndarray) -> np.ndarray:
        """(requirement,): the prices, with each unbuilt site's raised to the largest site's."""
        lifted, size = use_price.copy(), build[self._site]
        if size.any():
            price, sizes = use_price[self._requirement], self._are_alike * size
            is_idle = (size == 0) & (budgets[self._budget] <= NO_BUDGET) & sizes.any(axis=1)
            lifted[self._requirement] = np.maximum(price, is_idle * price[sizes.argmax(axis=1)])
        return lifted

    def shared(self, by_budget: np.ndarray, build: np.ndarray) -> np.ndarray:
        """(budget,): the values, with each unbuilt site's replaced by the largest site's."""
        shared, size = by_budget.copy(), build[self._site]
        if size.any():
            sizes = self._are_alike * size
            is_idle = (size == 0) & sizes.any(axis=1)
            shared[self._budget[is_idle]] = by_budget[self._budget[sizes.argmax(axis=1)[is_idle]]]
        return shared
