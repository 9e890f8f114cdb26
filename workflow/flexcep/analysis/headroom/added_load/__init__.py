"""A fixed grid with one more load, dispatched for service and not for cost.

`blocks.py` cuts the days into the smallest pieces that can be solved apart, `ratings.py` finds the
ratings that a dispatch breaks, and `program.py` solves one block after another in one warm program.
`vertex.py` carries each optimum over to the blocks in which it is optimal too.
"""
