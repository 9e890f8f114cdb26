"""Crumbs: continuous sizes too small to build, which steps between two points leave behind."""

import numpy as np

from flexcep.case.units import size_mw
from flexcep.methods.benders.domain import Domain
from flexcep.methods.benders.relaxation import Relaxation, RelaxedSolution, StoppingRule
from flexcep.methods.benders.settings import TUNING
from flexcep.problem import CompiledCase, Iterate


def has_crumbs(compiled: CompiledCase, build: np.ndarray) -> bool:
    return bool(build[~compiled.integer & (build < _least_mw(compiled))].any())


def without_crumbs(
    relaxation: Relaxation, domain: Domain, relaxed: RelaxedSolution
) -> RelaxedSolution:
    """A centre without its crumbs, or else without the smallest, if that costs next to nothing."""
    compiled, build = relaxation.compiled, relaxed.centre.build
    may_close = ~compiled.integer & (domain.lower[: len(build)] == 0)
    for share in (1.0, TUNING.smallest_crumbs):
        small = may_close & (build < share * _least_mw(compiled))
        if build[small].any() and (tidy := _closing(relaxation, domain, relaxed.centre, small)):
            return tidy
    return relaxed


def on_sites_of(relaxation: Relaxation, build: np.ndarray, domain: Domain, gap: float) -> Domain:
    """The plans on the way to which `build` gains no crumbs, unless they cost `gap` more."""
    compiled, lower, upper = relaxation.compiled, domain.lower.copy(), domain.upper.copy()
    sites = np.flatnonzero(~compiled.integer)
    least_mw, is_open = np.minimum(build, _least_mw(compiled))[sites], build[sites] > 0
    lower[sites] = np.maximum(lower[sites], least_mw) * is_open
    upper[sites] = np.maximum(upper[sites], least_mw) * is_open
    anywhere, there = map(relaxation.solve_master, (domain, Domain(lower, upper)))
    if anywhere and there and there.objective - anywhere.objective <= gap * abs(there.objective):
        return Domain(lower, upper)
    return domain


def _least_mw(compiled: CompiledCase) -> np.ndarray:
    return np.minimum(TUNING.crumb_share * size_mw(compiled.case), compiled.most / 2)


def _closing(
    relaxation: Relaxation, domain: Domain, centre: Iterate, small: np.ndarray
) -> RelaxedSolution | None:
    """Close some sites and let the others make up for them. None: that costs too much."""
    value, closed = relaxation.penalties.value, domain.fixed(np.flatnonzero(small), 0.0 * small)
    most = value(centre) + TUNING.crumb_gap_share * relaxation.options.gap * abs(value(centre))
    if (solution := relaxation.solve_master(closed)) is None or solution.objective > most:
        return None
    merged = _merged(relaxation, centre.build, small)
    merged = relaxation.quantities.pull(merged, solution.build, closed)
    point = relaxation.evaluate(merged, centre.budgets)
    for rounds in (0, *[1] * TUNING.crumb_rounds):
        tidy = relaxation.converge(closed, point, StoppingRule(most, rounds=rounds, proves=False))
        if tidy is None or tidy.bound > most:
            return None
        if value(point := tidy.centre) <= most:
            return tidy
    return None


def _merged(relaxation: Relaxation, build: np.ndarray, small: np.ndarray) -> np.ndarray:
    """Each technology's other sites take its crumbs, in proportion to their sizes."""
    technology, continuous = relaxation.quantities.technology, ~relaxation.compiled.integer
    kept = build * (continuous & ~small)
    crumbs, totals = (np.bincount(technology, mw)[technology] for mw in (build * small, kept))
    return build * ~small + np.divide(crumbs * kept, totals, out=kept * 0, where=totals > 0)
