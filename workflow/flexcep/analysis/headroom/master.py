"""The best convex combination of some dispatches. It is a dispatch too, since all is linear."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from flexcep.errors import FlexcepError
from flexcep.methods.outcome import Options
from flexcep.problem.backend import open_lp


class Combination(NamedTuple):
    weights: np.ndarray
    prices: np.ndarray
    """What a unit more of each allowance would save."""


def best_combination(
    cost: np.ndarray, excess: np.ndarray, options: Options, price: float = np.inf
) -> Combination:
    """The cheapest combination whose `excess`, by (allowance, dispatch), is not positive.

    With a `price` it may be. Each weight is scaled by its dispatch's excess, so that the solver's
    tolerance on it cannot hide any.
    """
    count, scale = len(excess), 1 / np.sqrt(np.abs(excess).max(axis=0, initial=1.0))
    lp = open_lp(options.solver, options.threads, scaled=False)
    lp.add_rows(
        np.r_[np.full(count, -np.inf), 1.0],
        np.r_[np.zeros(count), 1.0],
        sparse.csr_array((count + 1, 0)),
    )
    entries = sparse.csc_array(np.vstack([excess, np.ones(len(cost))]) * scale)
    lp.add_columns(cost * scale, np.zeros(len(cost)), np.full(len(cost), np.inf), entries)
    if np.isfinite(price):
        beyond = -sparse.eye_array(count + 1, count, format="csc")
        lp.add_columns(np.full(count, price), np.zeros(count), np.full(count, np.inf), beyond)
    if (optimum := lp.resolve()) is None:
        raise FlexcepError(
            "The solver finds no combination of dispatches, although one of them holds"
        )
    weights = (optimum.values[: len(cost)] * scale).clip(min=0)
    return Combination(weights / weights.sum(), (-optimum.duals[:count]).clip(min=0))
