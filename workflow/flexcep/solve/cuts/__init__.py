"""The method `cuts`: branch and Benders cut, with the parts in `solve/benders/`.

`method.py` has its steps, and `state.py` its checkpoint.
"""
