"""The last touches to a plan's continuous sizes: none too small to build, and a margin."""

import numpy as np

from flexcep.methods.benders.domain import Domain
from flexcep.methods.benders.relaxation import Relaxation, RelaxedSolution, StoppingRule
from flexcep.methods.benders.settings import TUNING
from flexcep.problem import Iterate


def small_sizes(relaxation: Relaxation, build: np.ndarray, share: float = 1.0) -> np.ndarray:
    """(candidate,): those that are too small to build. Steps between two points leave them."""
    return ~relaxation.compiled.integer & (build < share * relaxation.decisions.small_mw)


def without_small_sizes(
    relaxation: Relaxation, domain: Domain, relaxed: RelaxedSolution
) -> RelaxedSolution:
    """A centre without them, or else without the smallest, if that costs next to nothing."""
    build = relaxed.centre.build
    for share in (1.0, TUNING.smallest_sizes):
        small = small_sizes(relaxation, build, share) & (domain.lower[: len(build)] == 0)
        if build[small].any() and (tidy := _closing(relaxation, domain, relaxed.centre, small)):
            return tidy
    return relaxed


def with_margin(
    relaxation: Relaxation, domain: Domain, relaxed: RelaxedSolution, gap: float
) -> np.ndarray:
    """Sizes that can meet the hard requirements, for about `gap` more cost.

    The stability centre exceeds them a little, and a plan that is a little small meets them
    only by shedding load. So the master gets tighter allowances until a point meets the real ones.
    """
    compiled, penalties = relaxation.compiled, relaxation.penalties
    budgeted, point, use_price = compiled.budgeted, relaxed.centre, relaxed.solution.use_price
    binding = np.isinf(compiled.penalty[budgeted]) & (use_price > 1e-6)
    worth = gap * abs(relaxed.bound) / compiled.to_money / max(binding.sum(), 1)
    margin = TUNING.first_margin * worth * binding / use_price.clip(min=1.0)
    repair_price = compiled.to_money * TUNING.repair_price_ratio * use_price * binding
    points = [point]
    for _ in range(TUNING.margin_rounds):
        if not (penalties.missed(point)[budgeted] & binding).any():
            break
        with relaxation.tightened(relaxation.master.tightening + margin):
            own_sites = on_sites_of(relaxation, point.build, domain, gap)
            solution = relaxation.master.solve(own_sites) or relaxed.solution
        points.append(point := relaxation.step(point, solution, TUNING.long_step, domain))
        margin *= TUNING.margin_growth

    def repaired_cost(point: Iterate) -> float:
        return penalties.value(point) + repair_price @ penalties.beyond(point)[budgeted]

    return min(points, key=repaired_cost).build


def on_sites_of(relaxation: Relaxation, build: np.ndarray, domain: Domain, gap: float) -> Domain:
    """The plans on the way to which `build` gains no small sizes, unless they cost `gap` more."""
    sites = np.flatnonzero(~relaxation.compiled.integer)
    least_mw, is_open = np.minimum(build, relaxation.decisions.small_mw)[sites], build[sites] > 0
    own = Domain(domain.lower.copy(), domain.upper.copy())
    own.lower[sites] = np.maximum(own.lower[sites], least_mw) * is_open
    own.upper[sites] = np.maximum(own.upper[sites], least_mw) * is_open
    anywhere, there = map(relaxation.solve_master, (domain, own))
    if anywhere and there and there.objective - anywhere.objective <= gap * abs(there.objective):
        return own
    return domain


def _closing(
    relaxation: Relaxation, domain: Domain, centre: Iterate, small: np.ndarray
) -> RelaxedSolution | None:
    """Close some sites and let the others make up for them. None: that costs too much."""
    value, closed = relaxation.penalties.value, domain.fixed(np.flatnonzero(small), 0.0 * small)
    most = value(centre) + TUNING.small_size_gap_share * relaxation.options.gap * abs(value(centre))
    if (solution := relaxation.solve_master(closed)) is None or solution.objective > most:
        return None
    merged = _merged(relaxation, centre.build, small)
    merged = relaxation.decisions.pull(merged, solution.build, closed)
    point = relaxation.evaluate(merged, centre.budgets)
    for rounds in (0, *[1] * TUNING.small_size_rounds):
        tidy = relaxation.converge(closed, point, StoppingRule(most, rounds=rounds, proves=False))
        if tidy is None or tidy.bound > most:
            return None
        if value(point := tidy.centre) <= most:
            return tidy
    return None


def _merged(relaxation: Relaxation, build: np.ndarray, small: np.ndarray) -> np.ndarray:
    """Each technology's other sites take its small sizes, in proportion to their own."""
    technology, continuous = relaxation.decisions.technology, ~relaxation.compiled.integer
    kept = build * (continuous & ~small)
    closed, totals = (np.bincount(technology, mw)[technology] for mw in (build * small, kept))
    return build * ~small + np.divide(closed * kept, totals, out=kept * 0, where=totals > 0)
