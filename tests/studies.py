"""Study folders to run the workflow in, as a user would."""

import json
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import yaml

from flexcep.study.layout import lay_out

SMALL = """
format: 1
extends: config/demo.yaml
days: {count: 2, period_hours: 12}
solve: {gap: 0.1, time_limit: 600, time_limits: null}
year: {solve: false}
comparisons: []
experiments:
  Ia: {solve: {methods: [cuts]}}
  Ib: {solve: {methods: [cuts]}}
  Ic: null
  IIb: null
  IIc_secure: null
  IIc: {solve: {methods: [cuts]}, year: {check: false}, siting: null}
"""
"""Ib starts from the plan of Ia, and IIa is put together from those of Ia and IIc."""

EVERY_KIND_OF_JOB = {
    "experiments.Ib": None,
    "experiments.IIc": None,
    "experiments.IIa.fixed_plan.add": None,
    "experiments.IIa.large_loads": {"hyperscaler": None, "aggregator": None},
    "headline": "Ia",
    "limits.co2.max_per_year": "25%",
    "experiments.Ia.solve": {"methods": ["cuts"], "cluster_methods": ["ph", "hybrid", "ef"]},
    "experiments.Ia.year": {"check": True},
}
"""Changes to `SMALL` that leave one optimised experiment and one fixed plan."""

OPEN_MPI = (
    "MPI4PY_LIBMPI=libmpi.so.40",
    "OMPI_ALLOW_RUN_AS_ROOT=1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1",
    "OMPI_MCA_pml=ob1",
    "OMPI_MCA_btl=tcp,self",
    "OMPI_MCA_btl_tcp_if_include=lo",
    "OMPI_MCA_oob_tcp_if_include=lo",
    "OMPI_MCA_osc=^sm,ucx",
    "OMPI_MCA_mpi_yield_when_idle=1",
)
"""For `env`: Debian's Open MPI 4 in place of the MPICH wheel, over TCP as between nodes."""


RUN = (sys.executable, "-m", "flexcep", "run")


class StudyFolder:
    """A folder from `flexcep init` with a study of one grid: by default `small` on bus24."""

    def __init__(self, path, name="small", grid="bus24", command=RUN):
        self.path, self.name, self.grid, self.command = Path(path), name, grid, list(command)
        self.results = self.path / "results" / name

    @classmethod
    def new(cls, path, **options):
        lay_out(path)
        (path / "config/small.yaml").write_text(SMALL)
        return cls(path, **options)

    def change(self, changes, file=None):
        """Set dotted keys in a YAML file, by default the study's config."""
        path = self.path / (file or f"config/{self.name}.yaml")
        settings = yaml.safe_load(path.read_text()) if path.exists() else {}
        for dotted, value in changes.items():
            *outer, last = dotted.split(".")
            place = settings
            for key in outer:
                place = place.setdefault(key, {})
            place[last] = value
        path.write_text(yaml.safe_dump(settings, sort_keys=False))

    def start(self, *words, config=()):
        return subprocess.Popen(
            [*self.command, *words, "--config", f"study={self.name}", *config],
            cwd=self.path,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def run(self, *words, config=(), status=0):
        """What `flexcep run` says."""
        return finish(self.start(*words, config=config), status)

    def due(self, *words, config=()):
        """The files of the grid that a run would make, and `report`."""
        said = self.run(*words, "--dry-run", config=config)
        line = rf"^ +output: results/{self.name}/(?:{self.grid}/)?(\S+)"
        outputs = re.findall(line, said, re.MULTILINE)
        return {re.sub(r"/(summary.json|report.html|year.json)$", "", name) for name in outputs}

    def target(self, run):
        return target(run, self.name, self.grid)

    def summary(self, run):
        return json.loads((self.path / self.target(run)).read_text())

    def log(self, run):
        path = self.results / f"logs/{self.grid}/{run}.log"
        return path.read_text() if path.exists() else ""


class Submitter(StudyFolder):
    """A study folder whose runs are `snakemake --profile slurm`, on the test cluster."""

    QUICKLY = ("--slurm-init-seconds-before-status-checks=1", "--seconds-between-status-checks=1")

    def __init__(self, path, cluster, variables=(), **study):
        self.python = [*cluster.enter, "env", f"--chdir={path}", *variables, sys.executable]
        command = [*self.python, "-m", "snakemake", "--profile=slurm", *self.QUICKLY]
        super().__init__(path, command=command, **study)

    def copy(self, path, cluster, variables=()):
        return Submitter(shutil.copytree(self.path, path, symlinks=True), cluster, variables)

    def doctor(self, *words, status=0):
        """By the part examined: the verdict, and what is said of it."""
        command = [*self.python, "-m", "flexcep", "doctor", *self.QUICKLY, *words]
        process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        said = re.sub(r"\n +", " ", finish(process, status))
        found = re.findall(r"^(.+?)  +(works|note|FAILS|untried) +(.*)", said, re.MULTILINE)
        return {part: (verdict, text) for part, verdict, text in found}


def target(run, study="small", grid="bus24"):
    return f"results/{study}/{grid}/{run}/summary.json"


def blocks(page, language):
    """The code that a page of the manual shows in a language."""
    text = page.read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def finish(process, status, seconds=900):
    with process:
        try:
            said, _ = process.communicate(timeout=seconds)
        finally:
            process.kill()
    assert process.returncode == status, said
    return said


def wait_for(condition, what, seconds=300):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.2)
    return found
