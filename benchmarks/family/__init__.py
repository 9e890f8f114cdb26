"""A family of cases: seeded variants of a few bases, as a YAML file declares them.

`declaration.py` reads that file, `bases.py` finds or builds the bases, from the configs in
`study/`, and `changes.py` makes a member of its base.
"""
