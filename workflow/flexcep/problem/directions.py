"""A dispatch in which each link sends one way at a time.

The linear model lets a lossy link send both ways, which burns energy. That is a relaxation, so its
bounds hold, but no cable can do it. Each day that does is dispatched again, with the budgets that
it used, and with the lesser direction closed wherever both were in use.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flexcep.components.series import series_items
from flexcep.problem.compiled import CompiledCase
from flexcep.problem.dispatch import Operation
from flexcep.problem.iterate import Iterate
from flexcep.problem.penalties import Penalties
from flexcep.problem.settings import FLOW_TOLERANCE_MW, LEAST_GAP, SolverOptions
from flexcep.problem.stages import FirstStage
from flexcep.problem.subproblem.day import Subproblem
from flexcep.problem.subproblem.pattern import Pattern
from flexcep.problem.subproblem.service import Services
from flexcep.problem.subproblem.vectors import Day


class Directions:
    """Where a compiled case has its links' two directions. Each is by (direction, link, period)."""

    def __init__(self, compiled: CompiledCase) -> None:
        case, columns, items = compiled.case, compiled.matrices.columns, series_items(compiled.case)
        reversible = case.links["reversible"].to_numpy(bool)
        both = np.stack([columns["sent"][reversible], columns["sent_back"]])
        burns = case.links.index[reversible].isin(items["may_send"])
        self.compiled, self.links = compiled, case.links.loc[items["may_send"]]
        self.columns, self.lossless = both[:, burns], both[:, ~burns]
        """Of the links that could burn energy, and of the other reversible ones."""
        names = np.repeat(list(items), [len(each) * case.periods for each in items.values()])
        places = [np.flatnonzero(names == name) for name in ("may_send", "may_send_back")]
        self.series = np.reshape(places, self.columns.shape)
        """The places among a day's series of those that open the first links."""

    def lesser(self, values: np.ndarray) -> np.ndarray:
        """The directions that a day's dispatch uses beside the other, and no more than it."""
        forward, back = values[self.columns]
        both = np.minimum(forward, back) > FLOW_TOLERANCE_MW
        return np.stack([both & (forward < back), both & (forward >= back)])

    def closing(self, closed: np.ndarray) -> CompiledCase:
        """The case in which some directions, by day, are closed. It is a restriction."""
        matrices = self.compiled.matrices
        values = matrices.values.copy()
        values[:, self.series] *= ~closed
        return replace(self.compiled, matrices=replace(matrices, values=values))


def one_way(operation: Operation, options: SolverOptions) -> Operation | None:
    """The same plan with such a dispatch. None: those days would break a hard constraint."""
    compiled, values, prices = operation.compiled, operation.values, operation.prices
    directions = Directions(compiled)
    returned = values[:, directions.lossless].min(axis=1, keepdims=True)
    values[:, directions.lossless] -= returned
    days = [day for day, own in enumerate(values) if directions.lesser(own).any()]
    if not days and not returned.any():
        return operation
    penalties, overload_mw = Penalties(compiled), np.zeros(len(values))
    point = _iterate(operation, penalties, overload_mw)
    budgets, redispatch = point.budgets, _Redispatch(directions, options)
    while True:
        first_stage = penalties.first_stage(operation.build, budgets)
        for day in days:
            before = compiled.operating_cost @ values[day]
            values[day], own_prices, overload_mw[day] = redispatch(day, values[day], first_stage)
            if compiled.operating_cost @ values[day] > before + LEAST_GAP * abs(before):
                prices[day] = own_prices
        point = _iterate(operation, penalties, overload_mw)
        if not (days and penalties.enforce(point)):
            break
    cost = penalties.true_cost(point)
    return replace(operation, cost=cost) if np.isfinite(cost) else None


class _Redispatch:
    """One program serves all the days, each of which keeps what has been closed on it."""

    def __init__(self, directions: Directions, options: SolverOptions) -> None:
        self.directions, self.options = directions, options
        self.series: dict[int, np.ndarray] = {}
        self.subproblem: Subproblem | None = None

    def __call__(
        self, position: int, values: np.ndarray, first_stage: FirstStage
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """A day's values, nodal prices and overload."""
        directions, compiled = self.directions, self.directions.compiled
        series = self.series.setdefault(position, compiled.series(position).copy())
        day = Day(position, series, is_grouped=False)
        self.subproblem = self.subproblem or Subproblem(
            Services(Pattern(compiled)), day, self.options
        )
        self.subproblem.day = day
        while True:
            series.put(directions.series[directions.lesser(values)], 0.0)
            result = self.subproblem.solve(first_stage)
            values = self.subproblem.dispatch().toarray()[0]
            values[directions.lossless] -= values[directions.lossless].min(axis=0)
            if not directions.lesser(values).any():
                return values, result.prices, result.overload_mw


class _Totals(NamedTuple):
    cost: float
    use: np.ndarray
    gross_use: np.ndarray
    overload_mw: float
    rents: float = 0.0


def _iterate(operation: Operation, penalties: Penalties, overload_mw: np.ndarray) -> Iterate:
    compiled, build = operation.compiled, operation.build
    owed, gross = compiled.use_by_build @ build, abs(compiled.use)
    totals = [
        _Totals(
            compiled.to_money * compiled.operating_cost @ values,
            compiled.use @ values + owed,
            gross @ values + owed,
            overload,
        )
        for values, overload in zip(operation.values, overload_mw, strict=True)
    ]
    return Iterate.of(compiled, penalties.first_stage(build, None), totals)
