"""The whole ranking, on all ranks.

an ordinary search, to its first plan --> a bound for every site --> turns, the least bound first
"""

from collections.abc import Callable
from contextlib import suppress
from itertools import filterfalse

from mpi4py import MPI

from flexcep.analysis.sites.monitors import Site, WholeCase
from flexcep.analysis.sites.obstacles import plain_obstacle
from flexcep.analysis.sites.search import SiteSearch
from flexcep.analysis.sites.settings import TUNING
from flexcep.methods.benders.method import default_heuristics, open_search
from flexcep.methods.benders.relaxation import Stop
from flexcep.methods.benders.search import Search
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
    with subproblems, suppress(Stop):
        opening = open_search(subproblems, whole.options, whole, default_heuristics())
        ranking = Ranking(opening, whole, after_turn)
        try:
            ranking.run()
        finally:
            ranking.save()


class Ranking:
    def __init__(
        self, opening: Search, whole: WholeCase, after_turn: Callable[[Site], None]
    ) -> None:
        self.opening, self.whole, self.after_turn = opening, whole, after_turn
        self.relaxation = opening.state.relaxation.view(self._before_round)
        self.searches: list[SiteSearch] = []

    def run(self) -> None:
        whole = self.whole
        if not any(site.restored for site in whole.sites):
            self._open()
        tree = self.opening.state.tree
        if tree.centre.first_stage.copper_plate:
            tree.restart_from(self.relaxation.revalue(tree.centre.build))
        servable = [site for site in whole.sites if not site.reason]
        self.searches = [SiteSearch(site, self.relaxation, tree) for site in servable]
        while waiting := [s for s in self.searches if not (s.is_over or whole.is_done(s.site))]:
            search = min(waiting, key=lambda each: (not each.is_new, each.site.lower))
            with suppress(Stop):  # The site has reached its gap, or all must stop.
                self._take_turn(search)
            self._share(search)
            self._before_round()
            tree.centre = search.tree.centre
            self.after_turn(search.site)
        if one_way.may_help(whole.case, None):
            self._choose_directions()

    def save(self) -> None:
        """The cuts go with the opening search, and each site's nodes with its own plan."""
        self.whole.save(self.opening.state.pack())
        for search in self.searches:
            if not (search.is_new or search.site.reason):
                search.site.save(search.tree.pack())

    def _open(self) -> None:
        """The ordinary search gives cuts, a plan to borrow, and a bound for all sites."""
        with suppress(Stop):
            for _ in self.opening.steps():
                if self.whole.best and self.opening.state.tree.visits >= TUNING.opening_visits:
                    break
        self._before_round()

    def _take_turn(self, search: SiteSearch) -> None:
        search.enter(self.whole.target(search.site))
        if search.is_new:
            search.bound_root()
        elif best := self._plan_to_borrow(search):
            search.borrow(best)
        else:
            self._search_a_while(search)

    def _share(self, search: SiteSearch) -> None:
        search.leave()
        if search.site.best:
            self.whole.offer(search.site.best)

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

    def _search_a_while(self, search: SiteSearch) -> None:
        whole, site, master = self.whole, search.site, self.relaxation.master
        last_round = master.rounds + TUNING.turn_rounds
        while not (search.is_over or whole.is_done(site) or master.rounds >= last_round):
            search.step()
            self._share(search)
            search.aim_at(whole.target(site))

    def _before_round(self) -> None:
        if self.whole.parent.should_stop():
            raise Stop
        if self.whole.checkpoint_due():
            self.save()
