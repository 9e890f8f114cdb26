"""The model in Pyomo, one family of constraints per file. Start at `day.py`.

`compiler.py` reads it into the matrices that every method solves.
"""
