"""The numeric settings of progressive hedging. None depends on a case's name or size."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    block: float = 0.03
    """A decision's `unit` is this share of peak demand, or one whole unit if that is larger."""
    rho: float = 0.5
    """At first, straying by one `unit` changes a day's price by this share of the cost."""
    beta: float = 0.5
    """At first, an excess of one `unit` raises a multiplier by this share of a plant's cost."""
    step_factor: float = 1.3
    """What rho or beta changes by in one iteration. Larger factors make them oscillate."""
    imbalance: float = 3.0
    """Rho and beta change when one residual is this many times the other."""
    dual_weight: float = 0.5
    """Below 1, balancing favours agreement between days over a still consensus."""
    step_range: float = 30.0
    """They stay within this factor of their first values."""
    beta_range: float = 1e4
    """Beta may grow further: where a requirement can barely be met, its price is very high."""
    residual_tolerance: float = 1e-4
    """A smaller residual is noise, and changes neither."""

    finest_piece: float = 1e-3
    """The first piece of the proximal term, in `unit`s. It limits how closely days agree."""
    piece_ratio: float = 3.0
    pieces: int = 9
    """On each side. With this ratio they reach 2 `unit`s, and the last has no end."""

    slots: int = 150
    """The cuts that each day remembers."""
    cut_patience: int = 15
    """A cut that has not been binding for this many dispatches leaves the solver."""
    saved_cuts: int = 40
    """The cuts of each day that a checkpoint keeps. They are most of its size."""
    price_margin: float = 0.3
    """A dispatch may exceed its budget at this share above the multiplier: cuts stay shallow."""

    screen_every: int = 3
    entering_plants: int = 2
    """Candidates of each technology that enter at one screening. Its sites are near substitutes."""
    entering_branches: int = 10
    entering_profit: float = 1e-4
    """A candidate enters if it would earn this share more than it costs."""
    leaving_loss: float = 0.02
    leaving_patience: int = 5
    """It leaves if it would lose that share, and no day has built it for this many iterations."""

    quick_every: int = 3
    thorough_every: int = 12
    """The fewest iterations between two requests to the reduced-cost or Lagrangian spoke."""
    refinements: int = 2
    """The dispatches of its own that the Lagrangian spoke spends on each day and request."""

    root_iterations: int = 200
    node_iterations: int = 30
    """The most iterations at the root, or at a node, before the hub branches anyway."""
    least_iterations: int = 6
    loosest: float = 0.005
    """A node has converged with its bound within this share of its cost, or less near the end."""
    disagreement: float = 4.0
    """The disagreement between days, valued at cost, must be within this many times that too."""
    roughest_plan: float = 0.1
    """Consensus is worth rounding once the days differ by less than this share of the cost."""
    fraction: float = 2e-3
    """Nearer than this to a whole number is whole."""
    totals_first: float = 10.0
    """How much more a fractional technology total counts than a site, in branching."""
    idle_visits: int = 4
    """A node that cannot branch is given up after this many visits that leave its bound."""
    plunge: int = 8
    """The most branchings that the hub follows before it returns to the weakest node."""
    thresholds: tuple[tuple[float, float], ...] = ((0.2, 0.03), (0.5, 0.3))
    """The fractions from which plants and branches are rounded up. Too little costs the most."""
    first_fit_rounds: int = 8
    fit_gap_share: float = 0.05
    """A rounding is then fitted only to this share of what it has lost against the consensus."""
    failed_plans: int = 3
    """After this many without a plan, the incumbent spoke asks whether any exists."""


TUNING = Tuning()
