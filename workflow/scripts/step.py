"""Make one file of a study."""

from flexcep.runtime.jobs.allocation import Allocation
from flexcep.runtime.jobs.log import logged
from flexcep.study.stages import run_step

with logged(snakemake.log[0]):
    allocation = snakemake.params.get("allocation", Allocation())
    run_step(snakemake.params.step, allocation.run, allocation.seconds_left())
