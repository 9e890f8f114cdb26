"""Running a job: its ranks, signals, checkpoints and folder, and its place in Slurm.

`commands/` has a job for each command, and `run.py` is the course that every job takes.
"""
