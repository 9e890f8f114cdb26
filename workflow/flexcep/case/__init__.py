"""The `Case`: the tables and series that a method solves. Start at `schema.py`.

`folder.py`, `netcdf.py` and `frames.py` each gather a case's parts, and `assemble.py` checks and
completes them all alike. `store.py` reads and writes a case in either stored form.
"""
