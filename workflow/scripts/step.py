"""Make one file of a study."""

from flexcep.jobs.allocation import Allocation
from flexcep.jobs.log import logged
from flexcep.study.stages import run_step

with logged(snakemake.log[0]):
    run_step(snakemake.params.step, snakemake.params.get("allocation", Allocation()).run)
