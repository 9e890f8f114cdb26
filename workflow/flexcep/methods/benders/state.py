"""The state of a search, its checkpoint, and the points at which heuristics may work on it."""

import math
from dataclasses import dataclass, field
from enum import IntEnum, auto

import numpy as np

from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.relaxation import Relaxation, RelaxedSolution
from flexcep.methods.benders.settings import TUNING, Effort
from flexcep.methods.benders.tree import Tree, Visit
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import State
from flexcep.problem import CompiledCase, Iterate, Network, PricingRound

SOURCE = "cuts"


class Phase(IntEnum):
    """See the diagram in `search.py`."""

    COPPER_PLATE = auto()
    FIRST_PLAN = auto()
    ROOT = auto()
    BRANCHING = auto()
    POLISHING = auto()


@dataclass
class AggregationError:
    """By how much the means of groups cost less than the real days."""

    latest: float = math.inf
    pricing: PricingRound | None = None
    """As last measured, and the last round on all days."""
    at_best_node: float = math.inf
    measured_in_round: int = 0
    """The same where it lowers the bound."""
    most: float = math.inf
    """What is allowed. It falls whenever the tree has nothing left to do on the present groups."""


@dataclass
class SearchState:
    """All that the steps of a search know. `pack` has what a later run cannot cheaply find anew."""

    monitor: Monitor
    """The clock, and the bounds and best plan that have been reported."""
    effort: Effort
    relaxation: Relaxation
    """The groups of days, the master with its cuts, and the penalties."""
    incumbent: Incumbent
    tree: Tree
    """The open nodes, the stability centre and the pseudocosts."""
    phase: Phase
    error: AggregationError = field(default_factory=AggregationError)
    verified: set[bytes] = field(default_factory=set)
    """The whole units of the provisional plans that have been dispatched on the real days."""
    feasibility_days: CompiledCase | None = None
    """The days or groups on which any plan at all was last looked for."""
    has_root_rounds: bool = False
    """Until it has, a case of many circuits has its limits priced on the transport model."""
    bounds: list[tuple[float, float]] = field(default_factory=list)
    """Each that was reported, after the `bound_work` that it took."""
    dives: int = 0
    heuristic_work: float = 0.0
    earlier_work: float = field(init=False)
    """What the relaxation had done before this search, for others."""

    def __post_init__(self) -> None:
        self.earlier_work = self.relaxation.work

    @property
    def work(self) -> float:
        return self.relaxation.work - self.earlier_work

    @property
    def work_left(self) -> float:
        """What the time limit allows, at the pace so far."""
        spent = max(self.monitor.seconds - self.monitor.earlier_seconds, 1e-9)
        return self.monitor.remaining() * max(self.work, 1e-9) / spent

    @property
    def bound_work(self) -> float:
        return self.work - self.heuristic_work

    @property
    def enough(self) -> float:
        """A plan of this cost would be within the asked gap."""
        bound = self.tree.bound
        return bound + self.tree.gap * abs(bound) if math.isfinite(bound) else bound

    @property
    def compiled(self) -> CompiledCase:
        """The days of the rounds."""
        return self.relaxation.compiled

    @property
    def is_late(self) -> bool:
        spent = self.monitor.seconds - self.monitor.earlier_seconds
        return spent > TUNING.late_share * self.monitor.remaining()

    @property
    def needs_any_plan(self) -> bool:
        return self.is_late and self.incumbent.cost == math.inf

    @property
    def has_searched(self) -> bool:
        """Whether the tree has had a fair chance to find a good plan."""
        return self.dives > 0 or self.tree.visits > TUNING.planless_visits

    def report_bound(self) -> None:
        if math.isfinite(self.tree.bound):
            self.bounds.append((self.bound_work, self.tree.bound))
        self.monitor.raise_lower(self.tree.bound * self.compiled.million, SOURCE)

    def report_prices(self, root: RelaxedSolution) -> None:
        """The limits' duals at the root. They stand if there is no time to find better ones."""
        self.monitor.price_limits(self.compiled.limit_prices(root.solution.use_price))

    def try_starts(self) -> None:
        """Take up an earlier run's plan, and dispatch the starting plans that are left."""
        self.incumbent.begin(None if self.incumbent.best else self.monitor.best)

    def pack(self) -> State:
        """As plain arrays, of which none depends on the ranks. The phase follows from them."""
        master, centre = self.relaxation.master, self.tree.centre
        pool = master.pool
        return {
            **{f"cut_{name}": getattr(pool, name)[master.cuts] for name in pool.FIELDS},
            "groups": self.compiled.group_of_day,
            "held": master.held,
            "centre_build": centre.build,
            "centre_budgets": centre.budgets,
            "centre_prices": centre.first_stage.excess_price,
            "copper_plate": np.array([centre.first_stage.copper_plate]),
            **self.tree.pack(),
        }


def restore_centre(relaxation: Relaxation, saved: State) -> Iterate:
    """Fill a new master from what was packed, and evaluate the stability centre again."""
    master, slots = relaxation.master, np.arange(len(saved["cut_day"]))
    for name in master.pool.FIELDS:
        if (array := getattr(master.pool, name)).size:
            array[slots] = saved[f"cut_{name}"]
    master.hold(saved["held"])
    master.load(slots)
    relaxation.penalties.excess[:] = saved["centre_prices"]
    network = Network.COPPER_PLATE if saved["copper_plate"].item() else Network.FULL
    return relaxation.evaluate(saved["centre_build"], saved["centre_budgets"], network)


class Heuristic:
    """A plug-in that looks for plans. It overrides some of these, which are called in this order.

    It may give plans to the incumbent, and points to `tree.consider`. No bound rests on it.
    """

    def on_copper_plate(self, state: SearchState) -> None:
        """The copper plate is solved."""

    def first_centre(self, state: SearchState) -> Iterate | None:
        """There is no plan yet. The first that gives a point with the network starts the root."""

    def before_root(self, state: SearchState) -> None:
        """The starting plans have been tried."""

    def before_slow_root(self, state: SearchState, relaxed: RelaxedSolution) -> None:
        """The transport model has converged, and the bound is unlikely to rise much further."""

    def during_root(self, state: SearchState, relaxed: RelaxedSolution) -> None:
        """The root has had a few more rounds."""

    def after_root(self, state: SearchState, relaxed: RelaxedSolution) -> None:
        """It has converged."""

    def before_branching(self, state: SearchState) -> None:
        """The root has converged."""

    def after_node(self, state: SearchState, visit: Visit | None) -> None:
        """A node has been processed. None: it was pruned."""
