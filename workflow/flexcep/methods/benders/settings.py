"""The numeric settings of the search. Each heuristic has its own, in its file."""

import math
from dataclasses import dataclass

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
    pool_bytes: float = 2.5e8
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

    # Many circuits
    most_fractions: int = 150
    fraction_entries: float = 3e6
    """The most circuits of a round that are not whole, and that times the days and plants."""
    transport_share: float = 0.02
    """The transport model ends once a few rounds close less than this share of the gap."""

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
    """Groups are split in steps of that ratio, and by this ratio at most at a time."""
    error_share: float = 0.2
    widest_gap: float = 0.015
    """The means may fall short by that share of the present gap, or of this one if it is wider."""
    error_slack: float = 1.6
    """Their error is measured again once it is this far over. New groups cost several rounds."""
    stale_solves: float = 8.0
    """Or after the work of so many rounds on all days: the tree seeks out where the means err."""
    plan_error_ratio: float = 1.5
    """At a plan it may be this much larger than at the best node, where it lowers the bound."""
    solved_share: float = 0.3
    most_stalls: int = 3
    """Groups are exhausted at that share of the asked gap, or once a leaf stalls this often."""
    fair_gap: float = 0.01
    late_share: float = 0.5
    """A plan with a wider gap stays provisional, until the time spent is this share of the rest."""
    worthwhile_gain: float = 0.3
    """A plan goes to the real days if it promises to close this share of the gap, or all of it."""
    unforeseen_share: float = 0.3
    """Its cost allows for what the means use too little. This much of their error is on top."""
    verifications: int = 3
    upset_share: float = 0.5
    """It is tried anew on finer groups while its cost rises by this share of their error."""
    refit_share: float = 0.15
    refit_rounds: int = 8
    """Its sizes are fitted to that share of the error, in this many rounds at most."""
    price_offset: float = 0.02
    """The share by which the prices of its first round on all days are moved."""
    least_overshoot: float = 0.4
    """The plan that it is combined with is tightened by this share more than it seems to need."""
    sizing_rounds: int = 7
    """The most rounds on all days that the two get. Two to four are usual."""
    enlarging_round: int = 3
    tightening_growth: float = 2.0
    """If they still break a limit after those, a plan that is tightened this much more joins."""
    guessing_gap: float = 1e-5
    """A given plan is dispatched this well on the means, for a guess at its prices."""

    # Branching on the copper plate, for many days
    totals_gap_share: float = 0.15
    least_totals_gap: float = 5e-4
    """A node on the copper plate is converged to that share of the asked gap, or to this gap."""
    least_totals_error: float = 1e-3
    """The groups get no finer than this error yet: a plan comes first."""
    totals_visits: int = 40
    opening_share: float = 0.3
    """Totals get those visits, and this share of the time left. So much time gets each sample."""

    # The tree
    root_gap: float = 2e-3
    """The root's own gap when branching begins. Its children go on converging."""
    root_rounds: int = 5
    """Its bound is worked out for the whole case after every so many."""
    tailing_gap: float = 0.01
    tailing_share: float = 0.1
    """It also begins at that gap, once ten rounds raise the bound by less than this share of it."""
    node_share: float = 0.5
    """A node is branched on once its own gap is under this share of its way to the cutoff."""
    early_visits: int = 20
    early_rounds: int = 4
    """The first branchings on totals get this many instead: they move far from all cuts so far."""
    made_up_share: float = 0.9
    """It aims at a gap smaller by up to this share, where plans cost more than their LP."""
    strong_branches: int = 8
    """The most decisions that get strong branching before one is chosen."""
    reliable: int = 2
    """A pseudocost that has been measured this often each way needs no more strong branching."""
    planless_visits: int = 30
    """With no plan after a dive or this many nodes, the question is whether there is any."""

    # First plans
    large_unit: float = 0.25
    """A unit is large if it has this share of the weight of the largest that is built."""
    many_units_share: float = 0.03
    """A case has many if the largest is under this share of the cost. Then none decides much."""
    rounding_gap: float = 2e-3
    first_gap: float = 3e-3
    rounding_rounds: int = 5
    """The gaps for the sizes of a rounded plan and of an earlier one, and their most rounds."""
    trust: float = 0.2
    least_size: float = 0.1
    """A trust region lets a size move by that share of itself plus this share of its most."""

    # The limits' planning prices
    pricing_rounds: int = 3
    pricing_turns: int = 20
    steady_price: float = 0.005
    """The root gets those rounds at most that often, until they move no price by this share."""
    pricing_gap: float = 1e-4
    """Its duals converge long before its cost, so it need not reach a smaller asked gap."""
    pricing_share: float = 0.15
    least_pricing_seconds: float = 30.0
    """No turn begins after that share of the search's time, or these seconds if that is more."""

    # From whole units to a plan
    plan_gap: float = 3e-4
    """How well continuous sizes are fitted to whole units, unless the asked gap needs more."""
    dispatch_share: float = 0.03
    """A plan is dispatched to this share of that gap, until it is known to be the last."""
    small_size_share: float = 1e-3
    smallest_sizes: float = 0.4
    """A size under that share of peak demand is small. The smallest have this share of that."""
    small_size_gap_share: float = 0.04
    small_size_rounds: int = 2
    """They go if it costs less than that share of the asked gap, after these rounds."""
    first_margin: float = 0.3
    margin_growth: float = 1.5
    margin_rounds: int = 8
    """The hard limits are tightened by what that share of `plan_gap` buys, more in each round."""
    repair_price_ratio: float = 20.0
    """What dispatch alone is taken to pay for a miss that remains, against that limit's price."""


TUNING = Tuning()


def has_many_circuits(compiled: CompiledCase) -> bool:
    """Whether a case's root is slow, so that the transport model and the plans come first."""
    return bool(compiled.is_circuit.sum() > 2 * TUNING.most_fractions)


def has_many_days(compiled: CompiledCase) -> bool:
    """Whether a case's rounds stay on groups."""
    return len(compiled.case.days) > TUNING.most_own_days


@dataclass(frozen=True)
class Effort:
    """How one search spends its rounds."""

    node_days: float = 6.0
    """The days solved for a node, on average. The shared cuts already give most of its bound."""
    root_rounds: float = math.inf
    rounds: float = math.inf
    rounds_with_plan: float = math.inf
    """The most that it may take before branching, in all, and in all if it has a plan."""
    opens_on_transport: bool = True
    ends_on_transport: bool = False
    """Whether a case of many circuits gets that model, and whether it ends there with a plan."""

    @classmethod
    def beside_samples(cls) -> "Effort":
        """Samples of the days find the plans, so the tree is there to prove."""
        return cls(node_days=math.inf, root_rounds=60)

    @classmethod
    def on_sample(cls, compiled: CompiledCase, is_first: bool) -> "Effort":
        """It wants a plan, not a proof. The first knows no congestion, so it need not be good."""
        rounds = 450 if compiled.grid.names else 250
        return cls(
            rounds=rounds, rounds_with_plan=80 if is_first else rounds, ends_on_transport=True
        )
