"""Each component's shortcuts, against its own rows in the model."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from flexcep.components import catalogue
from flexcep.components.tags import Role
from flexcep.problem import CompiledCase
from solving import rich_case, store, tiny


def best_earnings(compiled, day, asset, prices):
    """What one step of an asset earns against prices by (bus, period), by the compiled rows."""
    matrices, at = compiled.matrices, compiled.candidates.index.get_loc(asset)
    width = matrices.width * matrices.periods
    lower, upper = (
        np.where(np.isinf(side.constant), side.constant, side.slope[:, [at]].toarray()[:, 0])
        for side in matrices.bounds(day)
    )
    is_own = np.isfinite(upper[:width]) & (upper[:width] > 0)
    rows = np.isin(matrices.row_role, (Role.PLAIN, Role.LAZY)).repeat(matrices.periods)
    cost = compiled.operating_cost - (matrices.injections.T @ prices).ravel()
    best = milp(
        cost[is_own],
        bounds=Bounds(lower[:width][is_own].clip(min=0), upper[:width][is_own]),
        constraints=LinearConstraint(
            matrices.matrix[rows][:, is_own], lower[width:][rows], upper[width:][rows]
        ),
    )
    return -best.fun


@pytest.mark.parametrize("seed", range(12))
def test_arbitrage_is_what_the_model_of_a_store_earns(seed):
    random = np.random.default_rng(seed)
    periods = random.integers(1, 13)
    prices = random.normal(30, 40, (1, periods)).round(-1)
    names = "charge_efficiency", "discharge_efficiency", "cost_per_mwh", "hours"
    terms = dict(zip(names, random.uniform([0.6, 0.6, -1, 0.5], [1, 1, 9, 14]), strict=True))
    case = tiny("a", demand={"a": np.ones(periods)}, storage=[store("s", "a", 1, **terms)])
    compiled = CompiledCase.compile(case)
    exact, quick = (
        -compiled.shortcut_slopes(prices, np.arange(1), exact).item() / compiled.to_money
        for exact in (True, False)
    )
    assert exact == pytest.approx(best_earnings(compiled, 0, "s", prices), abs=1e-6)
    assert quick >= exact - 1e-6


@pytest.mark.parametrize("seed", [1, 2, 5])
def test_no_asset_earns_more_at_one_price_than_its_component_says(seed):
    compiled = CompiledCase.compile(case := rich_case(seed))
    prices = case.lost_load_cost * np.array([-0.2, 0.0, 0.05, 1.0])
    most = pd.concat([each.most_earnings(case, prices) for each in catalogue.COMPONENTS], axis=1)
    ones, earning = np.ones((len(case.buses), case.periods)), 0
    for asset, step in compiled.candidates["step"][~compiled.is_circuit].items():
        for price, said in zip(prices, most[asset], strict=True):
            days = [best_earnings(compiled, d, asset, price * ones) for d in range(len(case.days))]
            earned = compiled.hours * compiled.probability @ days / step
            assert earned <= said + 1e-9 * case.lost_load_cost * 8760
            earning += earned > 0
    assert earning
