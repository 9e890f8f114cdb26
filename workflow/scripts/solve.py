"""Solve or evaluate one experiment."""

from flexcep.runtime.jobs.log import logged

with logged(snakemake.log[0]):
    snakemake.params.allocation.run(snakemake.params.settings)
