"""Examine the nodes that this job was given."""

from pathlib import Path

from flexcep.cli.doctor.examination import examine
from flexcep.cli.doctor.findings import write_findings
from flexcep.runtime.jobs.log import logged

with logged(snakemake.log[0]):
    output = Path(snakemake.output[0])
    findings = examine(snakemake.params.allocation, snakemake.wildcards.solver, output.parent)
    write_findings(findings, output)
