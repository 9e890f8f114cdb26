"""The sites of one technology, ranked by the optimum of the case in which each has a unit.

A Benders cut holds wherever the units go. So `ranking.py` opens with an ordinary search, and then
gives each site a tree of its own (`search.py`) on the same master. `standings.py` says what the
bounds prove and when a site needs no more work, and `record.py` keeps and writes them.
"""
