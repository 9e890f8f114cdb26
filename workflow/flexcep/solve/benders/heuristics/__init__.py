"""Primal heuristics, which look for better plans. `schedule.py` takes the others in turn."""
