"""From the optimum of a day to its Benders cut.

The day has the reduced costs r of its columns, the duals p of its rows, and the prices q of its
budgets. Every bound is affine in x, so they give a subgradient of the cost:

    slope = [r, p]+ d(lower)/dx + [r, p]- d(upper)/dx + q H        budget_slope = -q

where + and - are the positive and the negative part.
"""

import numpy as np

from flexcep.problem.stages import CircuitValues, SubproblemResult
from flexcep.problem.subproblem.circuits import circuit_values
from flexcep.problem.subproblem.injection_rows import InjectionRows
from flexcep.problem.subproblem.program import Answer
from flexcep.problem.subproblem.vectors import Vectors


def make_cut(
    vectors: Vectors,
    answer: Answer,
    use_price: np.ndarray,
    angles: np.ndarray | None,
    found: InjectionRows | None,
    work: float,
) -> SubproblemResult:
    service, build = vectors.service, vectors.first_stage.build
    pattern, compiled, serving = service.pattern, service.pattern.compiled, service.serving
    duals, rents = answer.duals, np.zeros(len(pattern.corridor))
    slope = use_price @ compiled.use_by_build
    if found and answer.surcharges is not None:
        duals = duals.copy()
        duals[service.balances] += answer.surcharges
        slope[pattern.circuits] += found.slope(answer.found_duals)
        branches, paid = found.rents(answer.found_duals)
        np.add.at(rents, pattern.corridor[branches], paid)
    rated = pattern.rated_branch[service.rows]
    np.add.at(rents, pattern.corridor[rated[rated >= 0]], np.abs(duals[rated >= 0]).sum(axis=1))

    is_absent = compiled.has_rows & ~compiled.is_circuit & (compiled.existing + build <= 0)
    by_bounds, series_duals = _through_bounds(vectors, answer, duals, use_price, is_absent)
    slope += by_bounds
    objective = answer.objective + vectors.paid @ vectors.use_by_build
    intercept = objective - slope @ build - answer.budget_duals @ vectors.budgets
    if (wanted := is_absent & ~compiled.has_shortcut).any():
        others = answer.duals * (pattern.whole_of[pattern.width + service.rows] < 0)[:, None]
        reduced = service.valued.reduced_costs(use_price, others, answer.surcharges)
        slope += service.services.valuation.slopes(reduced, wanted)
    slope[is_absent & compiled.has_shortcut] = np.nan

    prices, circuits = duals[service.balances], CircuitValues(*np.zeros((3, len(pattern.circuits))))
    if angles is not None and len(pattern.circuits):
        angles = service.bus_angles(answer.values, angles)
        circuits = circuit_values(pattern, build[pattern.circuits] == 1, angles, prices, rents)

    money, values = compiled.to_money, answer.values.ravel()
    return SubproblemResult(
        cost=money * float(serving.cost.ravel() @ values),
        use=serving.use @ values + vectors.use_by_build,
        gross_use=serving.gross_use @ np.abs(values) + np.abs(vectors.use_by_build),
        overload_mw=float(answer.overload_mw),
        intercept=money * intercept,
        slope=money * slope,
        budget_slope=-money * use_price[compiled.budgeted],
        prices=prices.astype(np.float32),
        circuits=circuits,
        series_duals=series_duals,
        work=work,
    )


def _through_bounds(
    vectors: Vectors,
    answer: Answer,
    duals: np.ndarray,
    use_price: np.ndarray,
    is_absent: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The bounds' part of the slope in x, and the series' duals. A dual's sign tells its bound.

    The candidates that are absent and valued whole are left out.
    """
    service, series, is_grouped = vectors.service, vectors.series, vectors.day.is_grouped
    pattern, parts = service.pattern, (service.serving, service.unbuilt)
    rows = np.flatnonzero(duals.any(axis=1) & (pattern.moves[service.rows] | is_grouped))
    items = np.concatenate(
        [*(part.variables for part in parts), pattern.width + service.rows[rows]]
    )
    reduced = [part.reduced_costs(use_price, answer.duals, answer.surcharges) for part in parts]
    shadow = np.concatenate([*reduced, duals[rows]])
    shadow[np.append(is_absent, False)[pattern.whole_of[items]]] = 0.0

    slope = np.zeros(len(is_absent))
    series_duals = np.zeros((len(series) * is_grouped, pattern.periods), np.float32)
    for side, this_side in ((pattern.lower, np.maximum), (pattern.upper, np.minimum)):
        own, series_of = this_side(shadow, 0.0), side.series_of[items]
        worth = np.zeros(len(side.constant))
        worth[items] = np.einsum("it,it->i", own, series[series_of])
        slope += side.slope_t @ worth
        if is_grouped:
            series_duals[series_of] += own
    return slope, series_duals[:-1]
