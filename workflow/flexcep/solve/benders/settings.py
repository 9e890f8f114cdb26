"""The numeric settings of the master and the tree. None depends on a case's name or size."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # The master
    cuts_per_day: int = 12
    """The cuts that the solver holds, beside one for each candidate. The rest wait in the pool."""
    cuts_reloaded: int = 5
    """The violated cuts of a day that come back at a time. Every solve has a cost to set up."""
    pool_rounds: int = 1200
    pool_bytes: float = 4e8
    """A node that has waited long needs its ancestors' cuts, so the pool is as deep as fits."""
    entering: int = 10
    """The candidates brought in at a time. By early cuts nearly all seem to pay."""
    entering_share: float = 0.006
    """Or this share of them if that is more, since a large network needs many branches."""
    asset_patience: int = 50
    """Rounds after which a candidate that was never built leaves the master."""

    # In-out steps, from the stability centre towards the master's solution
    root_step: float = 0.3
    """It closes the root in half the rounds that a trust region needs."""
    node_step: float = 0.5
    long_step: float = 0.6
    """The step from a centre that is outside the domain, or that exceeds a budget."""
    snap_distance: float = 5e-3
    """Units, or 100 MW: a step that ends this near goes all the way, which keeps the days small."""

    # The first rounds, without the network
    copper_plate_gap: float = 0.01
    copper_plate_rounds: int = 60
    """They end at that gap, which takes 20 to 30 of them, or after this many."""

    # The tree
    root_gap: float = 2e-3
    """The root's own gap when branching begins. Its children go on converging."""
    tailing_gap: float = 0.01
    tailing_share: float = 0.1
    """It also begins at that gap, once ten rounds raise the bound by less than this share of it."""
    node_share: float = 0.5
    """A node is branched on once its own gap is under this share of its way to the cutoff."""
    node_rounds: float = 0.5
    """Rounds for each node, on average. The shared cuts already give most of a node's bound."""
    early_visits: int = 20
    early_rounds: int = 4
    """The first branchings on totals get this many instead: they move far from all cuts so far."""
    strong_branches: int = 8
    """The most quantities that get strong branching before one is chosen."""
    reliable: int = 2
    """A pseudocost that has been measured this often each way needs no more strong branching."""

    # Looking for plans
    rounding_distance: float = 0.05
    """The root is rounded once its stability centre is within this share of the bound."""
    large_unit: float = 0.25
    """A unit is large if it has this share of the weight of the largest that is built."""
    repairs: int = 3
    repair_rounds: int = 4
    """The rest of the rounded plan is chosen anew that often, each time after this many rounds."""
    rounding_gap: float = 2e-3
    rounding_rounds: int = 5
    """Its continuous sizes are then fitted to that gap, or for this many rounds."""
    heuristic_share: float = 0.5
    """The share of rounds that dives and local search get, once there is a plan.

    The bound rises ever more slowly, so a better plan is as often the quicker way to a gap.
    """
    dive_window: float = 1e-3
    """A dive starts only from a node whose bound is within this share of the least."""
    tree_dive_every: int = 3
    """The other dives move a unit of the best plan, which pays more often."""
    sites_tried: int = 3
    dive_rounds: int = 4
    dive_gap: float = 3e-4
    """Each choice of a total or site gets those rounds, or fewer once it is known this well."""
    branch_share: float = 0.2
    branch_rounds: int = 3
    branch_gap: float = 3e-3
    """A dive fixes that share of the open branches at a time, then runs to these rounds or gap."""
    plan_gap: float = 3e-4
    """How well continuous sizes are fitted to whole units, unless the asked gap needs more."""
    first_margin: float = 0.3
    margin_growth: float = 1.5
    margin_rounds: int = 8
    """The hard limits are tightened by what that share of `plan_gap` buys, more in each round."""


TUNING = Tuning()
