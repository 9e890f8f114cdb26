"""What the sites' bounds prove about their order. Both are arrays by site, in any one unit."""

import numpy as np

from flexcep.analysis.sites.settings import TUNING

ROUNDING = 1e-7
"""Costs that differ by a smaller share are tied."""


def proved_cheaper(lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """(site, other): whether the other one is cheaper, whatever the optima are."""
    return (upper + ROUNDING * np.abs(upper))[None, :] < lower[:, None]


def extra_cost(lower: np.ndarray, upper: np.ndarray, site: int) -> tuple[float, float]:
    """Bounds on a site's optimum less the best site's, which may be its own."""
    rivals = np.arange(len(lower)) != site
    least = lower[site] - upper[rivals].min(initial=np.inf)
    most = np.inf if upper[site] == np.inf else upper[site] - lower[rivals].min(initial=np.inf)
    return max(least, 0.0), max(most, 0.0)


def target_bound(upper: np.ndarray, site: int, gap: float) -> float:
    """The lower bound at which a site needs no more work, if it has a plan."""
    cost, rivals = upper[site], np.sort(np.delete(upper, site))
    if cost == np.inf:
        return np.inf
    bounds = [cost - gap * abs(cost)]
    if len(rivals):
        bounds.append((cost + TUNING.extra_share * rivals[0]) / (1 + TUNING.extra_share))
    if len(rivals) >= TUNING.leaders:
        bounds.append(rivals[TUNING.leaders - 1])
    proves_worse = rivals[0] + 2 * ROUNDING * abs(rivals[0]) if len(rivals) else np.inf
    return min(bounds[0], max(min(bounds), proves_worse))
