"""What Snakemake's jobs need and a study does not say: their sizes, and how they are launched.

`machine.py` reads the profile, and `allocation.py` runs a command within a job's ranks and time.
"""
