"""The first rounds of a search, on cheaper relaxations than the root's own.

    one mean day --> a few groups --> those groups with the network --> the case's own days

The master's first points are far from any sensible plan, so the days need not be exact to rule
them out. With the network they would overload hundreds of branches. Many days get more groups
before the network comes in, and stay grouped.

The centre always suits the stage, since a checkpoint may come in any round.
"""

import math

import numpy as np

from flexcep.methods.benders.aggregation.refinement import refine
from flexcep.methods.benders.aggregation.splitting import Splitter
from flexcep.methods.benders.domain import Domain
from flexcep.methods.benders.relaxation import Relaxation, RelaxedSolution, StoppingRule
from flexcep.methods.benders.settings import TUNING, has_many_days
from flexcep.methods.benders.state import SearchState, restore_centre
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options
from flexcep.problem import FirstStage, Iterate, Network, Subproblems


def first_round(
    subproblems: Subproblems, options: Options, monitor: Monitor, domain: Domain | None = None
) -> tuple[Relaxation, Iterate]:
    """A relaxation and its first centre: a checkpoint's, a known plan, or nothing built."""
    whole, saved = subproblems.whole, monitor.restored
    known = [monitor.best.plan] if monitor.best else list(options.starts)
    known = [] if has_many_days(whole) else known  # Many days need the warm-up for their groups.
    if saved:
        subproblems.regroup(saved["groups"])
    elif not known and len(whole.probability) >= TUNING.least_days_to_group:
        subproblems.regroup(np.zeros_like(whole.group_of_day))
    relaxation = Relaxation(subproblems, options, domain=domain)
    if saved:
        return relaxation, restore_centre(relaxation, saved)
    if known:
        return relaxation, relaxation.evaluate(whole.build(known[0]))
    return relaxation, relaxation.evaluate(np.zeros_like(whole.most), network=Network.COPPER_PLATE)


def converge_on_copper_plate(state: SearchState) -> None:
    relaxation = state.relaxation
    if relaxation.is_grouped and len(state.compiled.probability) < TUNING.first_groups:
        at_prices = _converge(state, TUNING.coarse_gap)
        splitter = Splitter(relaxation.subproblems.price_all_days(at_prices))
        groups = splitter.split(state.compiled.group_of_day, TUNING.first_groups)
        state.tree.centre = relaxation.regroup(groups, at_prices)
    while has_many_days(state.compiled) and relaxation.is_grouped:
        if not _refine(state, _converge(state, TUNING.opening_gap), TUNING.opening_error):
            break
    _converge(state, TUNING.copper_plate_gap)


def branch_on_totals(state: SearchState, gap: float, enough: float = math.inf) -> None:
    """Decide how much to build, as befits a case's `gap`, or until the bound is `enough`.

    A copper plate's cuts hold for every site alike. So that takes few rounds, and cheap ones, and
    it is usually most of the gap. The groups are refined whenever the best node has converged.
    """
    tree, monitor = state.tree, state.monitor
    until = (1 - TUNING.opening_share) * monitor.remaining()
    error = max(TUNING.error_share * gap, TUNING.least_totals_error)
    node_gap = max(TUNING.totals_gap_share * gap, TUNING.least_totals_gap)
    may_branch = not state.relaxation.decisions.has_many_units(tree.centre)
    for _ in range(TUNING.totals_visits):
        relaxed, is_decided = tree.visit_totals(node_gap, may_branch)
        if tree.finished:
            return
        tree.centre = relaxed.centre if relaxed else tree.centre
        state.report_bound()
        if tree.bound >= enough or monitor.remaining() < until:
            return
        if is_decided and not (relaxed and _refine(state, _at_prices(state, relaxed), error)):
            return


def converge_on_transport_model(state: SearchState) -> RelaxedSolution | None:
    """A bound for a network whose root is slow, since it has so many circuits.

    With Ohm's law, any congestion makes a fraction of thousands of cheap ones worth its cost.
    """
    relaxation, tree = state.relaxation, state.tree
    centre = relaxation.evaluate(tree.centre.build, tree.centre.budgets, Network.TRANSPORT)
    root, distance = relaxation.decisions.root_domain, math.inf
    stopping = StoppingRule(tree.cutoff, rounds=TUNING.root_rounds, exhaustive=False)
    while relaxed := relaxation.converge(root, centre, stopping):
        centre, earlier_bound, earlier_distance = relaxed.centre, tree.bound, distance
        tree.raise_bound(relaxed.bound)
        state.report_bound()
        state.report_prices(relaxed)
        distance = relaxation.penalties.value(centre) - tree.bound
        little = TUNING.transport_share * min(state.incumbent.cost - tree.bound, abs(tree.bound))
        may_rise = (
            tree.bound - earlier_bound > little or 5 * little < distance < 0.8 * earlier_distance
        )
        if tree.finished or not may_rise:
            break
    return relaxed


def ungroup_few_days(state: SearchState) -> None:
    if state.relaxation.is_grouped and not has_many_days(state.compiled):
        at_prices = _converge(state, TUNING.coarse_gap)
        state.tree.centre = state.relaxation.regroup(
            np.arange(len(state.compiled.case.days)), at_prices
        )


def _converge(state: SearchState, gap: float) -> FirstStage:
    tree, root = state.tree, state.relaxation.decisions.root_domain
    stopping = StoppingRule(gap=gap, rounds=TUNING.warm_up_rounds, exhaustive=False)
    if relaxed := state.relaxation.converge(root, tree.centre, stopping, TUNING.root_step):
        tree.centre = relaxed.centre
        tree.raise_bound(relaxed.bound)
        state.report_bound()
        state.report_prices(relaxed)
    return _at_prices(state, relaxed)


def _at_prices(state: SearchState, relaxed: RelaxedSolution | None) -> FirstStage:
    """The centre's investments, with the master's prices in place of budgets."""
    centre, penalties = state.tree.centre, state.relaxation.penalties
    use_price = relaxed.solution.use_price if relaxed else np.zeros(centre.budgets.shape[1])
    return penalties.at_prices(centre.build, use_price, centre.first_stage.network)


def _refine(state: SearchState, at_prices: FirstStage, error: float) -> bool:
    """Price the real days, and say whether that has led to finer groups."""
    if not state.relaxation.is_grouped:
        return False
    pricing = state.relaxation.subproblems.price_all_days(at_prices)
    if centre := refine(state, pricing, error * abs(pricing.bound), is_at_best_node=True):
        state.tree.restart_from(centre)
    return centre is not None
