"""Primal heuristics. Each is a `Heuristic` that the search can do without. See `method.py`."""
