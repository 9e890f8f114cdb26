"""From a consensus to whole units."""

import numpy as np

from flexcep.solve.ph.problem import Problem

WHOLE = 1e-6


def round_build(problem: Problem, centre: np.ndarray, threshold: float = 0.5) -> np.ndarray:
    """Round each technology's total, and give its units to the sites with the largest shares.

    A fraction of `threshold` or more is rounded up. Rounding site by site would lose a unit that
    the consensus spreads over three sites, and could break a mandate.
    """
    program = problem.program
    relaxed = centre[: problem.assets].clip(0, program.most)
    build = np.where(program.integer, np.floor(relaxed + 1 - threshold), relaxed)
    for members in problem.quantities.totals:
        sites = np.flatnonzero(members)
        build[sites] = np.floor(relaxed[sites] + WHOLE)
        missing = int(np.floor(relaxed[sites].sum() + 1 - threshold) - build[sites].sum())
        largest = np.argsort(build[sites] - relaxed[sites], kind="stable")
        build[sites[largest[:missing]]] += 1
    return build.clip(0, program.most)
