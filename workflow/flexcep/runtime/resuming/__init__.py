"""How much of a checkpoint is believed.

    origin                 plan            lower bound    cuts and other state
    this code              checked again   kept           kept
    other methods, 0.1     checked again   put on trial   dropped
    other model, edited    checked again   dropped        dropped

`recheck.py` does what needs no solver, and `trial.py` the rest. `release_0_1.py` says how that
release's model differs.
"""
