"""What the rules look up: the machine from the profile, and each file's job from its study.

A param is a rerun trigger unless its function takes `output` or `resources`. So the science of a
job goes in `settings`, and whatever must not cause a rerun goes in a param of the second kind.
"""

import sys
from collections import namedtuple
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from snakemake.settings.types import DeploymentMethod
from snakemake.utils import min_version

from flexcep.errors import FlexcepError, InputError, suggest
from flexcep.runtime.jobs.allocation import Allocation, is_interrupted
from flexcep.runtime.jobs.machine import RESOURCES
from flexcep.study.config import load_study
from flexcep.study.config.profile import read_machine
from flexcep.study.workplan import Run, Workplan

min_version("9.27")

# Jobs run in Snakemake's own environment, which this file describes. Snakemake cannot build it from
# a copy of the file, so with --use-conda it takes the one of that name which the user has made.
USES_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
CONDA = "flexcep" if USES_CONDA else "../../envs/environment.yaml"


wildcard_constraints:
    study="[^/]+",
    grid="[^/]+",
    experiment="[^/]+",
    method="[^/]+",
    subject="[^/]+",
    place="[^/]+(/[^/]+)?",  # a grid, or an experiment that changes what its grid would share


@contextmanager
def refusing():
    """End the run with the cause of a fault. All look-ups happen before the first job starts."""
    try:
        yield
    except FlexcepError as error:
        print(f"flexcep: error: {error}", file=sys.stderr)
        sys.exit(2)


with refusing():
    MACHINE = read_machine(config, workflow.config_settings.config)

if MACHINE.gurobi_licences:
    workflow.register_resource("gurobi_licences", MACHINE.gurobi_licences)


@cache
@refusing()
def workplan(study):
    path = Path("config", f"{study}.yaml")
    if not path.is_file():
        known = sorted(file.stem for file in Path("config").glob("*.yaml"))
        raise InputError(f"there is no study '{study}' in config/{suggest(study, known)}")
    work = Workplan(load_study(path), Path("results", study))
    if missing := work.missing_files():
        raise InputError(*missing)
    if workflow.is_main_process:
        from flexcep.study.building.preflight import check_files  # too slow for each Slurm job

        check_files(work.study)
    return work


def out_of_date(file):
    """Have a file made again if it is needed, whatever its date."""
    workflow.dag.forcefiles.add(str(file))


Work = namedtuple("Work", "grid experiment kind solver")  # All that a job's size depends on


class Jobs:
    """The directives of a rule, which the work plan gives for each file that it makes."""

    def __init__(self, file):
        stem = Path(file.removesuffix("summary.json"))  # A result's log has the name of its folder.
        self.output = str(Path("results/{study}", file))
        self.log = str(Path("results/{study}/logs", stem).with_suffix(".log"))
        self.benchmark = str(Path("results/{study}/benchmarks", stem).with_suffix(".tsv"))

    @refusing()
    def look_up(self, wildcards):
        return workplan(wildcards.study).job(self.output.format(**wildcards))

    def inputs(self, wildcards):
        job = self.look_up(wildcards)
        # A job removes such a summary itself, but a solve that was started by hand does not.
        if isinstance(job, Run) and is_interrupted(job.output):
            out_of_date(job.output)
        return job.inputs

    def settings(self, wildcards):
        return self.look_up(wildcards).settings

    def job(self, wildcards, output):
        return self.look_up(wildcards)

    def work(self, wildcards):
        job = self.look_up(wildcards)
        place = wildcards.get("place") or "{grid}/{experiment}".format(**wildcards)
        grid, _, experiment = place.partition("/")
        return Work(grid, experiment, job.kind, job.solver)


class Sized:
    """The directives of a rule whose jobs take their size from the profile."""

    def __init__(self, work):
        self.work = work

    @refusing()
    def size(self, wildcards):
        return MACHINE.size(*self.work(wildcards), wildcards.get("study", ""))

    def checking(self, inputs):
        """The input function, after a check of the size, which Snakemake would ask for late."""
        return lambda wildcards: self.size(wildcards) and inputs(wildcards)

    def threads(self, wildcards):
        return MACHINE.cores(self.size(wildcards))

    def licences(self, wildcards):
        return self.size(wildcards).ranks if self.work(wildcards).solver == "gurobi" else 0

    def resources(self):
        def look_up(name):
            return lambda wildcards: MACHINE.resources(self.size(wildcards))[name]

        sizes = {name: look_up(name) for name in RESOURCES if MACHINE.cluster}
        if MACHINE.gurobi_licences or MACHINE.slurm_licence:
            sizes["gurobi_licences"] = self.licences
        # Left out where unset, so that --default-resources can set them too.
        site = {"slurm_account": MACHINE.account, "slurm_partition": MACHINE.partition}
        return sizes | {name: value for name, value in site.items() if value}

    def allocation(self, wildcards, resources, threads):
        size, kind = self.size(wildcards), self.work(wildcards).kind
        return Allocation.granted(size, dict(resources.items()), threads, kind)


DOCTOR_JOB = Sized(lambda wildcards: Work("", "", "doctor", wildcards.solver))


def study_results(wildcards):
    work = workplan(wildcards.study)
    results = work.targets(MACHINE.cluster)
    # A report that was made without them must not stand in for results that are missing.
    if not all(result.exists() for result in results):
        out_of_date(work.root / "report/report.html")
    return results


def report_so_far(study):
    """Report on the results that there are."""
    from flexcep.report.build import make_report

    work = workplan(study)
    with refusing():
        print(f"What has finished is in {make_report(work.study, work.root)}", file=sys.stderr)


def studies_with_report_due():
    return [job.wildcards.study for job in workflow.dag.needrun_jobs() if job.rule.name == "report"]
