"""What `flexcep benchmark` runs. It is no part of the library, which finds it beside the Snakefile.

`runner.py` schedules runs on the cases of `subjects.py`, which may come from a `family/`, and
`measure.py` times one. `tables.py` reports them, with `summaries.py` and `page.py`. `ablation.py`
switches steps off, `replay/` projects many ranks, `peer/` solves a case with PyPSA, and
`comparison.py` holds runs against each other.
"""
