"""What Snakemake's jobs need and a study does not say: their sizes, and how they are launched.

`machine.py` has the sizes, and `allocation.py` runs a command within a job's ranks and time.
"""
