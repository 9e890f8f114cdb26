"""A store's earnings at given prices, against its own linear program."""

import numpy as np
import pytest
from scipy.optimize import linprog

from flexcep.components.storage.arbitrage import _earnings as earnings
from flexcep.components.storage.arbitrage import _upper_bound as earnings_bound


@pytest.mark.parametrize("seed", range(12))
def test_arbitrage_equals_the_linear_program_of_the_store(seed):
    random = np.random.default_rng(seed)
    periods, period_hours = random.integers(1, 13), random.choice([0.5, 1, 4])
    prices = random.normal(30, 40, periods).round(-1)
    into, out, cost, hours = random.uniform([0.6, 0.6, -1, 0.2], [1, 1, 9, 9])
    stores = np.array([[into, out, cost, hours / period_hours]])
    same = np.eye(periods)
    best = linprog(
        np.r_[prices, cost - out * prices, np.zeros(periods)],
        A_eq=np.c_[-period_hours * into * same, period_hours * same, same - np.roll(same, 1, 0)],
        b_eq=np.zeros(periods),
        A_ub=np.c_[same, same, 0 * same],
        b_ub=np.ones(periods),
        bounds=[(0, None)] * 2 * periods + [(0, hours)] * periods,
    )
    assert earnings(prices[None], stores).item() == pytest.approx(-best.fun, abs=1e-6)
    assert earnings_bound(prices[None], stores).item() >= -best.fun - 1e-6
