"""PSS/E RAW files of versions 32 to 35. Start at `reader.py`.

`sections` finds the records, `fields` and `checks` refuse bad ones by line, and `library` has
powerio bring them to the system's base. They then take the columns and meaning of a MATPOWER case.
"""
