"""Make the report of a study."""

import sys
from pathlib import Path

from flexcep.report.build import make_report
from flexcep.runtime.jobs.log import logged

with logged(snakemake.log[0]):
    study = snakemake.params.study
    page = make_report(study, Path("results", study.name), snakemake.threads)
    print(f"The report is {page}", file=sys.stderr)
