"""Crumbs: continuous sizes too small to build, which steps between two points leave behind."""

import numpy as np

from flexcep.case.units import size_mw
from flexcep.operation import CompiledCase
from flexcep.solve.benders.domain import Domain
from flexcep.solve.benders.relaxation import Relaxation, RelaxedSolution, StoppingRule
from flexcep.solve.benders.settings import TUNING


def too_small(compiled: CompiledCase, build: np.ndarray) -> np.ndarray:
    """(candidate,): the continuous sizes that are crumbs, or zero."""
    least_mw = np.minimum(TUNING.crumb_share * size_mw(compiled.case), compiled.most / 2)
    return ~compiled.integer & (build < least_mw)


def has_crumbs(compiled: CompiledCase, build: np.ndarray) -> bool:
    return bool(build[too_small(compiled, build)].any())


def without_crumbs(
    relaxation: Relaxation, domain: Domain, relaxed: RelaxedSolution
) -> tuple[Domain, RelaxedSolution]:
    """Close the sites of a centre's crumbs, if the other sites make up for them at next to no cost.

    The empty sites are closed too, so that no later step leaves a crumb there.
    """
    compiled, value, centre = relaxation.compiled, relaxation.penalties.value, relaxed.centre
    if not has_crumbs(compiled, centre.build):
        return domain, relaxed
    small = too_small(compiled, centre.build) & (domain.lower[: len(centre.build)] == 0)
    closed = domain.fixed(np.flatnonzero(small), np.zeros(len(small)))
    most = value(centre) + TUNING.crumb_gap_share * relaxation.options.gap * abs(value(centre))
    if (solution := relaxation.solve_master(closed)) is None or solution.objective > most:
        return domain, relaxed
    merged = _merged(relaxation, centre.build, small)
    point = relaxation.evaluate(
        relaxation.quantities.pull(merged, solution.build, closed), centre.budgets
    )
    for rounds in (0, *[1] * TUNING.crumb_rounds):
        tidy = relaxation.converge(closed, point, StoppingRule(most, rounds=rounds, proves=False))
        if tidy is None or tidy.bound > most:
            break
        if value(point := tidy.centre) <= most:
            return closed, tidy
    return domain, relaxed


def _merged(relaxation: Relaxation, build: np.ndarray, small: np.ndarray) -> np.ndarray:
    """Each technology's other sites take its crumbs, in proportion to their sizes."""
    technology, continuous = relaxation.quantities.technology, ~relaxation.compiled.integer
    kept = build * (continuous & ~small)
    crumbs, totals = (np.bincount(technology, mw)[technology] for mw in (build * small, kept))
    return build * ~small + np.divide(crumbs * kept, totals, out=kept * 0, where=totals > 0)
