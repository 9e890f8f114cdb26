"""One small interface to HiGHS and Gurobi: a live linear program that is changed by arrays.

`interface.py` says what a back end does, and `attempts.py` when its word is believed.
"""

from flexcep.problem.backend.interface import Basis, LinearProgram, Optimum, Watcher

__all__ = ["Basis", "LinearProgram", "Optimum", "Watcher", "open_lp"]


def open_lp(solver: str, threads: int = 1, scaled: bool = True) -> LinearProgram:
    """An empty program, whose entries will be `scaled` already or not.

    Only the solver that is asked for is imported.
    """
    if solver == "gurobi":
        from flexcep.problem.backend.gurobi import GurobiLP

        return GurobiLP(threads)
    from flexcep.problem.backend.highs import HighsLP

    return HighsLP(threads, scaled)
