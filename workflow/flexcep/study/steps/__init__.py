"""The work to do. `workplan.py` lists each file with its inputs, for Snakemake's rules.

A stage is told only its task from `tasks.py`, which is also what triggers a rerun.
"""
