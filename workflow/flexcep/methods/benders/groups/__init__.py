"""Cases with hundreds or thousands of days, whose rounds are on the means of groups of days.

The means are a relaxation, so every bound holds for all days. A plan is provisional until it has
been settled on each real day. Start at `review.py`.

    review.py      when a provisional plan is taken to the real days, and what follows from it
    sizing.py      the continuous sizes that the real days need
    incumbent.py   the provisional plan, and the plans that are settled on the real days
    refiner.py     how fine the groups must be during a search, and what carries over to new ones
    refinement.py  how far the means fall short at a plan, and finer groups until they do not
    sample.py      a few real days that stand for all, on which to look for a first plan
    splitting.py   which groups to split, and how
"""
