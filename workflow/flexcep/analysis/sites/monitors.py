"""What is known of the case and of each site: bounds and a best plan."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from flexcep.analysis.sites.bounds import target_bound
from flexcep.case.case import Case
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Solution


class Part(Monitor):
    """A monitor on the clock of the whole ranking, which is its `parent`."""

    def __init__(self, case: Case, parent: Monitor, **more: Any) -> None:
        super().__init__(parent.options, **more)
        self.case, self.parent = case, parent

    @property
    def seconds(self) -> float:
        return self.parent.seconds

    def remaining(self) -> float:
        return self.parent.remaining()

    def admits(self, solution: Solution) -> bool:
        """Whether a plan is one of those that its bounds refer to."""
        return True


class Site(Part):
    """Of the case in which one large load has at least a unit."""

    def __init__(self, load: str, case: Case, parent: Monitor, **more: Any) -> None:
        super().__init__(case, parent, **more)
        self.load = load
        self.reason = ""
        """Why it cannot be served, if that is proved."""

    def admits(self, solution: Solution) -> bool:
        unit_mw = self.case.large_loads.at[self.load, "unit_mw"]
        return solution.plan.get(self.load, 0.0) >= unit_mw * (1 - 1e-9)

    def rule_out(self, reason: str) -> None:
        self.reason = reason
        self.save({"reason": np.array(reason)})

    def checkpoint_due(self) -> bool:
        """The ranking saves its nodes, since the cuts are the whole case's."""
        return False

    def price_limits(self, planning_prices: Mapping[str, float]) -> None:
        """Those belong to the whole case too."""

    def forget_bounds(self) -> None:
        super().forget_bounds()
        self.reason = ""


class WholeCase(Part):
    """Its bound holds for every site, and each site gets those of its plans that it admits."""

    def __init__(self, sites: Sequence[Site], case: Case, parent: Monitor, **more: Any) -> None:
        super().__init__(case, parent, **more)
        self.sites = sites

    def raise_lower(self, bound: float, source: str) -> None:
        super().raise_lower(bound, source)
        for site in self.sites:
            site.raise_lower(bound, source)

    def offer(self, solution: Solution, source: str = "cuts") -> bool:
        for site in self.sites:
            if site.admits(solution):
                site.offer(solution, source)
        return super().offer(solution, source)

    @property
    def site_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """The lower and the upper ones. A site that cannot be served has both at infinity."""
        lower = [math.inf if site.reason else site.lower for site in self.sites]
        return np.array(lower), np.array([site.upper for site in self.sites])

    def target(self, site: Site) -> float:
        """The lower bound at which a site needs no more work."""
        return target_bound(self.site_bounds[1], self.sites.index(site), self.options.gap)

    def is_done(self, site: Site) -> bool:
        reached = site.progress.reaches(self.options.gap) or site.lower >= self.target(site)
        return reached or bool(site.reason)
