"""How much of a checkpoint is kept.

    written by                  plan            lower bound    cuts and open nodes
    this code                   checked again   kept           kept
    the same model, or 0.1      checked again   revalidated    dropped
    another model, or edited    checked again   dropped        dropped

`resume.py` does what needs no solver, and `revalidation.py` the rest.
"""
