"""The work to do. `workplan.py` lists each file with its inputs, for Snakemake's rules.

`places.py` says where the files go, `runs.py` gives the solves, and `recipes.py` all other files.
A stage is told only its task from `tasks.py`, which is also what triggers a rerun.
"""
