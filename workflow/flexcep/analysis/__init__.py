"""The siting questions: `sites/` ranks where a large load can go, and `headroom/` how much fits.

Each has a `method.py` whose function every rank calls, and a `record.py` with what it has found.
"""
