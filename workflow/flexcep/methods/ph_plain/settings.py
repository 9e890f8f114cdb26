"""The numeric settings of plain hedging. None depends on a case's name or size."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    rho: float = 0.5
    """At first, as a share of the first rho of `ph`. With more, the bounds are weaker."""
    rho_factor: float = 1.5
    imbalance: float = 3.0
    """Rho grows by that factor while the days are this many times as far apart as they move."""
    rho_range: float = 100.0
    """It stays between its first value and this many times that."""
    beta: float = 0.5
    """At first, as a share of the first beta of `ph`."""
    beta_growth: float = 1.2
    beta_cut: float = 0.5
    """Beta grows while an excess keeps its sign, and is cut when that changes."""
    beta_range: float = 100.0
    """It stays within this factor of its first value."""

    hub_gap: float = 1e-3
    """For a day's MILP in the hub. Its errors are small beside the steps of the weights."""
    bound_gap_share: float = 0.2
    """For a day's MILP in the spoke, as a share of the gap that was asked for."""
    rounds_ahead: int = 10
    """A day's MILP gets so much time that this many rounds would fit in what is left."""
    least_seconds: float = 0.5
    most_seconds: float = 60.0
    """The range of that time. A solve runs on until it has a bound, and in the hub a solution."""
    entering_outages: int = 3
    """The outages that one solution brings into a period. Each is a whole copy of the network."""

    at_bound: float = 1e-6
    """A variable this near a bound on all days can be narrowed by its reduced cost."""
    narrowing_margin: float = 1e-5
    """Plans within this share above the best are kept, so that rounding cannot rule that out."""

    agreement: float = 1e-4
    """Hedging has converged when the days' disagreement and the moves of the consensus and the
    multipliers, all valued at cost, stay below this share of the cost."""
    calm_iterations: int = 3
    progress: float = 0.02
    patience: int = 30
    """It has stalled when that many bounds in a row have not closed this share of the gap."""
    widest_gap: float = 0.1
    """A wider gap counts as this one, so that a poor plan does not hide the bound's progress."""


TUNING = Tuning()
