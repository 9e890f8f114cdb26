"""Which way of looking for a better plan to try next."""

import numpy as np

from flexcep.methods.benders.domain import Domain
from flexcep.methods.benders.heuristics.diving import dive
from flexcep.methods.benders.heuristics.local_search import LocalSearch
from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.relaxation import RelaxedSolution, StoppingRule
from flexcep.methods.benders.settings import TUNING, tuning_for


class Heuristics:
    """Dives from the tree's nodes, dives beside the best plan, and local search, in turn."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent = incumbent
        self.local_search = LocalSearch(incumbent)
        self.turns = self.rounds = 0
        self.moved: set[tuple[bytes, int]] = set()

    def take_turn(self, domain: Domain, relaxed: RelaxedSolution) -> None:
        """Dive once, then spend no more rounds than that took on the best plan's neighbours."""
        master = self.incumbent.relaxation.master
        before = master.rounds
        if self.turns % tuning_for(master.compiled).tree_dive_every == 0 or not self._move_a_unit():
            dive(self.incumbent, domain, relaxed)
        self.turns += 1
        last_round = 2 * master.rounds - before
        while master.rounds <= last_round and self.local_search.step():
            pass
        self.rounds += max(master.rounds - before, 1)

    def _move_a_unit(self) -> bool:
        """Take a unit from a site of the best plan, and let a dive decide all that is smaller.

        Local search cannot do this: a plant's site pays only with the branches that suit it.
        """
        best, relaxation = self.incumbent.best, self.incumbent.relaxation
        if best is None:
            return False
        quantities = relaxation.quantities
        weight = quantities.weight[: quantities.assets]
        sites = np.flatnonzero(quantities.totals.any(axis=0) & (best.build > 0))
        totals = np.flatnonzero(quantities.is_total)
        same_totals = quantities.root_domain.fixed(totals, quantities.of(best.build))
        movable = sites[best.build[sites] > quantities.least[sites]]
        for site in movable[np.argsort(-weight[movable], kind="stable")]:
            peers = quantities.as_large(sites, weight[site])
            move = (np.c_[peers, best.build[peers]].tobytes(), site)
            if move in self.moved:
                continue
            self.moved.add(move)
            kept = [(peer, best.build[peer], np.inf) for peer in peers[peers != site]]
            domain = same_totals.narrowed(*kept, (site, 0, best.build[site] - 1))
            stopping = StoppingRule(self.incumbent.cost, TUNING.dive_gap, rounds=TUNING.dive_rounds)
            if relaxed := relaxation.converge(domain, best, stopping):
                dive(self.incumbent, domain, relaxed)
            return True
        return False
