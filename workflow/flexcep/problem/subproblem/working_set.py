"""Which of a day's rows and columns the solver holds: those that have been of use lately.

Every row on a flow is dense, so a pivot costs as much as the rows times the columns of a period.
Yet few ratings bind, and most plants are so far from the margin that they rest at a bound.
"""

import numpy as np

from flexcep.arrays import rank_within
from flexcep.network.screening import FLOW_TOLERANCE_MW
from flexcep.problem.settings import TUNING
from flexcep.problem.subproblem.idleness import ABSENT, AT_UPPER, LONGEST, counted_on
from flexcep.problem.subproblem.pattern import Pattern
from flexcep.problem.subproblem.vectors import Vectors


class WorkingSet:
    """For how many solves each has been idle, by (item, period).

    Reduced costs and margins are by (item in service, period), and the answers are places.
    """

    def __init__(self, pattern: Pattern) -> None:
        self.pattern = pattern
        self.columns = np.full((pattern.width, pattern.periods), ABSENT, np.int8)
        self.rows = np.full((pattern.height, pattern.periods), ABSENT, np.int8)
        self._at_upper = np.zeros(self.columns.shape, bool)

    def violated_rows(self, vectors: Vectors, margin: np.ndarray, most: float) -> np.ndarray:
        """The absent rows that are violated, the worst `most` of each period."""
        rows = vectors.service.rows
        violated = (margin < -FLOW_TOLERANCE_MW) & (self.rows[rows] == ABSENT)
        return _worst(rows, violated, margin, most)

    def wanted_columns(self, vectors: Vectors, reduced: np.ndarray, most: float) -> np.ndarray:
        """The same for the absent columns that would lower the cost if they left their bounds."""
        variables = vectors.service.variables
        idle = self.columns[variables]
        loss = np.where(idle == AT_UPPER, -reduced, reduced)
        wanted = (loss < -TUNING.price_tolerance) & (idle < 0)
        return _worst(variables, wanted & (vectors.upper > vectors.lower), loss, most)

    def count_idle(
        self, vectors: Vectors, reduced: np.ndarray, margin: np.ndarray, is_large: bool
    ) -> None:
        """A row is idle while it is slack, and a last resort while it does not pay.

        In a large program, so is any column that is far from the margin.
        """
        variables, rows = vectors.service.variables, vectors.service.rows
        idle = (reduced > TUNING.price_tolerance) & self.pattern.is_last_resort[variables, None]
        counts = self.columns[variables]
        if is_large:
            loose = np.flatnonzero(self.pattern.may_rest[variables])
            has_range = vectors.upper[loose] > vectors.lower[loose]
            idle[loose], is_remote = _far_from_margin(np.abs(reduced[loose]), has_range)
            counts[loose] = np.where(is_remote & (counts[loose] >= 0), LONGEST, counts[loose])
            self._at_upper[variables[loose]] = reduced[loose] < 0
        self.columns[variables] = counted_on(counts, idle)
        self.rows[rows] = counted_on(self.rows[rows], margin > FLOW_TOLERANCE_MW)

    def drop(self, columns: np.ndarray, rows: np.ndarray) -> None:
        self.columns.put(columns, np.where(self._at_upper.take(columns), AT_UPPER, ABSENT))
        self.rows.put(rows, ABSENT)


def _far_from_margin(distance: np.ndarray, has_range: np.ndarray) -> list[np.ndarray]:
    """Which columns are not near the margin, and which are so remote that they may go at once.

    The more columns of a period are on the margin, the more count as near it.
    """
    ranked = np.sort(np.where(has_range, distance, np.inf), axis=0)
    ranked = np.pad(ranked, ((0, 1), (0, 0)), constant_values=np.inf)
    marginal = np.count_nonzero(ranked <= TUNING.price_tolerance, axis=0)
    near, periods = TUNING.least_near + TUNING.near_ratio * marginal, np.arange(len(marginal))
    return [
        (distance > TUNING.price_tolerance)
        & (~has_range | (distance > ranked[rank.clip(max=len(ranked) - 1).astype(int), periods]))
        for rank in (near, TUNING.remote_ratio * near)
    ]


def _worst(items: np.ndarray, chosen: np.ndarray, values: np.ndarray, most: float) -> np.ndarray:
    """The places of the `chosen` entries with the lowest values, `most` in each period."""
    at = np.flatnonzero(chosen)
    item, period = np.divmod(at, chosen.shape[1])
    places = items[item] * chosen.shape[1] + period
    return places if len(at) <= most else places[rank_within(period, values.take(at)) < most]
