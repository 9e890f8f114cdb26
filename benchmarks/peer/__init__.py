"""The peer: PyPSA with HiGHS, on the cases that it can state.

`__main__.py` is its process, and `result.py` is what that leaves.
"""

PEER = "pypsa"
"""Its name among the methods."""
