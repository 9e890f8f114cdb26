"""Branch and bound over whole units and branches. Start at `search.py`.

`branching.py` chooses what to branch on, and `feasibility.py` runs the same search without costs.
"""
