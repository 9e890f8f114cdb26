"""Scenario aggregation with adaptive partitions (Song and Luedtke, 2015), for hundreds of days.

The rounds are on the means of groups of days. Those are a relaxation, so every bound holds for all
days, but a plan is provisional until it has been dispatched on each of them.

    verification.py  when the real days are consulted, about a plan or about the bound. Start here.
    sizing.py        the continuous sizes that the real days need
    refinement.py    the means' error at a plan, and finer groups until it is small
    splitting.py     which groups to split, and how
"""
