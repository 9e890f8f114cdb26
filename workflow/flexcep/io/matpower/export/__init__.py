"""One period of a result as a MATPOWER case, for an AC power flow.

`period.py` finds what each bus and plant does in the period. `ac_data.py` supplies what a case does
not hold, `matrices.py` puts the two together, and `text.py` writes the file. Start at `export.py`.
"""
