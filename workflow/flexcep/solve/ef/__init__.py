"""The method `ef`: the extensive form, with all days in one MILP. It is the reference.

`form.py` builds it, and `method.py` follows the solver. `circuits.py` and `polishing.py` serve the
cases of transmission expansion, which `cuts` hands over.
"""
