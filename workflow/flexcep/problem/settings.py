"""The settings of operation. None depends on a case's name or size."""

from dataclasses import dataclass
from typing import Protocol

LEAST_GAP = 1e-7
"""The smallest relative gap that the solvers' tolerances allow."""


class SolverOptions(Protocol):
    """What operation reads of a solve's options."""

    @property
    def solver(self) -> str: ...

    @property
    def threads(self) -> int: ...

    @property
    def screen(self) -> bool | None:
        """False: every row and column is in a subproblem from the start."""


@dataclass(frozen=True)
class Tuning:
    # The subproblems
    price_tolerance: float = 1e-5
    """A column enters a day where it would save more $/MWh than this."""
    entering: float = 5
    entering_growth: float = 1.5
    """The rows or columns that enter each period in one pass, and how that grows with the passes.

    Most overloads vanish with the worst few, and every row on a flow is dense.
    """
    fold_share: float = 0.6
    """Whole branches are folded into the PTDF once they are this share of those that have rows."""
    day_patience: int = 10
    """Rows and columns leave a day after this many idle rounds. Bringing one back costs a solve."""
    outage_patience: int = 5
    """The same for a row on an outage or an interface."""

    # Large days
    large_entries: int = 80_000
    large_hysteresis: float = 3.0
    """A day is large from that many flow rows times plants, until it has this many times fewer."""
    resting_patience: int = 4
    slack_patience: int = 1
    """Its idle columns and its idle rows stay only so long."""
    least_near: int = 20
    near_ratio: float = 2.0
    remote_ratio: float = 2.5
    """That many columns of a period are near the margin, and so many for each that is on it.

    Those beyond this many times as many leave at once.
    """
    large_entering: float = 20
    column_ratio: float = 4
    """The rows that enter each of its periods in one pass, and the columns for each of them."""

    batch_days: int = 16
    least_batches: int = 16
    """A round on all days solves them in batches of like days, each in one program from cold."""

    # Penalties on hard constraints, as multiples of the cost of lost load
    first_budget_price: float = 0.1
    least_budget_price: float = 0.003
    budget_price_ratio: float = 3.0
    """A budget's penalty follows its dual at this ratio. Steep cuts say little near the optimum."""
    firm_price: float = 2.0
    """Above 1, so that ordinary load is shed before a firm tier."""
    overload_price: float = 10.0
    highest_price: float = 1e3
    """Beyond this the solvers' tolerances swamp the ordinary costs."""
    use_tolerance: float = 3e-7
    """The share of its gross terms by which a requirement may be missed. The check allows 1e-6."""
    tightening_tolerance: float = 0.01
    """The share of a tightening that may be used, since it is only an estimate."""

    # The dispatch of a fixed plan
    dispatch_rounds: int = 200
    """It takes a few. This ends a loop on rounding error."""
    box: float = 0.15
    least_box: float = 2e-4
    box_growth: float = 2.5
    """A step moves a price by that share of itself plus this share of the cost of lost load."""
    column_patience: int = 6
    """The restricted master drops a dispatch that was of no use for so many rounds."""


TUNING = Tuning()
