"""Multi-cut Benders decomposition, with a budget for each day in place of the yearly constraints.

`cuts` runs all of it. The other methods use it to fit continuous sizes and budgets to their whole
units, and to prove a case infeasible. Start at `relaxation.py`, which is the cutting-plane loop.

    master/       the master problem, its cut pool, and column generation for candidates
    tree/         branch and bound
    heuristics/   diving and local search
    groups/       the means of groups in place of many days
    incumbent.py  from whole units to a plan with its dispatch
"""
