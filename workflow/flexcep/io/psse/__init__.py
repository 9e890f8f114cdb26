"""PSS/E RAW files of versions 29 to 36. Start at `reader.py`.

`lines` splits each line into fields, `sections` finds the records, and `fields` and `checks` make
tables of them or refuse them by line. They then take the columns and meaning of a MATPOWER case.
"""
