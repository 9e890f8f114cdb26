"""Operating the days at a fixed plan: the second stage, which every method stands on.

A case is compiled once into a `CompiledCase`. `Subproblems` keeps each day's linear program alive
in a solver, spread over MPI ranks. Given a `FirstStage`, it returns a `SubproblemResult` for each
day: its cost, nodal prices and Benders cut. `settle` finds the best dispatch of a whole year under
the limits and tiers that couple the days, `one_way` keeps its links from sending both ways, and
`label` names it by asset. Where the rounds are on groups of days, a `Survey` solves every real day
once, and a `PriceSearch` settles. An `AddedLoad` dispatches a fixed grid to serve as much as it can
of one more load.

Other layers import the names below and `backend`, and nothing else. Start at `subproblem/day.py`.
"""

from flexcep.problem import arbitrage
from flexcep.problem.blend import Blend
from flexcep.problem.compiled import BLOCK_MW, MILLION, CompiledCase
from flexcep.problem.directions import Directions, one_way
from flexcep.problem.dispatch import Operation, label, widen
from flexcep.problem.iterate import Iterate
from flexcep.problem.peers import Peers
from flexcep.problem.penalties import Penalties
from flexcep.problem.price_search import PriceSearch
from flexcep.problem.security.screen import Security
from flexcep.problem.settings import FLOW_TOLERANCE_MW, LEAST_GAP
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
    "Peers",
    "Penalties",
    "PriceSearch",
    "Security",
    "Subproblem",
    "SubproblemResult",
    "Subproblems",
    "Survey",
    "arbitrage",
    "label",
    "one_way",
    "open_subproblems",
    "settle",
    "widen",
]
