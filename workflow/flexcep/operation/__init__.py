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

from flexcep.operation import arbitrage
from flexcep.operation.added_load.blocks import Blocks
from flexcep.operation.added_load.program import SUPPLY, AddedLoad, NoDispatch, Served
from flexcep.operation.added_load.ratings import Rating, Ratings
from flexcep.operation.blend import Blend
from flexcep.operation.compiled import BLOCK_MW, MILLION, CompiledCase
from flexcep.operation.directions import Directions, one_way
from flexcep.operation.dispatch import Operation, label, widen
from flexcep.operation.iterate import Iterate
from flexcep.operation.peers import Peers
from flexcep.operation.penalties import Penalties
from flexcep.operation.price_search import PriceSearch
from flexcep.operation.security.screen import Security
from flexcep.operation.settings import FLOW_TOLERANCE_MW, LEAST_GAP
from flexcep.operation.settling import Allocation, settle
from flexcep.operation.stages import FirstStage, SubproblemResult
from flexcep.operation.subproblem.day import Subproblem
from flexcep.operation.subproblems import Subproblems, open_subproblems
from flexcep.operation.survey import Survey

__all__ = [
    "BLOCK_MW",
    "FLOW_TOLERANCE_MW",
    "LEAST_GAP",
    "MILLION",
    "SUPPLY",
    "AddedLoad",
    "Allocation",
    "Blend",
    "Blocks",
    "CompiledCase",
    "Directions",
    "FirstStage",
    "Iterate",
    "NoDispatch",
    "Operation",
    "Peers",
    "Penalties",
    "PriceSearch",
    "Rating",
    "Ratings",
    "Security",
    "Served",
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
