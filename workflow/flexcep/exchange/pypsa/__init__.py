"""A case as a PyPSA network with the same optimum.

`scope.py` says which cases PyPSA can state, and `network.py` translates them. PyPSA is an optional
extra, so it is imported only when a network is made.
"""

from flexcep.exchange.pypsa.network import pypsa_options, sunk_cost, to_network
from flexcep.exchange.pypsa.scope import obstacles, require_pypsa

__all__ = ["obstacles", "pypsa_options", "require_pypsa", "sunk_cost", "to_network"]
