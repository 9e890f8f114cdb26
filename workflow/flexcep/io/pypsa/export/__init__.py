"""A case as a PyPSA network with the same optimum.

`scope.py` says which cases PyPSA can state, and `network.py` translates them, by `grid.py`,
`plants.py` and `targets.py`. `built.py` turns a case with a plan into such a case. `export.py`
writes the network for a user, and `optimise.py` solves it for the benchmark. PyPSA is an optional
extra, so it is imported only when a network is made.
"""

from flexcep.io.pypsa.export.built import as_built, built_network, investment_cost
from flexcep.io.pypsa.export.network import sunk_cost, to_network
from flexcep.io.pypsa.export.optimise import optimise
from flexcep.io.pypsa.export.scope import obstacles
from flexcep.io.pypsa.library import require_pypsa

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
