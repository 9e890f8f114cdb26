"""Local search: drop, add or move one unit or branch of the best plan."""

import numpy as np

from flexcep.solve.cuts.plans import Plans
from flexcep.solve.cuts.pricing import reduced_costs


class LocalSearch:
    """Tries the neighbours of the best plan one at a time, the most promising first."""

    def __init__(self, plans: Plans) -> None:
        self.plans = plans
        self.around = np.zeros_like(plans.relaxation.program.most)
        self.tried: set[tuple[int, int]] = set()

    def step(self) -> bool:
        """Try neighbours until one takes a round. False: the cuts rule out all that are left."""
        plans, relaxation = self.plans, self.plans.relaxation
        best = plans.best
        if best is None:
            return False
        units = np.flatnonzero(relaxation.program.integer)
        # What failed beside one plan will fail beside its neighbour, but not beside a far one.
        if np.abs(best.build - self.around)[units].sum() > 2:
            self.tried.clear()
        self.around = best.build
        relaxation.prices.resume(best)
        proposal = relaxation.propose(relaxation.quantities.with_units(best.build))
        if proposal is None:
            return False
        # The last entry stands for no asset, in a move that only drops or only adds.
        reduced = np.append(reduced_costs(relaxation.master, proposal, stores=False), 0.0)
        moves = [move for move in self._moves(best.build) if move not in self.tried]
        moves.sort(key=lambda move: reduced[move[1]] - reduced[move[0]])
        rounds = relaxation.master.rounds
        for dropped, added in moves:
            if proposal.objective + reduced[added] - reduced[dropped] >= plans.cost:
                break
            self.tried.add((dropped, added))
            build = np.append(best.build, 0.0)
            build[[dropped, added]] += -1, 1
            if relaxation.program.meets_mandates(build[:-1]):
                relaxation.each_round()  # Many neighbours are ruled out without any round.
                plans.complete(build[:-1], best)
            if relaxation.master.rounds > rounds:
                return True
        return False

    def _moves(self, build: np.ndarray) -> list[tuple[int, int]]:
        """(dropped, added), with -1 for none. Only candidates that the master holds are added."""
        relaxation = self.plans.relaxation
        program, totals = relaxation.program, relaxation.quantities.totals
        held = relaxation.master.held
        built = np.flatnonzero(program.integer & (build > 0)).tolist()
        room = held[program.integer[held] & (build[held] < program.most[held])].tolist()
        same_technology = totals[:, built].T @ totals[:, room]
        moved = [(built[i], room[j]) for i, j in zip(*np.nonzero(same_technology), strict=True)]
        return [
            *((asset, -1) for asset in built),
            *((-1, asset) for asset in room),
            *(move for move in moved if move[0] != move[1]),
        ]
