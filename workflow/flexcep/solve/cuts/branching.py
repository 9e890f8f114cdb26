"""Which quantity to split a region on."""

from dataclasses import dataclass

import numpy as np

from flexcep.solve.cuts.master import Master, Proposal
from flexcep.solve.cuts.region import Region, Split, halves
from flexcep.solve.cuts.settings import TUNING


@dataclass(frozen=True)
class Move:
    """A split, and how far it moves its quantity: down (side 0) or up (side 1)."""

    split: Split
    side: int
    distance: float


def probe(master: Master, region: Region, split: Split) -> float:
    """What the cuts and candidates so far say that a split costs. It is no bound."""
    proposal = master.solve(region.narrowed(split))
    return proposal.objective if proposal else np.inf


class Branching:
    """Totals go first, since one site is so easily swapped for another.

    Among them, or else among the rest, the choice is the split that should raise both halves
    most, going by what splitting that quantity has gained before.
    """

    def __init__(self, master: Master) -> None:
        self.master = master
        self.gains = np.zeros((2, len(master.quantities.integer)))
        self.counts = np.zeros_like(self.gains)

    def learn(self, move: Move, before: float, after: float) -> None:
        """Record a gain for each unit moved. Infeasible halves and tiny moves would mislead."""
        gain = np.clip(after - before, 0, 0.02 * abs(before))
        self.gains[move.side, move.split[0]] += gain / max(move.distance, 0.05)
        self.counts[move.side, move.split[0]] += 1

    def choose(self, region: Region, proposal: Proposal) -> list[Move]:
        """The two halves, or none where the proposal is whole."""
        quantities = self.master.quantities
        values = quantities.of(proposal.build)
        open_ = quantities.fractional(values)
        if not len(open_):
            return []
        if quantities.is_total[open_].any():
            open_ = open_[quantities.is_total[open_]]
        for quantity in open_[np.argsort(-self._scores(open_, values))[: TUNING.probes]]:
            if len(open_) > 1 and self.counts[:, quantity].min() < TUNING.reliable:
                for move in _moves(quantity, values[quantity]):
                    self.learn(move, proposal.objective, probe(self.master, region, move.split))
        best = open_[np.argmax(self._scores(open_, values))]
        return _moves(best, values[best])

    def _scores(self, open_: np.ndarray, values: np.ndarray) -> np.ndarray:
        counts, fraction = self.counts[:, open_], values[open_] % 1
        guess = self.master.quantities.weight[open_]
        rates = np.where(counts > 0, self.gains[:, open_] / counts.clip(min=1), guess)
        return (rates * [fraction, 1 - fraction]).clip(min=1e-2).prod(axis=0)


def _moves(quantity: int, value: float) -> list[Move]:
    down, up = halves(int(quantity), value)
    return [Move(down, 0, value % 1), Move(up, 1, 1 - value % 1)]
