"""The moves from a plan that its dispatch suggests: circuits to add or drop, and units to shift."""

from typing import NamedTuple

import numpy as np

from flexcep.methods.benders.domain import Decisions
from flexcep.problem import CircuitValues, CompiledCase, PricingRound

Move = tuple[tuple[int, int], ...]
"""Some candidates, each with the units that it gains."""

PLAIN_RATIO = 5.0
"""A circuit plainly pays if its rent is this many times its cost. Rents soon fall."""
RELIEF_RATIO = 2.0
"""A MWh of overload is taken to cost this many times what the system's mean MWh does."""
KEPT_SHARE = 0.35
"""An added circuit or a shifted unit seldom gains more than this share of what prices promise."""
LEAST_SHIFT = 0.08
"""A shift must promise this share of the unit's own weight."""
DROP_OFFSET = 0.3
"""A drop ranks by its circuit's cost, over this plus the share of it that the circuit saves."""


class Trial(NamedTuple):
    """A plan, and its pricing round."""

    pricing: PricingRound
    build: np.ndarray
    cost: float
    circuits: CircuitValues
    reduced: np.ndarray
    """(candidate,): what one more step would cost, net of what it would earn."""

    @classmethod
    def of(cls, pricing: PricingRound) -> "Trial":
        compiled, results = pricing.compiled, pricing.results
        circuits = np.tensordot(compiled.probability, [each.circuits for each in results], 1)
        reduced = compiled.build_cost + compiled.probability @ [each.slope for each in results]
        build = pricing.first_stage.build
        return cls(pricing, build, pricing.bound, CircuitValues(*circuits), reduced)


class Moves:
    """Every list has the most promising first."""

    def __init__(self, decisions: Decisions) -> None:
        compiled, table = decisions.compiled, decisions.compiled.topology.circuits
        self.decisions, self.circuits = decisions, np.flatnonzero(compiled.is_circuit)
        self.cost = compiled.build_cost[self.circuits].clip(min=1e-9)
        self.corridor, self.rating_mw = table["corridor"].to_numpy(), table["rating_mw"].to_numpy()
        self.demand_mw = max(float(abs(compiled.case.demand).sum("bus").mean()), 1.0)
        same = ["corridor", "mw_per_mrad", "rating_mw", "annual_cost"]
        self.kind = table.groupby(same).ngroup().to_numpy()

    def reinforcements(self, trial: Trial, least_gain: float) -> list[Move]:
        """A circuit in each corridor where one plainly pays, if together they gain enough."""
        gain = trial.circuits.rent * self.rating_mw - PLAIN_RATIO * self.cost
        added = _best_of_each(self.corridor, gain, (gain > 0) & ~self._built(trial))
        return self._toggles(trial, added) if gain[added].sum() > least_gain else []

    def prunings(self, trial: Trial) -> list[Move]:
        """A circuit in each corridor where one seems to cost more than it saves."""
        gain = self.cost - self._saving(trial)
        return self._toggles(
            trial, _best_of_each(self.corridor, gain, self._built(trial) & (gain > 0))
        )

    def singles(self, trial: Trial, least_gain: float) -> list[Move]:
        """All that may gain that much by themselves."""
        built, earnings = self._built(trial), trial.circuits.earnings
        saved_share = self._saving(trial) / self.cost
        likely = np.where(built, self.cost / (saved_share + DROP_OFFSET), KEPT_SHARE * earnings)
        gain = np.where(built, self.cost - earnings, KEPT_SHARE * earnings - self.cost)
        circuits = _best_of_each(2 * self.kind + built, likely, gain > least_gain)
        scored = list(zip(likely[circuits], self._toggles(trial, circuits), strict=True))
        scored += [(KEPT_SHARE * gain, move) for gain, move in self._shifts(trial, least_gain)]
        return [move for _, move in sorted(scored, reverse=True)]

    def is_shift(self, move: Move) -> bool:
        return not all(self.decisions.is_branch[at] for at, _ in move)

    def fed(self, trial: Trial, move: Move) -> Move:
        """With the circuits that the rules then call for."""
        if not self.is_shift(move):
            return move
        build = moved(trial.build, move)
        feeds = np.flatnonzero(with_feeds(self.decisions.compiled, build) > build)
        return (*move, *((at, 1) for at in feeds.tolist()))

    def _shifts(self, trial: Trial, least_gain: float) -> list[tuple[float, Move]]:
        """To each site from its technology's worst, and from each site to its best."""
        decisions, shifts = self.decisions, set()
        for sites in map(np.flatnonzero, decisions.totals):
            sites = sites[np.argsort(trial.reduced[sites], kind="stable")]
            sources = sites[trial.build[sites] > decisions.least[sites]].tolist()
            targets = sites[trial.build[sites] < decisions.root_domain.upper[sites]].tolist()
            if sources and targets:
                shifts |= {(sources[-1], target) for target in targets}
                shifts |= {(source, targets[0]) for source in sources}
        return [
            (gain, ((source, -1), (target, 1)))
            for source, target in shifts
            if (gain := trial.reduced[source] - trial.reduced[target])
            > max(least_gain, LEAST_SHIFT * decisions.weight[source])
        ]

    def _saving(self, trial: Trial) -> np.ndarray:
        """A guess at what each built circuit saves."""
        per_mw = RELIEF_RATIO * abs(trial.cost) / self.demand_mw
        return trial.circuits.earnings.clip(min=0) + per_mw * trial.circuits.relief_mw

    def _toggles(self, trial: Trial, circuits: np.ndarray) -> list[Move]:
        return [((at, -1 if trial.build[at] else 1),) for at in self.circuits[circuits].tolist()]

    def _built(self, trial: Trial) -> np.ndarray:
        return trial.build[self.circuits] == 1


def _best_of_each(group: np.ndarray, score: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """The best allowed circuit of each group, with the best of them first."""
    order = np.flatnonzero(allowed)[np.argsort(-score[allowed], kind="stable")]
    return order[np.sort(np.unique(group[order], return_index=True)[1])]


def moved(build: np.ndarray, move: Move) -> np.ndarray:
    build = build.copy()
    for at, units in move:
        build[at] += units
    return build


def with_feeds(compiled: CompiledCase, build: np.ndarray) -> np.ndarray:
    """Add the circuits that cover its firm loads, those that cost least for their MW first."""
    build, is_branch = build.copy(), compiled.is_circuit
    while True:
        covered = -1.0 * (compiled.beyond_rules(build) > 0) @ compiled.rules.matrix
        if not len(useful := np.flatnonzero(is_branch & (build < 1) & (covered > 0))):
            return build
        build[useful[np.argmin(compiled.build_cost[useful] / covered[useful])]] = 1.0
