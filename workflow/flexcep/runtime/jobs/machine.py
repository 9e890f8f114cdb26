"""What a profile says about the machine: where jobs are sent, and how large each one is."""

import shlex
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    Field,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    field_validator,
)

from flexcep.errors import InputError, suggest
from flexcep.io.settings import Settings
from flexcep.methods.registry import METHODS

KINDS = (*METHODS, "evaluate", "year", "whole_year", "sites", "headroom", "doctor")
"""The kinds of job that are sized in a profile. All others take one core, and no queue."""

LIKE = dict.fromkeys(["whole_year", "headroom", "sites"], "year")
"""A job of these kinds starts from the size of another, which has the same days."""

RESOURCES = ("nodes", "tasks", "cpus_per_task", "mem_mb", "runtime", "mpi")

DOCTOR_SIZE = {"nodes": 2, "ranks": 2, "threads": 1, "mem_mb": 2000, "runtime": 3}
"""Laid over `default`, so that the doctor's job is small in any profile."""


def least_ranks(kind: str) -> int:
    """The fewest ranks that a job of this kind can work with."""
    return METHODS[kind].least_ranks if kind in METHODS else 1


def _entry(key: str) -> str:
    if key != "default" and ((kind := key.rpartition("/")[2]) not in KINDS or key.count("/") > 2):
        hint = suggest(kind, ("default", *KINDS))
        raise ValueError(f"should be default, or [GRID/[EXPERIMENT/]]KIND{hint}")
    return key


Entry = Annotated[str, AfterValidator(_entry)]


class Size(Settings):
    """The size of one job. The fields are those of docs/how-to/clusters.md."""

    nodes: PositiveInt = 1
    ranks: PositiveInt = 1
    threads: PositiveInt = 1
    mem_mb: PositiveInt | None = None
    runtime: PositiveInt | None = None
    checkpoint_seconds: PositiveFloat | None = None


class Machine(Settings):
    """Snakemake's `config`: the study that `all` stands for, and the machine that runs it."""

    study: str = "demo"
    cluster: bool = False
    account: str | None = None
    partition: str | None = None
    launcher: str | None = None
    resubmissions: NonNegativeInt = 20
    gurobi_licences: PositiveInt | None = None
    slurm_licence: str | None = Field(None, pattern=r"^[\w.@-]+$")
    jobs: dict[Entry, Size] = Field(default_factory=dict)
    studies: dict[str, dict[Entry, Size]] = Field(default_factory=dict)
    """By study, entries like those of `jobs` that hold for it alone."""

    @field_validator("launcher")
    @classmethod
    def _is_command(cls, launcher: str | None) -> str | None:
        return launcher if launcher and shlex.split(launcher) else None

    def size(
        self, grid: str, experiment: str, kind: str, solver: str = "highs", study: str = ""
    ) -> Size:
        """A job's size: `default`, changed by each entry that fits, the most specific last.

        Each rank takes one of Gurobi's licences, so no job gets more ranks than there are those.
        """
        fields: dict[str, Any] = {}
        kinds = (LIKE[kind], kind) if kind in LIKE else (kind,)
        scopes = ("", f"{grid}/", f"{grid}/{experiment}/")
        keys = ("default", *(scope + each for each in kinds for scope in scopes))
        for key in keys:
            fields |= DOCTOR_SIZE if key == "doctor" else {}
            fields |= self.jobs.get(key, Size()).model_dump(exclude_unset=True)
        for key in keys:
            fields |= self.studies.get(study, {}).get(key, Size()).model_dump(exclude_unset=True)
        fields.setdefault("ranks", least_ranks(kind))
        size = Size(**fields)
        try:
            self._check(size, kind)
            if solver == "gurobi":
                size = self._within_licences(size, kind)
        except InputError as error:
            job = "/".join(filter(None, (grid, experiment, kind)))
            raise InputError(f"the profile's size for {job}: {error}") from None
        return size

    def resources(self, size: Size) -> dict[str, int | str | None]:
        """What Snakemake asks of Slurm for a job of this size. None leaves a resource out."""
        launcher = self.launcher if size.ranks > 1 else None  # The plugin refuses MPI on one task.
        values = (size.nodes, size.ranks, size.threads, size.mem_mb, size.runtime, launcher)
        return dict(zip(RESOURCES, values, strict=True))

    def cores(self, size: Size) -> int:
        """Snakemake's `threads`: the cores of one task on a cluster, or else of the whole job."""
        return size.threads if self.cluster else size.ranks * size.threads

    def _within_licences(self, size: Size, kind: str) -> Size:
        ranks = min(size.ranks, self.gurobi_licences or size.ranks)
        if ranks < (least := least_ranks(kind)):
            raise InputError(
                f"{kind} needs {least} ranks, each with a licence, but gurobi_licences is {ranks}"
            )
        return size.model_copy(update={"ranks": ranks, "nodes": min(size.nodes, ranks)})

    def _check(self, size: Size, kind: str) -> None:
        if method := METHODS.get(kind):
            method.check_ranks(size.ranks)
        if method and method.one_rank and size.ranks > 1:
            raise InputError(f"{kind} runs on one rank, not {size.ranks}; give it threads instead")
        if size.nodes > size.ranks:
            raise InputError(f"{size.nodes} nodes need at least as many ranks, not {size.ranks}")
        if self.cluster and size.ranks > 1 and not self.launcher:
            raise InputError(f"{size.ranks} ranks need a launcher, such as auto or srun --mpi=pmi2")
