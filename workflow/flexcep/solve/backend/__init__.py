"""One small interface to HiGHS and Gurobi: a live linear program that is changed by arrays."""

from flexcep.solve.backend.program import LinearProgram
from flexcep.solve.outcome import Solver


def open_program(solver: Solver, threads: int = 1, scaled: bool = True) -> LinearProgram:
    """An empty program, whose entries will be `scaled` already or not.

    Only the solver that is asked for is imported.
    """
    if solver == "gurobi":
        from flexcep.solve.backend.gurobi import GurobiProgram

        return GurobiProgram(threads)
    from flexcep.solve.backend.highs import HighsProgram

    return HighsProgram(threads, scaled)
