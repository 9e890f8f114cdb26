"""The largest flat load that one bus can add, at each level of curtailment.

That is one linear program over all days, whose blocks are coupled only by a few allowances: the
load's curtailment, shed load, and the yearly tiers. `search.py` prices those. A `Trial` at a size
and prices bounds the headroom from above, and a `blend.py` of trials from below. `evidence.py`
answers most blocks of a trial from earlier ones, without a solver.
"""
