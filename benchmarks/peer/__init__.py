"""The peer: PyPSA with HiGHS, on the cases that it can state.

`__main__.py` is its process, and `result.py` is what that leaves. `optimise.py` solves a linear
case, and `iterative.py` plans one with circuits and whole units.
"""

PEER, ITERATIVE = "pypsa", "pypsa_iterative"
"""Their names among the methods."""
PEERS = (PEER, ITERATIVE)
