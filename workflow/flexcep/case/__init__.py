"""The `Case`: the tables and series that a method solves. Start at `schema.py`.

`store.py` reads and writes it, as a folder of tables or as one NetCDF file.
"""
