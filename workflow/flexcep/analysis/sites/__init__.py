"""The sites of one technology, ranked by the optimum of the case in which each has a unit.

A Benders cut holds wherever the units go. So `ranking.py` opens with an ordinary search, and then
gives each site a tree of its own (`search.py`) on the same master. `monitors.py` holds each site's
bounds and plan, `bounds.py` says what those prove, and `answer.py` writes them.
"""
