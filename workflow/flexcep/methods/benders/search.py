"""Branch and Benders cut, step by step.

    COPPER_PLATE --> FIRST_PLAN --------> ROOT ---------> BRANCHING --------> POLISHING
    no network,      whole circuits,      converge it     solve the node      dispatch the best
    groups of days   few rounds             ^             of least bound;     plan exactly, and
         |                                  |             prune or branch     price the limits
         +------ a heuristic has a plan ----+               ^_______|

With many circuits, the transport model and local search come before the root.
The search goes to POLISHING from anywhere once the gap is reached, and ends when time runs out.

The rounds are on the means of groups of days, which is a relaxation. Few days soon get a group
each. Many stay grouped: `aggregation/` then refines the groups, and verifies plans on all days.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from flexcep.methods.benders import warm_up
from flexcep.methods.benders.aggregation import verification
from flexcep.methods.benders.feasibility import find_any_plan
from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.limit_prices import converging_limit_prices
from flexcep.methods.benders.relaxation import Relaxation, RelaxedSolution, Stop
from flexcep.methods.benders.settings import TUNING, Effort, has_many_circuits
from flexcep.methods.benders.state import SOURCE, Heuristic, Phase, SearchState
from flexcep.methods.benders.steps import is_on
from flexcep.methods.benders.tree import Tree
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Solution
from flexcep.methods.progress import relative_gap
from flexcep.problem import LEAST_GAP, Iterate, Network


class Search:
    """It searches the relaxation's root domain, from a stability centre that has been evaluated.

    The monitor has the clock and says when to stop. It gets the bounds, plans and checkpoints.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        centre: Iterate,
        monitor: Monitor,
        heuristics: Sequence[Heuristic],
        effort: Effort,
    ) -> None:
        self.heuristics = heuristics
        self._callers_before_round = relaxation.before_round
        relaxation = relaxation.view(self._before_round)
        incumbent = Incumbent(relaxation, self._offer)
        tree = Tree(incumbent, centre, relaxation.options.gap, effort.node_days)
        if monitor.restored and "node_bounds" in monitor.restored:
            tree.restore(monitor.restored)
        phase = Phase.BRANCHING if tree.is_branched else Phase.FIRST_PLAN
        phase = Phase.COPPER_PLATE if centre.first_stage.copper_plate else phase
        self.state = SearchState(monitor, effort, relaxation, incumbent, tree, phase)

    def run(self) -> None:
        """Until the tree is finished, or the monitor or the limits of effort say stop."""
        with suppress(Stop):
            for _ in self.steps():
                pass

    def steps(self) -> Iterator[None]:
        """The algorithm. It may be left at each yield, and raises `Stop` when told to."""
        state = self.state
        if state.phase == Phase.COPPER_PLATE:
            self._solve_copper_plate()
            self._add_network()
        warm_up.ungroup_few_days(state)
        state.try_starts()
        if state.phase < Phase.BRANCHING:
            yield from self._solve_root()
        yield from self._branch_and_bound()

    def polish(self) -> None:
        """Give the best plan its very best dispatch, and price the limits, while there is time."""
        state, monitor = self.state, self.state.monitor
        state.phase = Phase.POLISHING
        state.incumbent.polish()
        seconds = max(TUNING.pricing_share * monitor.seconds, TUNING.least_pricing_seconds)
        until = monitor.seconds + seconds
        if monitor.best:
            centre = state.tree.centre
            if has_many_circuits(state.compiled) and not state.has_root_rounds:
                centre = state.relaxation.evaluate(centre.build, centre.budgets, Network.TRANSPORT)
            for prices in converging_limit_prices(state.relaxation, centre):
                monitor.price_limits(prices)
                if monitor.seconds > until:
                    break

    def _solve_copper_plate(self) -> None:
        state = self.state
        warm_up.converge_on_copper_plate(state)
        for heuristic in self.heuristics:
            heuristic.on_copper_plate(state)

    def _add_network(self) -> None:
        """With a plan, the copper plate's nodes are the roots. Without, there is one again."""
        state, tree = self.state, self.state.tree
        if state.incumbent.best:
            tree.restart_from(state.incumbent.best)
            state.phase = Phase.ROOT
            if not (verification.is_fair(state) or has_many_circuits(state.compiled)):
                tree.relax_root(TUNING.root_step)  # It is quick while the groups are few.
                state.report_bound()
            verification.verify_if_promising(state)
        else:
            tree.collapse()
            points = filter(None, (each.first_centre(state) for each in self.heuristics))
            build, budgets = tree.centre.build, tree.centre.budgets
            tree.centre = next(points, None) or state.relaxation.evaluate(build, budgets)
            state.phase = Phase.FIRST_PLAN

    def _solve_root(self) -> Iterator[None]:
        """Add cuts, a few rounds at a time, until the node of least bound has converged."""
        state, tree = self.state, self.state.tree
        if state.incumbent.best and tree.bound == -math.inf:
            tree.centre = state.incumbent.best
        for heuristic in self.heuristics:
            heuristic.before_root(state)
        is_slow = has_many_circuits(state.compiled) and state.effort.opens_on_transport
        if is_slow and is_on("transport") and not tree.finished:
            self._solve_transport_model()
        state.phase = Phase.ROOT
        histories: dict[tuple, list[tuple[float, float]]] = {}
        converged, step, rounds, relaxed = set(), TUNING.root_step, 0, None
        while rounds < state.effort.root_rounds and not tree.finished:
            node = tree.best_node
            history = histories.setdefault(node.changes, [(node.bound, math.inf)])
            if node.changes in converged or (relaxed := tree.relax_root(step)) is None:
                break
            state.has_root_rounds = True
            step, rounds = relaxed.step, rounds + TUNING.root_rounds
            value = state.relaxation.penalties.value(relaxed.centre)
            history.append((max(relaxed.bound, history[-1][0]), value))
            state.report_bound()
            if not node.changes:
                state.report_prices(relaxed)
            if relaxed.rounds < TUNING.root_rounds or _is_tailing_off(history):
                converged.add(node.changes)
            else:
                self._look_for_plans_at_root(relaxed)
                yield
        if relaxed and not tree.finished:
            for heuristic in self.heuristics:
                heuristic.after_root(state, relaxed)

    def _solve_transport_model(self) -> None:
        state = self.state
        if relaxed := warm_up.converge_on_transport_model(state):
            for heuristic in self.heuristics:
                heuristic.before_slow_root(state, relaxed)
                verification.verify_if_due(state)
        if state.incumbent.best and state.effort.ends_on_transport:
            raise Stop
        state.tree.consider(state.incumbent.best or state.tree.centre)

    def _look_for_plans_at_root(self, relaxed: RelaxedSolution) -> None:
        verification.verify_if_due(self.state)
        if self.state.relaxation.penalties.violated_even_so(relaxed.centre):
            self._check_feasibility()
        for heuristic in self.heuristics:
            heuristic.during_root(self.state, relaxed)

    def _branch_and_bound(self) -> Iterator[None]:
        state, tree = self.state, self.state.tree
        state.phase = Phase.BRANCHING
        for heuristic in self.heuristics:
            heuristic.before_branching(state)
        verification.verify_if_due(state)
        state.report_bound()
        while not tree.finished:
            self._before_round()  # Most nodes take no round.
            visit = tree.visit()
            state.report_bound()
            for heuristic in self.heuristics:
                heuristic.after_node(state, visit)
            if state.has_searched or tree.finished:
                self._check_feasibility()
            verification.verify_if_due(state)
            verification.refine_for_bound(state)
            yield

    def _check_feasibility(self) -> None:
        """Failing any plan so far, find one at any cost, or raise `Infeasible`."""
        state = self.state
        if state.incumbent.cost == math.inf and state.feasibility_days is not state.compiled:
            state.feasibility_days = state.compiled
            state.monitor.note("no plan yet: looking for any that meets the hard constraints")
            if (build := find_any_plan(state.relaxation)) is not None:
                state.incumbent.dispatch(build)

    def _before_round(self) -> None:
        """Learn of others' plans, and stop or save if it is time to."""
        self._callers_before_round()
        state, monitor, effort = self.state, self.state.monitor, self.state.effort
        state.incumbent.lower_to(monitor.upper / state.compiled.million)
        # A starting plan may be cheaper than one that reaches the gap.
        goes_past_gap = state.phase == Phase.POLISHING or state.incumbent.untried_starts
        if not monitor.remaining() if goes_past_gap else monitor.should_stop():
            raise Stop
        if monitor.checkpoint_due():
            monitor.save(state.pack())
        most = effort.rounds_with_plan if monitor.best else effort.rounds
        if state.relaxation.master.rounds > most:
            raise Stop

    def _offer(self, solution: Solution) -> None:
        """A plan may cost more than the linear model's dispatch. The tree makes up for a little."""
        state, gap = self.state, self.state.relaxation.options.gap
        state.monitor.offer(solution, SOURCE)
        lost = relative_gap(state.incumbent.upper * state.compiled.million, state.monitor.upper)
        state.tree.gap = max(gap - lost if lost < TUNING.made_up_share * gap else gap, LEAST_GAP)


def _is_tailing_off(history: list[tuple[float, float]]) -> bool:
    """From a root's bounds and its centre's costs: the bound is slow and near, or stuck."""
    bounds, values = np.array(history).T
    distance = values - bounds
    is_slow = len(bounds) > 2 and bounds[-1] - bounds[-3] < TUNING.tailing_share * distance[-1]
    is_stuck = len(bounds) > 6 and distance[-1] > (1 - TUNING.tailing_share) * distance[-7]
    return bool(is_stuck or (is_slow and distance[-1] < TUNING.tailing_gap * abs(bounds[-1])))
