"""Primal heuristics, which look for better plans.

`rounding.py` makes the first one at the root. In the tree, `schedule.py` takes the others in turn.
"""
