"""A study's report: tidy tables, publication figures and one self-contained page.

`build.py` makes it in three steps: `numbers/`, then `figures/`, then `page/`. `pictures.py` saves
the figures, and `charts/` describes those that a reader can explore. The other files here hold the
names, colours and number formats that all of them share.
"""
