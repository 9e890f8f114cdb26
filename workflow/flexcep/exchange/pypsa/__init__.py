"""A case as a PyPSA network with the same optimum.

`scope.py` says which cases PyPSA can state, and `network.py` translates them, by `grid.py`,
`plants.py` and `targets.py`. `built.py` turns a case with a plan into such a case. `export.py`
writes the network for a user, and `optimise.py` solves it for the benchmark. PyPSA is an optional
extra, so it is imported only when a network is made.
"""

from flexcep.exchange.pypsa.built import as_built, built_network, investment_cost
from flexcep.exchange.pypsa.network import sunk_cost, to_network
from flexcep.exchange.pypsa.optimise import optimise
from flexcep.exchange.pypsa.scope import obstacles
from flexcep.inputs.networks.pypsa.library import require_pypsa

__all__ = [
    "as_built",
    "built_network",
    "investment_cost",
    "obstacles",
    "optimise",
    "require_pypsa",
    "sunk_cost",
    "to_network",
]
