"""What `flexcep benchmark` runs. It is no part of the library, which finds it beside the Snakefile.

`runner.py` schedules the runs, `measure.py` times one, and `tables.py` reports them. `peer/` solves
a case with PyPSA, and `comparison.py` holds its objective against flexcep's bounds.
"""
