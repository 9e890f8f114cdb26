"""The peer: PyPSA with HiGHS, on the cases that it can state.

`__main__.py` is its process, `result.py` what that leaves, and `comparison.py` holds its objective
against flexcep's bounds.
"""
