"""The method `ef`: the extensive form, with all days in one MILP. It is the reference.

method.py      the steps: start here
milp.py        solving the form, and following the solver
form.py        the form itself, and `lazy_rows.py` what it leaves out until that is violated
circuits.py    with `polishing.py`, for the cases of transmission expansion that `cuts` hands over
one_way.py     after any method whose bound is held down by opposed variables
"""
