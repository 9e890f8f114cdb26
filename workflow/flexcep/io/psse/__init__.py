"""PSS/E RAW files of versions 29 to 36. Start at `reader`.

`records` splits the text, and `fields` makes checked tables of it. These are put in MATPOWER's
columns, and from there on they are read as a MATPOWER case is.
"""
