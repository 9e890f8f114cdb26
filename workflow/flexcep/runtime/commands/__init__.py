"""A job for each command that solves. The command line and the Python API make the same ones.

`job.py` says what a job does, and `inputs.py` reads its case and plans.
"""
