"""The method `ef`: the extensive form, with all days in one MILP. It is the reference.

`form.py` builds it, and `method.py` follows the solver. `circuits.py` and `polishing.py` serve the
cases of transmission expansion, which `cuts` hands over. `one_way.py` follows any method whose
bound is held down by links that send both ways.
"""
