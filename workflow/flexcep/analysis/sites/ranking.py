"""The whole ranking, on all ranks.

an ordinary search, to its first plan --> a look at every site --> turns, the least bound first
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import filterfalse

from mpi4py import MPI

from flexcep.analysis.sites.monitors import Site, WholeCase
from flexcep.analysis.sites.obstacles import plain_obstacle
from flexcep.analysis.sites.search import SiteSearch
from flexcep.analysis.sites.settings import TUNING
from flexcep.methods.benders.groups.refinement import has_many_days
from flexcep.methods.benders.relaxation import Stop
from flexcep.methods.cuts import state
from flexcep.methods.cuts.many_days import ManyDays
from flexcep.methods.cuts.search import BranchAndCut
from flexcep.methods.ef import one_way
from flexcep.methods.outcome import Infeasible, Solution
from flexcep.problem import CompiledCase, Subproblems


def rank_sites(whole: WholeCase, comm: MPI.Comm, after_turn: Callable[[Site], None]) -> None:
    """Call on every rank. Raise `Infeasible` if the case has no plan at all."""
    case = whole.case
    for site in whole.sites:
        if reason := plain_obstacle(case, site.load):
            site.rule_out(reason)
    if comm.bcast(all(map(whole.is_done, whole.sites))):
        return
    subproblems = Subproblems(CompiledCase.scaled(case), whole.options, comm)
    if comm.rank > 0:
        return subproblems.serve()
    kind = ManyDays if has_many_days(len(case.days)) else BranchAndCut
    with subproblems, suppress(Stop):
        ranking = Ranking(kind(subproblems, whole.options, whole, lambda: None), whole, after_turn)
        try:
            ranking.run()
        finally:
            ranking.save()


class Ranking:
    def __init__(
        self, opening: BranchAndCut, whole: WholeCase, after_turn: Callable[[Site], None]
    ) -> None:
        self.after_turn = after_turn
        self.opening, self.whole, self.relaxation = opening, whole, opening.relaxation
        self.searches: list[SiteSearch] = []

    def run(self) -> None:
        whole = self.whole
        if not any(site.restored for site in whole.sites):
            self._open()
        self.relaxation.each_round = self._each_round
        self.relaxation.spare_rounds = lambda: math.inf
        servable = [site for site in whole.sites if not site.reason]
        self.searches = [SiteSearch(site, self.opening.tree, whole.offer) for site in servable]
        steps = {search: search.work() for search in self.searches}
        while waiting := [search for search in steps if not whole.is_done(search.site)]:
            search = min(waiting, key=lambda each: (not each.is_new, each.site.lower))
            search.enter(whole.target(search.site))
            if search.is_new:
                search.look()
            elif best := self._plan_to_borrow(search):
                search.borrow(best)
            else:
                self._search_a_while(search, steps[search])
                if search.tree.finished:
                    del steps[search]
            search.leave()
            self.opening.tree.centre = search.tree.centre
            self.after_turn(search.site)
        if one_way.may_help(whole.case, None):
            self._choose_directions()

    def save(self) -> None:
        """The cuts go with the opening search, and each site's nodes with its own plan."""
        with suppress(Stop):
            self.opening.save()
        for search in self.searches:
            if not (search.is_new or search.site.reason):
                search.site.save(state.pack_nodes(search.tree))

    def _open(self) -> None:
        """The ordinary search gives cuts, a plan to borrow, and a bound for all sites."""
        opening, whole = self.opening, self.whole
        whole.ends = lambda: opening.tree.visits >= TUNING.opening_visits
        with suppress(Stop):
            opening.run()
        self._each_round()

    def _choose_directions(self) -> None:
        """A site that its tree has left open is held so by links that send both ways."""
        whole, case = self.whole, self.whole.case
        for site in filterfalse(whole.is_done, whole.sites):
            try:
                one_way.solve(case, whole.options, site, case.large_loads["unit_mw"][[site.load]])
            except Infeasible as proof:
                site.rule_out(str(proof))
            if site.best:
                whole.offer(site.best)
            self.after_turn(site)

    def _plan_to_borrow(self, search: SiteSearch) -> Solution | None:
        """The best of all, if it is another site's and much better than the last one borrowed."""
        best = self.whole.best
        if best is None or best is search.site.best:
            return None
        gain = TUNING.borrowing_gain * self.whole.options.gap * abs(best.cost)
        return best if best.cost < search.borrowed - gain else None

    def _search_a_while(self, search: SiteSearch, steps: Iterator[None]) -> None:
        whole, site, master = self.whole, search.site, self.relaxation.master
        last_round = master.rounds + TUNING.turn_rounds
        for _ in steps:
            self._each_round()
            search.leave()
            search.aim_at(whole.target(site))
            if whole.is_done(site) or search.tree.finished or master.rounds >= last_round:
                return

    def _each_round(self) -> None:
        if self.whole.parent.should_stop():
            raise Stop
        if self.whole.checkpoint_due():
            self.save()
