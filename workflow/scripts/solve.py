"""Solve or evaluate one experiment."""

from flexcep.jobs.allocation import Allocation
from flexcep.jobs.log import logged

with logged(snakemake.log[0]):
    snakemake.params.get("allocation", Allocation()).run(snakemake.params.settings)
