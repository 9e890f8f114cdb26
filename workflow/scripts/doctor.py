"""Examine the nodes that this job was given."""

import json
from pathlib import Path

from flexcep.cli.doctor.examination import examine
from flexcep.runtime.jobs.log import logged

with logged(snakemake.log[0]):
    output = Path(snakemake.output[0])
    findings = examine(snakemake.params.allocation, snakemake.wildcards.solver, output.parent)
    output.write_text(json.dumps(findings, indent=2), encoding="utf-8")
