"""What the rules look up: the machine from the profile, and each file's recipe from its study.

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

from flexcep.errors import FlexcepError, InputError
from flexcep.runtime.jobs.allocation import Allocation, is_interrupted
from flexcep.study.machine import RESOURCES, read_machine
from flexcep.study.config import load_study
from flexcep.study.config.faults import suggest
from flexcep.study.steps.workplan import Workplan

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
        from flexcep.study.building.preflight import check_tables  # too slow to repeat in each Slurm job

        check_tables(work.study)
    return work


def out_of_date(file):
    """Have a file made again if it is needed, whatever its date."""
    workflow.dag.forcefiles.add(str(file))


@refusing()
def step(wildcards, pattern):
    """The step that makes a file."""
    return workplan(wildcards.study).step(pattern.format(**wildcards))


def step_inputs(pattern):
    return lambda wildcards: step(wildcards, pattern).inputs


def step_params(pattern):
    return {
        "settings": lambda wildcards: step(wildcards, pattern).settings,
        "step": lambda wildcards, output: step(wildcards, pattern),
    }


@refusing()
def run_of(wildcards):
    """A siting question, a solve or, where there is no method, the evaluation of an experiment."""
    if question := wildcards.get("question"):
        place = wildcards.grid, wildcards.experiment
        return workplan(wildcards.study).siting_run(*place, question, wildcards.subject)
    method = wildcards.get("method", "evaluate")
    whole_year = wildcards.get("over") is not None
    return workplan(wildcards.study).run(wildcards.grid, wildcards.experiment, method, whole_year)


def run_inputs(wildcards):
    run = run_of(wildcards)
    # A job removes such a summary itself, but a solve that was started by hand does not.
    if is_interrupted(run.summary):
        out_of_date(run.summary)
    return run.inputs


def run_settings(wildcards):
    run = run_of(wildcards)
    limit = [] if run.time_limit is None else ["--time-limit", str(run.time_limit)]
    return [*run.arguments, *limit]


Work = namedtuple("Work", "grid experiment kind solver")  # All that a job's size depends on


def solve_work(wildcards):
    run = run_of(wildcards)
    return Work(wildcards.grid, wildcards.experiment, run.kind, run.solver)


def existing_system_work(pattern, kind):
    def work(wildcards):
        grid, _, experiment = wildcards.place.partition("/")
        return Work(grid, experiment, kind, step(wildcards, pattern).task.solver)

    return work


def year_work(wildcards):
    """A check that solves again by another method than cuts needs that method's size."""
    task = step(wildcards, YEAR).task
    kind = task.resolve.method if task.resolve and task.resolve.method != "cuts" else "year"
    return Work(wildcards.grid, wildcards.experiment, kind, task.solver)


def doctor_work(wildcards):
    return Work("", "", "doctor", wildcards.solver)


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


YEAR = "results/{study}/{grid}/{experiment}/{method}/year/year.json"
EXISTING_SYSTEM = "results/{study}/{place}/present/generation.csv"
WHOLE_YEAR_SYSTEM = "results/{study}/{place}/present/whole_year/generation.csv"
SOLVE_JOB = Sized(solve_work)
EXISTING_SYSTEM_JOB = Sized(existing_system_work(EXISTING_SYSTEM, "evaluate"))
WHOLE_YEAR_SYSTEM_JOB = Sized(existing_system_work(WHOLE_YEAR_SYSTEM, "year"))
YEAR_JOB = Sized(year_work)
DOCTOR_JOB = Sized(doctor_work)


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
