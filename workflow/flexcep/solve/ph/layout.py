"""Which cylinders a method runs, and how its ranks are shared among them. Imports no MPI."""

import math
from itertools import pairwise

from flexcep.errors import InputError

SHARES = {
    "ph": {"hub": 4, "lagrangian": 1, "reduced_costs": 2, "incumbent": 1},
    "hybrid": {"hub": 3, "lagrangian": 1, "reduced_costs": 1, "incumbent": 1, "cuts": 6},
}
"""Each method's cylinders, in the order of their ranks, and their shares of the work."""


def default_ranks(method: str) -> int:
    """One rank for each cylinder."""
    return len(SHARES[method])


def check_ranks(method: str, ranks: int) -> None:
    """Refuse a count of ranks that leaves a cylinder without one."""
    least = default_ranks(method)
    if ranks < least:
        raise InputError(
            f"--ranks: {method} needs at least {least} MPI ranks, one for each of its cylinders "
            f"({', '.join(SHARES[method])}), but has {ranks}. They may share cores."
        )


def share_ranks(method: str, ranks: int, days: int) -> dict[str, int]:
    """The ranks of each cylinder. None gets more than the days, so some may be left over."""
    check_ranks(method, ranks)
    shares = SHARES[method]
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
