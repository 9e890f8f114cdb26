"""Make one file of a study."""

from flexcep.runtime.jobs.allocation import Allocation
from flexcep.runtime.jobs.log import logged
from flexcep.study.workplan.runs import Run

with logged(snakemake.log[0]):
    job, allocation = snakemake.params.job, snakemake.params.get("allocation", Allocation())
    if isinstance(job, Run):
        job.execute(allocation.run)
    else:
        from flexcep.study.stages import run_step  # A run leaves its job's memory to the solver.

        run_step(job, allocation.run)
