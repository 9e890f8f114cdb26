"""Local search: drop, add or move one unit or branch of the best plan."""

import numpy as np

from flexcep.methods.benders.incumbent import Incumbent
from flexcep.methods.benders.master.column_generation import reduced_costs
from flexcep.methods.benders.relaxation import Relaxation


class Neighbours:
    """Tries the neighbours of the best plan one at a time, the most promising first."""

    def __init__(self) -> None:
        self.around: np.ndarray | float = 0.0
        self.tried: set[tuple[int, int]] = set()

    def step(self, incumbent: Incumbent) -> bool:
        """Try neighbours until one takes a round. False: the cuts rule out all that are left."""
        relaxation, best = incumbent.relaxation, incumbent.best
        if best is None:
            return False
        units = np.flatnonzero(relaxation.compiled.integer)
        # What failed beside one plan will fail beside its neighbour, but not beside a far one.
        if np.abs(best.build - self.around)[units].sum() > 2:
            self.tried.clear()
        self.around = best.build
        relaxation.penalties.resume(best)
        solution = relaxation.solve_master(relaxation.decisions.with_units(best.build))
        if solution is None:
            return False
        # The last entry stands for no asset, in a move that only drops or only adds.
        reduced = np.append(reduced_costs(relaxation.master, solution, shortcuts=False), 0.0)
        moves = [move for move in _moves(relaxation, best.build) if move not in self.tried]
        moves.sort(key=lambda move: reduced[move[1]] - reduced[move[0]])
        rounds = relaxation.master.rounds
        for dropped, added in moves:
            if solution.objective + reduced[added] - reduced[dropped] >= incumbent.cost:
                break
            self.tried.add((dropped, added))
            build = np.append(best.build, 0.0)
            build[[dropped, added]] += -1, 1
            if relaxation.decisions.may_meet_rules(relaxation.decisions.beside(build[:-1])):
                relaxation.before_round()  # Many neighbours are ruled out without any round.
                incumbent.fit_nearby(build[:-1], best)
            if relaxation.master.rounds > rounds:
                return True
        return False


def _moves(relaxation: Relaxation, build: np.ndarray) -> list[tuple[int, int]]:
    """(dropped, added), with -1 for none. Only candidates that the master holds are added."""
    compiled, decisions, held = relaxation.compiled, relaxation.decisions, relaxation.master.held
    built = np.flatnonzero(compiled.integer & (build > decisions.least)).tolist()
    room = held[compiled.integer[held] & (build[held] < compiled.most[held])].tolist()
    same_technology = decisions.totals[:, built].T @ decisions.totals[:, room]
    moved = [(built[i], room[j]) for i, j in zip(*np.nonzero(same_technology), strict=True)]
    return [
        *((asset, -1) for asset in built),
        *((-1, asset) for asset in room),
        *(move for move in moved if move[0] != move[1]),
    ]
