"""A case as a PyPSA network with the same optimum.

`scope.py` says which cases PyPSA can state, `network.py` translates them, and `optimise.py` solves
them. `built.py` turns a case with a plan into such a case. PyPSA is an optional extra, so it is
imported only when a network is made.
"""

from flexcep.exchange.pypsa.built import as_built, built_network, investment_cost
from flexcep.exchange.pypsa.network import sunk_cost, to_network
from flexcep.exchange.pypsa.optimise import optimise
from flexcep.exchange.pypsa.scope import obstacles, require_pypsa, tier_obstacles

__all__ = [
    "as_built",
    "built_network",
    "investment_cost",
    "obstacles",
    "optimise",
    "require_pypsa",
    "sunk_cost",
    "tier_obstacles",
    "to_network",
]
