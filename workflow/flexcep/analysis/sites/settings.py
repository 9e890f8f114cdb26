"""The numeric settings of a ranking."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    leaders: int = 5
    """A site that is proved dearer than this many others gets one plan, and no more work."""
    extra_share: float = 0.5
    """Any dearer site is done once its bounds are within this share of its least extra cost."""

    opening_visits: int = 20
    """The ordinary search ends after so many, once it has a plan. They decide the totals."""
    first_rounds: int = 3
    """Every site gets these before any gets more, since the cuts flatter what is untried."""
    turn_rounds: float = 12
    """A turn lasts so many rounds. Moving the load costs the days part of their warm start."""
    borrowing_gain: float = 0.3
    """A site tries the best plan again once that has improved by this share of the asked gap."""


TUNING = Tuning()
