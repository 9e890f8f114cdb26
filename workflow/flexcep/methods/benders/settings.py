"""The numeric settings of the master and the tree. None depends on a case's name or size."""

from dataclasses import dataclass, replace

from flexcep.problem import CompiledCase


@dataclass(frozen=True)
class Tuning:
    # The master
    cuts_per_day: int = 12
    """The cuts that the solver holds, beside one for each candidate. The rest wait in the pool."""
    cuts_reloaded: int = 5
    """The violated cuts of a day that come back at a time. Every solve has a cost to set up."""
    many_days: int = 100
    """Beyond that both shrink, to half at most: the master's time grows faster than its rows."""
    pool_rounds: int = 1200
    pool_bytes: float = 4e8
    """A node that has waited long needs its ancestors' cuts, so the pool is as deep as fits."""
    entering_sites: int = 2
    entering_branches: int = 10
    """The sites of each technology, and the branches, that are brought in at a time."""
    entering_share: float = 0.006
    """Or this share of all candidates if that is more, since large networks need many."""
    asset_patience: int = 50
    """Rounds after which a candidate that was never built leaves the master."""

    # In-out steps, from the stability centre towards the master's solution
    root_step: float = 0.3
    """It closes the root in half the rounds that a trust region needs."""
    node_step: float = 0.5
    long_step: float = 0.6
    """The step from a centre that is outside the domain, or that exceeds a budget."""
    good_step: float = 0.6
    step_growth: float = 1.5
    longest_step: float = 0.8
    """Steps grow while they gain that share of what the cuts promise: the centre is far off."""
    step_shrink: float = 0.6
    shortest_step: float = 0.3
    snap_distance: float = 5e-3
    """Branches, or 100 MW of storage: a step that ends this near goes all the way, to save rows."""
    snap_mw: float = 0.01
    """The same for plants and loads, whose budgets a larger jump would upset."""

    # The first rounds, without the network and on groups of days
    copper_plate_gap: float = 0.002
    coarse_gap: float = 0.02
    warm_up_rounds: int = 60
    """A stage ends at its gap, without or with the network, or after this many rounds."""
    first_groups: int = 6
    least_days_to_group: int = 18
    """With fewer days, the groups' rounds save no more than their error costs later."""

    # Many days
    most_own_days: int = 36
    """With more, the rounds stay on groups. With fewer, the means' error outweighs their speed."""
    most_grouped_share: float = 0.7
    """Groups that would be more than this share of the days give way to the days themselves."""
    opening_gap: float = 0.01
    opening_error: float = 0.004
    """On the copper plate, groups are split at points within that gap, down to this error."""
    guessing_groups: int = 24
    """The means that give a guess at a fixed plan's prices."""
    group_growth: float = 1.25
    most_group_growth: int = 4
    """Groups are split in steps of that ratio, and by this ratio at most for any one survey."""
    error_share: float = 0.2
    widest_gap: float = 0.015
    """The means may fall short by that share of the present gap, or of this one if it is wider."""
    error_slack: float = 1.6
    """Their error is measured again once it is this far over. New groups cost several rounds."""
    stale_solves: float = 8.0
    """Or once the rounds have cost this many surveys: the tree seeks out where the means err."""
    plan_error_ratio: float = 1.5
    """At a plan it may be this much larger than at the leading node, where it lowers the bound."""
    solved_share: float = 0.3
    stuck_stalls: int = 3
    """Groups are spent once their own gap is that share of the asked one, or a leaf stalls so."""
    fair_gap: float = 0.01
    late_share: float = 0.5
    """A plan with a wider gap stays provisional, until the time spent is this share of the rest."""
    review_gain: float = 0.3
    """A plan goes to the real days if it promises to close this share of the gap, or all of it."""
    unforeseen_share: float = 0.3
    """Its cost allows for the means' shortfall in use. This much of their error comes on top."""
    review_attempts: int = 3
    hope: float = 0.5
    """It is tried anew on finer groups while it costs this share of their error more than hoped."""
    refit_share: float = 0.15
    refit_rounds: int = 8
    """Its sizes are fitted to that share of the error, in this many rounds at most."""
    price_offset: float = 0.02
    """The share by which its first survey's prices are moved off the optimal ones."""
    least_overshoot: float = 0.4
    """The second plan of a blend keeps back at least this share more than the means' shortfall."""
    sizing_surveys: int = 7
    """The most that a blend gets. Two to four are usual."""
    hopeful_surveys: int = 3
    reserve_growth: float = 2.0
    """If it still breaks a limit after those, a plan that keeps back this much more joins it."""
    guessing_gap: float = 1e-5
    """A given plan is settled this well on the means, for a guess at its prices."""

    # The first plan for many days
    totals_gap_share: float = 0.15
    least_totals_gap: float = 5e-4
    """A node on the copper plate is converged to that share of the asked gap, or to this gap."""
    least_totals_error: float = 1e-3
    """The groups get no finer than this error yet: a plan comes first."""
    totals_visits: int = 40
    opening_share: float = 0.3
    """Totals get those visits, and this share of the time left. So much time gets each sample."""
    sample_days: tuple[int, ...] = (16, 20, 24, 28, 32, 36)
    most_sampled_share: float = 0.25
    """The samples, in turn. After the first, none has more than this share of the days."""
    relief_share: float = 0.5
    """In balancing a sample, a circuit is taken to earn this share of its corridor's rent."""
    sample_gap_share: float = 0.5
    least_sample_gap: float = 1e-3
    """A search on a sample ends at that share of the asked gap, or at this gap."""
    sample_rounds: int = 250
    first_sample_rounds: int = 80
    """Or after those rounds. The first knows no congestion, so with a plan it ends after these."""
    sample_heuristic_share: float | None = None
    """The share of those rounds that looks for plans. None: as in any tree."""
    sample_slack: float = 1.5
    """The second follows at once, unless that plan is within this many asked gaps of the bound."""
    sample_pause: float = 0.5
    closing_sample_pause: float = 2.0
    """Before a later one the tree gets that share of the last one's work, or this once so near."""
    sample_pause_growth: float = 5.0
    """Pauses grow by this ratio after each sample that brings no better plan."""
    leader_visits: int = 15
    """The most that the copper plate's nodes get, to converge on the network before branching."""
    proving_share: float = 0.95
    proving_gap_share: float = 0.4
    """To prove that share of the gap, the copper plate goes on as if this share were asked."""
    following_rounds: int = 10
    """The continuous sizes of a plan for other days get this many rounds."""
    grouped_node_rounds: float = 1.0
    grouped_heuristic_share: float = 0.15
    """In place of the tree's usual ones. The samples find the plans, so it is there to prove."""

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
    made_up_share: float = 0.9
    """It aims at a gap smaller by up to this share, where links that send one way cost more."""
    strong_branches: int = 8
    """The most quantities that get strong branching before one is chosen."""
    reliable: int = 2
    """A pseudocost that has been measured this often each way needs no more strong branching."""

    # The first plan of a case with many units
    small_share: float = 0.03
    """A case has many if the largest is under this share of the cost. Then none decides much."""
    rent_ratio: float = 5.0
    """A circuit is added where the rent of its MW is this many times its cost. Rents soon fall."""
    reinforcements: int = 8
    least_rent: float = 3e-4
    """That is done so often, or until it promises less than this share of the cost."""
    sizing_rounds: int = 4
    first_gap: float = 3e-3
    """The small units and continuous sizes are then chosen anew, in those rounds or to this gap."""
    late_rounding_distance: float = 3e-3
    """With such a plan, the root is rounded only once it has converged this far."""
    trust: float = 0.2
    least_size: float = 0.1
    """A trust region lets a size move by that share of itself plus this share of its most."""

    # The limits' planning prices
    pricing_rounds: int = 3
    pricing_turns: int = 20
    steady_price: float = 0.005
    """The root gets those rounds at most that often, until they move no price by this share."""
    pricing_gap: float = 1e-4
    """Its duals settle long before its cost, so it need not reach an asked gap that is smaller."""
    pricing_share: float = 0.15
    least_pricing_seconds: float = 30.0
    """No turn begins after that share of the search's time, or these seconds if that is more."""

    # Looking for plans
    rounding_distance: float = 0.5
    """The root is rounded once its stability centre is within this share of the bound.

    That is early. With the sites fixed the branches converge far faster than at the root, where
    the master keeps moving units to sites that it has not tried.
    """
    hurried_share: float = 0.06
    """Before the first plan, no step may take more than this share of the time that is left."""
    large_unit: float = 0.25
    """A unit is large if it has this share of the weight of the largest that is built."""
    site_margin: float = 1.2
    """A site is cramped if the grid cannot take that many units there, beside existing plants."""
    siting_share: float = 0.1
    siting_rounds: int = 2
    """Large units worth that share of the cost are placed at a time, and then get these rounds."""
    stranded: float = 0.01
    siting_retries: int = 6
    """A site is given up if its unit raises the cost by that share, but only this often."""
    repairs: int = 3
    repair_rounds: int = 4
    """The rest of the rounded plan is chosen anew at most that often, each after these rounds."""
    repaired_gap: float = 4e-3
    """Repairs end once the rounded plan is this near to what further ones could give."""
    patience: int = 8
    patience_per_branch: float = 0.5
    """Local search on the first plan ends after that many rounds without gain.

    Each of the root's branches adds this many, since each makes the root's own rounds dearer.
    """
    rounding_gap: float = 2e-3
    rounding_rounds: int = 5
    """Its continuous sizes are then fitted to that gap, or for this many rounds."""
    heuristic_share: float = 0.5
    """The share of rounds that dives and local search get, once there is a plan.

    The bound rises ever more slowly, so a better plan is as often the quicker way to a gap.
    """
    closing_heuristic_share: float = 0.2
    """Once the gap is under twice the asked one they get less, since the bound soon closes it."""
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
    settling_share: float = 0.03
    """A plan's dispatch is settled to this share of that gap, until it is known to be the last."""
    crumb_share: float = 1e-3
    smallest_crumbs: float = 0.4
    """A size under that share of peak demand is a crumb. The smallest have this share of that."""
    crumb_gap_share: float = 0.04
    crumb_rounds: int = 2
    """Crumbs go if it costs less than that share of the asked gap, after these rounds."""
    first_margin: float = 0.3
    margin_growth: float = 1.5
    margin_rounds: int = 8
    """The hard limits are tightened by what that share of `plan_gap` buys, more in each round."""
    repair_price_ratio: float = 20.0
    """What dispatch alone is taken to pay for a miss that remains, against that limit's price."""


TUNING = Tuning()
WITH_OUTAGES = replace(
    TUNING,
    closing_heuristic_share=0.5,
    tree_dive_every=1,
    sites_tried=2,
    dive_rounds=2,
    sample_rounds=450,
    sample_heuristic_share=0.85,
)
"""Fractions of circuits make security look cheap, so the bound is slow and the root a poor guide
to sites. The better plans come from many short dives, from nodes that have whole circuits. A
sample's bound then never ends its search, so nearly all of its rounds go to those dives."""


def tuning_for(compiled: CompiledCase) -> Tuning:
    return WITH_OUTAGES if compiled.grid.names else TUNING
