"""Primal heuristics, which look for better plans.

`rounding.py` makes one at the root, with `siting.py`. If a case has many units, `first_plan.py`
makes one before that. In the tree, `schedule.py` takes the others in turn.
"""
