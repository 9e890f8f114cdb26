"""What every job has and does. `runtime/run.py` calls its methods in the order of this file."""

from __future__ import annotations

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from flexcep.case.case import Case
from flexcep.errors import InputError
from flexcep.methods.outcome import Infeasible, Options
from flexcep.results.folder import check_folder
from flexcep.results.names import FILES_OF
from flexcep.runtime.commands.inputs import GivenCase
from flexcep.runtime.console import Log
from flexcep.runtime.monitor import RunMonitor
from flexcep.runtime.ranks.cores import usable_cores
from flexcep.runtime.resuming.resume import Unverified
from flexcep.runtime.resuming.revalidation import revalidate
from flexcep.runtime.settings import Settings

if TYPE_CHECKING:
    from mpi4py import MPI

TINY_DISPATCH = 10_000
"""With fewer values than this in a dispatch, starting ranks takes longer than they save."""
SECONDS_PER_VALUE = 1e-6
"""The time that each value of the dispatch takes to write, to read again and to check."""

M = TypeVar("M", bound=RunMonitor)
log = logging.getLogger(__name__)


class Job(ABC, Generic[M]):
    """The checked inputs of a command, and what to do with them. Each rank gets a copy."""

    command: str
    method: str
    least_ranks = 1
    """With fewer, its method cannot run."""

    def __init__(self, given: GivenCase, settings: Settings, **options: Any) -> None:
        self.case, self.settings, self.folder = given.case, settings, settings.out
        self.options = Options(solver=settings.solver, threads=settings.threads or 1, **options)
        self.inputs: dict[str, Any] = {"case": given.source()}
        self.fingerprint: str = self.inputs["case"]["fingerprint"]
        self.unverified: list[Unverified] = []

    def choose_ranks(self) -> int:
        """The count of ranks to start where no launcher has."""
        return self.settings.ranks or min(usable_cores(), self.useful_ranks())

    def useful_ranks(self) -> int:
        """The most that would save time."""
        return 1 if dispatch_size(self.case) < TINY_DISPATCH else len(self.case.days)

    def check_folder(self) -> None:
        check_folder(self.folder, self.command, self.files(), self.case)

    def files(self) -> list[Path]:
        """Those that it may replace or delete, but for checkpoints, which can be set aside."""
        return [self.folder / name for name in FILES_OF[self.command]]

    def fit(self, ranks: int, cores: int) -> None:
        """Fit the job to the ranks that it has got, each of which has that many cores."""
        if self.settings.ranks not in (None, ranks):
            raise InputError(f"--ranks asks for {self.settings.ranks}, but the run has {ranks}")
        if self.options.threads > cores:
            log.warning("Each rank has %d of the cores, so it runs that many threads.", cores)
            self.options = replace(self.options, threads=cores)

    @abstractmethod
    def start(self, started: float, log: Log | None) -> M:
        """Make this rank's monitor. Only rank 0 has a `log`, and resumes from any checkpoint."""

    def revalidate(self, monitor: M, comm: MPI.Intracomm) -> None:
        """On every rank, and even if time is up: confirm what other code has left."""
        revalidate(self.unverified, self.case, monitor, comm)

    @abstractmethod
    def work(self, monitor: M, comm: MPI.Intracomm) -> None:
        """Do the job on this rank, reporting to the monitor."""

    @abstractmethod
    def record(
        self, monitor: M, provenance: dict[str, Any], proof: Infeasible | None
    ) -> Iterable[str]:
        """Write what has been found, and tell of it. The watchdog may call this at any time."""

    def recorded_settings(self) -> dict[str, Any]:
        return {"threads": self.options.threads}

    def writing_seconds(self) -> float:
        """Roughly how long `record` takes."""
        return 0.5 + SECONDS_PER_VALUE * dispatch_size(self.case)

    def clock(self, started: float, log: Log | None) -> dict[str, Any]:
        """What any monitor is made with. Its time limit leaves room to write the result."""
        limit = self.settings.time_limit
        return {
            "time_limit": limit - min(self.writing_seconds(), limit / 2),
            "started": started,
            "log": log,
            "checkpoint_seconds": self.settings.checkpoint_seconds,
        }


def dispatch_size(case: Case) -> int:
    """Roughly how many values a dispatch holds."""
    assets = len(case.generators) + len(case.branches) + 2 * len(case.links)
    assets += 3 * (len(case.storage) + len(case.large_loads)) + 4 * len(case.buses)
    return len(case.days) * case.periods * assets
