"""The worth of an unbuilt asset whose variables earn only together, such as a store.

Its rows are empty, so any of their duals is optimal. With zeros, a cut would say that a store could
discharge all day. The duals that give the strongest cut are those of one step of the asset, run by
itself against the day's prices. A component's `Shortcut` finds the same value without a solver.
"""

import numpy as np

from flexcep.errors import FlexcepError
from flexcep.problem.backend import open_lp
from flexcep.problem.settings import SolverOptions
from flexcep.problem.subproblem.pattern import Pattern


class Valuation:
    """One linear program for all the candidates that are valued whole, and have no shortcut."""

    def __init__(self, pattern: Pattern, options: SolverOptions) -> None:
        compiled, width = pattern.compiled, pattern.width
        items = pattern.valued_items
        self.variables, rows = items[items < width], items[items >= width] - width
        self._candidate, self._candidates = pattern.whole_of[self.variables], len(compiled.most)
        lower, upper = (
            np.where(np.isinf(side.constant), side.constant, side.slope.sum(axis=1))[items]
            for side in (pattern.lower, pattern.upper)
        )
        lower, upper = lower.repeat(pattern.periods), upper.repeat(pattern.periods)
        count = len(columns := pattern.places(self.variables))
        self._lp = open_lp(options.solver, options.threads)
        self._lp.add_columns(np.zeros(count), lower[:count], upper[:count])
        ties = compiled.matrices.matrix[pattern.places(rows)][:, columns]
        self._lp.add_rows(lower[count:], upper[count:], ties)

    def slopes(self, reduced: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        """(candidate,): of those `wanted`, at reduced costs that leave out their own rows."""
        cost = reduced * wanted[self._candidate, None]
        self._lp.set_costs(np.arange(cost.size), cost.ravel())
        if (optimum := self._lp.resolve()) is None:
            raise FlexcepError("The solver found no way to run an asset that can stand idle")
        paid = (cost * optimum.values.reshape(cost.shape)).sum(axis=1)
        return np.bincount(self._candidate, paid, self._candidates)
