"""The method `cuts`: branch and cut on a multi-cut Benders decomposition. Start at `search.py`.

The master gives each day a budget in place of the rows that couple the days. Other methods use
these parts to fit continuous sizes to their whole units, and to prove a case infeasible.

    method.py       on all ranks, with the default heuristics
    search.py       the steps, with `warm_up.py` and `feasibility.py`
    state.py        what they work on, and a checkpoint saves
    tree.py         the open nodes, with `branching.py` and `domain.py`
    relaxation.py   the cutting-plane loop
    master/         the master problem, its cut pool, and column generation for candidates
    incumbent.py    from whole units to a plan with its dispatch, with `sizes.py`
    aggregation/    the means of groups in place of many days
    heuristics/     plug-ins that look for plans, as does `sampling.py`, paced by `pacing.py`
    steps.py        those steps that a benchmark can switch off

Money is in M$/year throughout.
"""
