"""The problem that every method solves: the compiler, the blocks, their dispatch and the solvers.

A case is compiled once into a `CompiledCase`; start at `compiled.py`. `Subproblems` keeps each
day's linear program alive in a solver, spread over MPI ranks. Given a `FirstStage`, it returns a
`SubproblemResult` for each day: its cost, nodal prices and Benders cut. `DantzigWolfe` finds the
best dispatch of a fixed plan under the rows that couple its days, and `label` names it by asset.
"""

from flexcep.network.screening import FLOW_TOLERANCE_MW, Security
from flexcep.problem.compiled import BLOCK_MW, MILLION, CompiledCase
from flexcep.problem.dantzig_wolfe import AllDays, Allocation, Columns, DantzigWolfe
from flexcep.problem.directions import Directions, one_way
from flexcep.problem.dispatch import Operation, label, widen
from flexcep.problem.iterate import Iterate
from flexcep.problem.parallel.worker import open_subproblems
from flexcep.problem.penalties import Penalties
from flexcep.problem.pricing import PricingRound
from flexcep.problem.restricted_master import Combination, cheapest_combination
from flexcep.problem.settings import LEAST_GAP
from flexcep.problem.stages import CircuitValues, FirstStage, Network, SubproblemResult
from flexcep.problem.subproblem.day import Subproblem
from flexcep.problem.subproblems import PendingRound, Subproblems

__all__ = [
    "BLOCK_MW",
    "FLOW_TOLERANCE_MW",
    "LEAST_GAP",
    "MILLION",
    "AllDays",
    "Allocation",
    "CircuitValues",
    "Columns",
    "Combination",
    "CompiledCase",
    "DantzigWolfe",
    "Directions",
    "FirstStage",
    "Iterate",
    "Network",
    "Operation",
    "Penalties",
    "PendingRound",
    "PricingRound",
    "Security",
    "Subproblem",
    "SubproblemResult",
    "Subproblems",
    "cheapest_combination",
    "label",
    "one_way",
    "open_subproblems",
    "widen",
]
