"""The problem that every method solves: the compiler, the blocks, their dispatch and the solvers.

A case is compiled once into a `CompiledCase`; start at `compiled.py`. `Subproblems` keeps each
day's linear program alive in a solver, spread over MPI ranks. Given a `FirstStage`, it returns a
`SubproblemResult` for each day: its cost, nodal prices and Benders cut. `label` names a dispatch by
asset.
"""

from flexcep.network.screening import FLOW_TOLERANCE_MW, Security
from flexcep.problem.blend import Blend
from flexcep.problem.compiled import BLOCK_MW, MILLION, CompiledCase
from flexcep.problem.directions import Directions, one_way
from flexcep.problem.dispatch import Operation, label, widen
from flexcep.problem.iterate import Iterate
from flexcep.problem.penalties import Penalties
from flexcep.problem.price_search import PriceSearch
from flexcep.problem.settings import LEAST_GAP
from flexcep.problem.settling import Allocation, settle
from flexcep.problem.stages import FirstStage, SubproblemResult
from flexcep.problem.subproblem.day import Subproblem
from flexcep.problem.subproblems import Subproblems, open_subproblems
from flexcep.problem.survey import Survey

__all__ = [
    "BLOCK_MW",
    "FLOW_TOLERANCE_MW",
    "LEAST_GAP",
    "MILLION",
    "Allocation",
    "Blend",
    "CompiledCase",
    "Directions",
    "FirstStage",
    "Iterate",
    "Operation",
    "Penalties",
    "PriceSearch",
    "Security",
    "Subproblem",
    "SubproblemResult",
    "Subproblems",
    "Survey",
    "label",
    "one_way",
    "open_subproblems",
    "settle",
    "widen",
]
