"""When the real days are consulted, about a provisional plan or about the lower bound.

    price all days --> split groups --> size the plan --> dispatch it --> the upper bound
    at the plan        if the means err                   on all days
         ^                  | the plan is upset               | dearer than expected
         +------------------+---------------------------------+

Nothing here does anything once each group is one day.
"""

import math

import numpy as np

from flexcep.methods.benders.aggregation.refinement import halve_groups, refine
from flexcep.methods.benders.aggregation.sizing import size_for_real_days
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.benders.state import SearchState
from flexcep.problem import DantzigWolfe, Iterate, PricingRound


def verify_if_due(state: SearchState) -> None:
    """A poor provisional plan is not worth the real days, unless no better is to be expected."""
    if is_fair(state) or state.is_late or state.has_searched:
        verify_if_promising(state)


def is_fair(state: SearchState) -> bool:
    """Whether the provisional plan is near the bound."""
    tree, cost = state.tree, state.incumbent.cost
    return cost - tree.bound <= max(TUNING.fair_gap, tree.gap) * abs(cost)


def verify_if_promising(state: SearchState) -> None:
    """Verify a new provisional plan if it is likely to close the gap, or a fair share of it."""
    best, cost, upper = state.incumbent.best, state.incumbent.cost, state.incumbent.upper
    if not _is_open(state) or not best or cost >= upper or _units(state, best) in state.verified:
        return
    bound, error = state.tree.bound, min(state.error.latest, _allowed_error(state))
    expected = cost + TUNING.unforeseen_share * error
    closes = expected - bound <= state.tree.gap * abs(expected)
    if upper == math.inf or closes or upper - expected > TUNING.worthwhile_gain * (upper - bound):
        _verify(state)


def refine_for_bound(state: SearchState) -> None:
    """Refine the groups, if it is they that hold the bound back."""
    error = state.error
    if _is_open(state) and _is_error_in_question(state):
        _refine_at_best_node(state)
    if _is_open(state) and _are_groups_exhausted(state):
        groups = state.compiled
        error.most = min(_allowed_error(state), max(error.latest, error.at_best_node)) / 2
        _verify(state)
        if _is_open(state) and state.compiled is groups and not _refine_at_best_node(state):
            _carry_over(state, halve_groups(state))


def _verify(state: SearchState) -> None:
    for attempts_left in reversed(range(TUNING.verifications)):
        if (best := state.incumbent.best) is None or not _is_open(state):
            return
        allowed = min(TUNING.plan_error_ratio * _allowed_error(state), state.error.most)
        if _withstands_real_days(state, best.build, allowed if attempts_left else math.inf):
            state.verified.add(_units(state, best))
            return


def _withstands_real_days(state: SearchState, build: np.ndarray, allowed_error: float) -> bool:
    """Take a plan to the real days. False: they led to finer groups, which have upset it."""
    incumbent = state.incumbent
    pricing = _price_plan(state, search := incumbent.on_all_days(build))
    expected = pricing.bound + TUNING.upset_share * allowed_error
    if _refine(state, pricing, allowed_error) and (
        incumbent.cost > expected or not _is_open(state)
    ):
        return False
    if pricing.bound >= incumbent.upper or incumbent.best is None:
        return True
    gap = _fit_gap(state)
    size_for_real_days(state.relaxation, incumbent.best, search, pricing, gap)
    incumbent.verify(search, gap, expected)
    assert search.centre is not None
    return incumbent.upper <= expected or not _refine(state, search.centre, allowed_error)


def _price_plan(state: SearchState, search: DantzigWolfe) -> PricingRound:
    """The real days at a plan, near the prices that its continuous sizes answer to.

    At those very prices some plant or load is on the margin on all days alike, so that no day's
    use would be well defined.
    """
    relaxation = state.relaxation
    with relaxation.tightened():
        solution = relaxation.solve_master(relaxation.decisions.beside(search.build))
    assert solution is not None
    offsets = TUNING.price_offset * np.linspace(1, -1, len(solution.use_price))
    return search.price(search.build, solution.use_price * (1 + offsets))


def _refine_at_best_node(state: SearchState) -> bool:
    relaxation, tree, node = state.relaxation, state.tree, state.tree.best_node
    if (solution := relaxation.solve_master(tree.domain_of(node))) is None:
        return False
    centre = node.centre or tree.centre
    if relaxation.penalties.value(centre) - node.bound > TUNING.fair_gap * abs(node.bound):
        centre = tree.centre  # Far from the optimum, the means err for other reasons.
    relaxation.before_round()
    at_prices = relaxation.penalties.at_prices(centre.build, solution.use_price)
    pricing = relaxation.subproblems.price_all_days(at_prices)
    return _refine(state, pricing, _allowed_error(state), is_at_best_node=True)


def _refine(
    state: SearchState, pricing: PricingRound, aim: float, is_at_best_node: bool = False
) -> bool:
    """Say whether there are new groups."""
    if centre := refine(state, pricing, aim, is_at_best_node):
        _carry_over(state, centre)
    return centre is not None


def _carry_over(state: SearchState, point: Iterate) -> None:
    """Evaluate the centre on the new groups, and fit the provisional plan to them anew."""
    relaxation, incumbent, tree = state.relaxation, state.incumbent, state.tree
    provisional, centre, gap = incumbent.best, tree.centre, _fit_gap(state)
    incumbent.forget_provisional()
    tree.restart_from(point)  # A checkpoint may come before the next round.
    tree.centre = relaxation.revalue(centre.build)
    if provisional:
        with relaxation.tightened():
            point = relaxation.revalue(provisional.build)
        incumbent.fit_nearby(point.build, point, gap, TUNING.refit_rounds)
        if incumbent.upper < math.inf:  # Local search still needs a place to begin.
            incumbent.best = incumbent.best or point


def _allowed_error(state: SearchState) -> float:
    """A share of the asked gap, or of the present one while that is wide."""
    tree, cost = state.tree, state.incumbent.cost
    if cost == math.inf:
        return state.error.most
    distance = min(cost - tree.bound, TUNING.widest_gap * abs(cost))
    return min(TUNING.error_share * max(tree.gap * abs(cost), distance), state.error.most)


def _fit_gap(state: SearchState) -> float:
    """How well it pays to fit a plan's sizes, beside that error."""
    if (cost := state.incumbent.cost) == math.inf:
        return TUNING.first_gap
    share = TUNING.refit_share * _allowed_error(state) / max(abs(cost), 1e-3)
    return max(share, state.incumbent.gap)


def _is_open(state: SearchState) -> bool:
    return state.relaxation.is_grouped and not state.tree.finished


def _is_error_in_question(state: SearchState) -> bool:
    compiled, error = state.compiled, state.error
    solves = (state.relaxation.master.rounds - error.measured_in_round) * len(compiled.probability)
    is_stale = solves > TUNING.stale_solves * len(compiled.case.days)
    is_large = error.at_best_node > TUNING.error_slack * _allowed_error(state)
    return is_stale or (is_large and solves > 0)


def _are_groups_exhausted(state: SearchState) -> bool:
    cost, node = state.incumbent.cost, state.tree.best_node
    left = TUNING.solved_share * state.tree.gap * abs(cost)
    return cost - node.bound <= left < math.inf or node.stalls >= TUNING.most_stalls


def _units(state: SearchState, plan: Iterate) -> bytes:
    return plan.build[state.compiled.integer].round().astype(int).tobytes()
