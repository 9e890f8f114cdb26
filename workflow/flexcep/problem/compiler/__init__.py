"""From the Pyomo model to matrices. Every row is either compiled exactly, or refused by name.

`terms.py` sorts an expression's terms, `block.py` files them as rows and bounds, and `model.py`
reads a whole case.
"""
