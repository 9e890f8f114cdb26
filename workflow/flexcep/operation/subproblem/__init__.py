"""One day's dispatch as a linear program in PTDF form, with row and column generation.

`day.py` is the program and its solve. `structure.py` sorts the rows and columns by when they
enter, and `ptdf.py` eliminates the bus angles.
"""
