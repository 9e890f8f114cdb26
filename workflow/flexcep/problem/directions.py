"""A dispatch in which each pair of opposed variables, such as a link's, runs one way at a time.

The linear model lets both run at once, which can burn energy. That is a relaxation, so its bounds
hold, but no cable can do it. Each day that does is dispatched again, with the budgets that it used,
and with the lesser direction closed wherever both were in use.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from flexcep.network.screening import FLOW_TOLERANCE_MW
from flexcep.problem.compiled import CompiledCase
from flexcep.problem.dispatch import Operation
from flexcep.problem.iterate import Iterate
from flexcep.problem.matrices import NO_SERIES
from flexcep.problem.penalties import Penalties
from flexcep.problem.settings import LEAST_GAP, SolverOptions
from flexcep.problem.stages import FirstStage
from flexcep.problem.subproblem.day import Subproblem
from flexcep.problem.subproblem.service import Services
from flexcep.problem.subproblem.vectors import Day


class Directions:
    """The opposed variables of a compiled case. Their arrays are by (direction, pair, period)."""

    def __init__(self, compiled: CompiledCase) -> None:
        self.compiled, matrices = compiled, compiled.matrices
        gates = matrices.upper.series_of[matrices.opposed]
        burns = gates[0] != NO_SERIES
        self.columns = matrices.places(matrices.opposed[:, burns])
        self.lossless = matrices.places(matrices.opposed[:, ~burns])
        """Of the pairs that could burn energy, and of those that cancel."""
        self.series = matrices.places(gates[:, burns])
        """The places among a day's series of those that open the first pairs."""
        self.most_mw = matrices.upper.sizes(compiled.most)[matrices.opposed[0, burns]]

    def lesser(self, values: sparse.csr_array) -> np.ndarray:
        """The directions that a day's dispatch uses beside the other, and no more than it."""
        return lesser(values[:, self.columns.ravel()].toarray().reshape(self.columns.shape))

    def netted(self, values: sparse.csr_array) -> sparse.csr_array:
        """Dispatches by (day, column) without what cancels: the same object if nothing does."""
        forward, back = self.lossless.reshape(2, -1)
        returned = values[:, forward].minimum(values[:, back])
        if not returned.count_nonzero():
            return values
        places = np.tile(np.arange(len(back)), 2), self.lossless.ravel()
        both = sparse.csr_array((np.ones(2 * len(back)), places), (len(back), values.shape[1]))
        return values - returned @ both

    def closing(self, closed: np.ndarray) -> CompiledCase:
        """The case in which some directions, by day, are closed. It is a restriction."""
        series = self.compiled.matrices.series.copy()
        series.reshape(len(series), -1)[:, self.series] *= ~closed
        return self.compiled.with_series(series)


def lesser(pairs: np.ndarray) -> np.ndarray:
    """Of values by (direction, ...), those in use beside their opposite, and no more than it."""
    forward, back = pairs
    both = np.minimum(forward, back) > FLOW_TOLERANCE_MW
    return np.stack([both & (forward < back), both & (forward >= back)])


def one_way(operation: Operation, options: SolverOptions) -> Operation | None:
    """The same plan with such a dispatch. None: those days would break a hard constraint."""
    compiled, prices = operation.compiled, operation.prices
    if not compiled.matrices.opposed.size:
        return operation
    directions = Directions(compiled)
    netted = directions.netted(operation.values)
    values = [netted[[day]] for day in range(netted.shape[0])]
    days = [day for day, own in enumerate(values) if directions.lesser(own).any()]
    if not days and netted is operation.values:
        return operation
    penalties, overload_mw = Penalties(compiled), np.zeros(len(values))
    point = _iterate(operation.build, values, penalties, overload_mw)
    budgets, redispatch = point.budgets, _Redispatch(directions, options)
    while True:
        first_stage = penalties.first_stage(operation.build, budgets)
        for day in days:
            (before,) = values[day] @ compiled.operating_cost
            values[day], own_prices, overload_mw[day] = redispatch(day, values[day], first_stage)
            if values[day] @ compiled.operating_cost > before + LEAST_GAP * abs(before):
                prices[day] = own_prices
        point = _iterate(operation.build, values, penalties, overload_mw)
        if not (days and penalties.enforce(point)):
            break
    if not np.isfinite(cost := penalties.true_cost(point)):
        return None
    return replace(operation, cost=cost, values=sparse.vstack(values, format="csr"))


class _Redispatch:
    """One program serves all the days, each of which keeps what has been closed on it."""

    def __init__(self, directions: Directions, options: SolverOptions) -> None:
        self.directions, self.options = directions, options
        self.series: dict[int, np.ndarray] = {}
        self.subproblem: Subproblem | None = None

    def __call__(
        self, position: int, values: sparse.csr_array, first_stage: FirstStage
    ) -> tuple[sparse.csr_array, np.ndarray, float]:
        """A day's values, nodal prices and overload."""
        directions, compiled = self.directions, self.directions.compiled
        series = self.series.setdefault(position, compiled.series(position).copy())
        day = Day(position, series, is_grouped=False)
        self.subproblem = self.subproblem or Subproblem(Services(compiled, self.options), day)
        self.subproblem.day = day
        while True:
            series.put(directions.series[directions.lesser(values)], 0.0)
            result = self.subproblem.solve(first_stage)
            values = directions.netted(self.subproblem.dispatch())
            if not directions.lesser(values).any():
                return values, result.prices, result.overload_mw


class _Totals(NamedTuple):
    cost: float
    use: np.ndarray
    gross_use: np.ndarray
    overload_mw: float


def _iterate(
    build: np.ndarray, days: list[sparse.csr_array], penalties: Penalties, overload_mw: np.ndarray
) -> Iterate:
    compiled = penalties.compiled
    owed, gross = compiled.use_by_build @ build, abs(compiled.use)
    totals = [
        _Totals(
            compiled.to_money * compiled.operating_cost @ values,
            compiled.use @ values + owed,
            gross @ np.abs(values) + np.abs(owed),
            overload,
        )
        for values, overload in zip((day.toarray()[0] for day in days), overload_mw, strict=True)
    ]
    return Iterate.of(compiled, penalties.first_stage(build, None), totals)
