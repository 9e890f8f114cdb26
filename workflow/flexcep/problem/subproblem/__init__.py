"""One day's dispatch as a linear program in PTDF form, with row and column generation.

    day.py           the steps of a solve. Start here.
    cut.py           from its duals to a Benders cut
    program.py       what the solver holds
    pattern.py       the classes of a block's variables and rows
    service.py       the part of them that a plan puts in service
    vectors.py       that part's costs and bounds on one day
    ptdf.py          the elimination of the bus angles
    working_set.py   which rows and columns that is
    injection_rows.py  rows beyond the model's: `outage_rows.py` and `interface_rows.py`
    circuits.py      what a dispatch says of each circuit
    valuation.py     the worth of an unbuilt asset that has rows of its own

Arrays are by (item, period), with the items and places of `matrices.py`.
"""
