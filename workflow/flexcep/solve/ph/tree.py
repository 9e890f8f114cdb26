"""The parts into which the hub has split the plans. The least of their bounds is the case's."""

import math
from dataclasses import dataclass

import numpy as np

from flexcep.solve.cuts.region import Region, halves
from flexcep.solve.ph.consensus import Consensus
from flexcep.solve.ph.messages import Reply
from flexcep.solve.ph.problem import Problem
from flexcep.solve.ph.settings import TUNING


@dataclass(eq=False)
class Part:
    name: str
    """The way to it from the whole case, a letter for each split."""
    region: Region
    bound: float = -math.inf
    start: Consensus | None = None
    """Where the hub left off, in this part or in the one that it was split from."""
    idle_visits: int = 0


class Tree:
    """Every plan that is cheaper than the best found lies in one of the `parts`."""

    def __init__(self, parts: list[Part]) -> None:
        self.parts = parts

    def bound(self, upper: float) -> float:
        return min([upper, *(part.bound for part in self.parts)])

    def take(self, reply: Reply) -> None:
        """What holds for a part holds for those that it has been split into since."""
        for part in self.parts:
            if part.name.startswith(reply.part):
                part.bound = max(part.bound, reply.bound)
                if reply.narrowed is not None:
                    part.region = Region(
                        np.maximum(part.region.lower, reply.narrowed.lower),
                        np.minimum(part.region.upper, reply.narrowed.upper),
                    )

    def split(self, part: Part, place: int, value: float) -> Part:
        """Split a part either side of a fractional value, and return the nearer half."""
        down, up = [
            Part(part.name + letter, part.region.narrowed(half), part.bound, part.start)
            for letter, half in zip("du", halves(place, value), strict=True)
        ]
        self.parts.remove(part)
        self.parts += [down, up]
        return up if value % 1 >= 0.5 else down

    def weakest(self, upper: float, cutoff: float) -> Part | None:
        """The part with the least bound, among those under `cutoff` that can still gain."""
        self.parts = [part for part in self.parts if part.bound < upper]
        hopeful = [p for p in self.parts if p.bound < cutoff and p.idle_visits < TUNING.idle_visits]
        return min(hopeful, key=lambda part: part.bound, default=None)


def most_fractional(problem: Problem, centre: np.ndarray, region: Region) -> int | None:
    """The whole-number quantity whose fraction is worth most. None: all are whole."""
    fraction = np.abs(centre - np.round(centre))
    inside = (region.lower < centre) & (centre < region.upper)
    score = fraction * problem.worth[: problem.shared]
    score *= problem.quantities.integer & inside & (fraction > TUNING.fraction)
    score[problem.assets :] *= TUNING.totals_first
    return int(score.argmax()) if score.any() else None
