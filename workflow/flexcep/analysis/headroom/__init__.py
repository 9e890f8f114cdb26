"""The largest flat load that one bus can add, at each level of curtailment.

That is one linear program over all days. Its blocks are coupled only by the load's size and by a
few yearly allowances: curtailment, shed load, and the reliability of the plan's own loads. It is
solved by Lagrangian decomposition. A trial at one size and one set of prices bounds the headroom
from above, and a convex combination of the trials' dispatches bounds it from below.

    grid.py        the fixed grid, and a row of the answer. Start here.
    baseline.py    the allowances, from the grid without the load
    search.py      the trials for one bus
    pool.py        earlier solutions, which answer most blocks of a trial without a solver
    program.py     the linear program of the other blocks, with bunching.py
    blocks.py      its variables and rows, from the compiled case, with flow_rows.py
    ceilings.py    the rules on capacity that cap the load
"""
