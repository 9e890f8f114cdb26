"""The method `cuts`: branch and Benders cut, with the parts in `solve/benders/`.

`search.py` has its steps, `start.py` and `many_days.py` the first of them, and `state.py` its
checkpoint.
"""
