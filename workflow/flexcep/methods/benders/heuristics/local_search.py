"""Local search: drop, add or move one unit or branch of the best plan."""

import numpy as np

from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.master.column_generation import reduced_costs


class LocalSearch:
    """Tries the neighbours of the best plan one at a time, the most promising first."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent = incumbent
        self.around = np.zeros_like(incumbent.relaxation.compiled.most)
        self.tried: set[tuple[int, int]] = set()

    def descend(self, patience: float, gain: float) -> None:
        """Go on until that many rounds in a row have not lowered the cost by this share."""
        incumbent, master = self.incumbent, self.incumbent.relaxation.master
        cost, since = incumbent.cost, master.rounds
        while master.rounds - since < patience and self.step():
            if cost - incumbent.cost > gain * abs(cost):
                cost, since = incumbent.cost, master.rounds

    def step(self) -> bool:
        """Try neighbours until one takes a round. False: the cuts rule out all that are left."""
        incumbent, relaxation = self.incumbent, self.incumbent.relaxation
        best = incumbent.best
        if best is None:
            return False
        units = np.flatnonzero(relaxation.compiled.integer)
        # What failed beside one plan will fail beside its neighbour, but not beside a far one.
        if np.abs(best.build - self.around)[units].sum() > 2:
            self.tried.clear()
        self.around = best.build
        relaxation.penalties.resume(best)
        solution = relaxation.solve_master(relaxation.quantities.with_units(best.build))
        if solution is None:
            return False
        # The last entry stands for no asset, in a move that only drops or only adds.
        reduced = np.append(reduced_costs(relaxation.master, solution, shortcuts=False), 0.0)
        moves = [move for move in self._moves(best.build) if move not in self.tried]
        moves.sort(key=lambda move: reduced[move[1]] - reduced[move[0]])
        rounds = relaxation.master.rounds
        for dropped, added in moves:
            if solution.objective + reduced[added] - reduced[dropped] >= incumbent.cost:
                break
            self.tried.add((dropped, added))
            build = np.append(best.build, 0.0)
            build[[dropped, added]] += -1, 1
            if relaxation.quantities.may_meet_rules(relaxation.quantities.beside(build[:-1])):
                relaxation.each_round()  # Many neighbours are ruled out without any round.
                incumbent.fit_nearby(build[:-1], best)
            if relaxation.master.rounds > rounds:
                return True
        return False

    def _moves(self, build: np.ndarray) -> list[tuple[int, int]]:
        """(dropped, added), with -1 for none. Only candidates that the master holds are added."""
        relaxation = self.incumbent.relaxation
        compiled, totals = relaxation.compiled, relaxation.quantities.totals
        held = relaxation.master.held
        built = np.flatnonzero(compiled.integer & (build > relaxation.quantities.least)).tolist()
        room = held[compiled.integer[held] & (build[held] < compiled.most[held])].tolist()
        same_technology = totals[:, built].T @ totals[:, room]
        moved = [(built[i], room[j]) for i, j in zip(*np.nonzero(same_technology), strict=True)]
        return [
            *((asset, -1) for asset in built),
            *((-1, asset) for asset in room),
            *(move for move in moved if move[0] != move[1]),
        ]
