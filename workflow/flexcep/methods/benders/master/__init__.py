"""The master problem, which holds only the cuts and candidates that have mattered lately.

Start at `problem.py`. The other cuts wait in `cut_pool.py`, and `column_generation.py` prices the
other candidates. `coupling.py` has the rows that never change, and `investments.py` those of them
that are on investments alone.
"""
