"""Outages, screened: a pair of an outage and a branch becomes a row only once it is broken.

`factors.py` has the distribution factors of one topology, and `screen.py` finds with them what a
dispatch breaks. `rows.py` turns such a pair into a row that holds for every topology, and
`watchlist.py` has the rows that one day holds. `grid.py` is what all of them look up.

Branches and outages are known by their positions in the case. A *circuit* is a candidate branch.
"""
