"""The method `cuts`: branch and Benders cut, with the parts in `solve/benders/`.

`search.py` has its steps, `start.py` the first of them, and `state.py` its checkpoint.
`many_days.py` and `sampling.py` have what it does differently when the days are many.
"""
