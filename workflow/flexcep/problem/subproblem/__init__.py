"""One day's dispatch as a linear program in PTDF form, with row and column generation.

`day.py` has the steps of a solve, and `program.py` what the solver holds. `pattern.py` is the model
of one period, `service.py` the part of it that a plan puts in service, and `vectors.py` that part's
costs and bounds on one day. `ptdf.py` eliminates the bus angles.

An *item* is a variable or a row without its period. Arrays are by (item, period), and the *place*
of an entry is `item * periods + period`.
"""
