"""How a method's ranks are shared among its cylinders."""

import math
from itertools import pairwise

from flexcep.methods.registry import METHODS


def share_ranks(method: str, ranks: int, days: int) -> dict[str, int]:
    """The ranks of each cylinder. None gets more than the days, so some may be left over."""
    METHODS[method].check_ranks(ranks)
    shares = {name: cylinder.share for name, cylinder in METHODS[method].cylinders.items()}
    counts = dict.fromkeys(shares, 1)
    # mpi-sppy slices the days in floating point, and at some counts it loses the last day.
    usable = [count for count in range(1, days + 1) if int(count * (days / count)) == days]
    next_count = dict(pairwise(usable))
    while True:
        spare = ranks - sum(counts.values())
        growing = [name for name, n in counts.items() if next_count.get(n, math.inf) - n <= spare]
        if not growing:
            return counts
        neediest = min(growing, key=lambda name: counts[name] / shares[name])
        counts[neediest] = next_count[counts[neediest]]
