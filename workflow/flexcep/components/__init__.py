"""The model, in Pyomo, with a file for each kind of asset or rule.

    component.py   what a component may declare. Start here, and then read `generators.py`.
    catalogue.py   the list of all components, and what follows from them for a whole case
    model.py       the investments, and a day that holds every component
    day.py         the terms in which a component states its part of a day
    hook/          a user's own Pyomo code, read into the tables that `custom.py` states

Only `model.py`, `day.py` and `hook/` import Pyomo, so the rest is cheap to import.
"""
