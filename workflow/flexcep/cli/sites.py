"""`flexcep sites`."""

from __future__ import annotations

import math
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flexcep.analysis.sites.record import SitesTally, departed_folders, site_folders
from flexcep.analysis.sites.settings import TUNING
from flexcep.cli.job import run_job, writing_seconds
from flexcep.cli.planning import starting_plans
from flexcep.cli.question import Question
from flexcep.errors import InputError
from flexcep.files import is_own, written_files
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options
from flexcep.methods.registry import METHODS
from flexcep.results.answers import CHANGES, SITES
from flexcep.results.folder import looks_written
from flexcep.results.plan import read_start
from flexcep.results.provenance import file_source
from flexcep.results.store import FILES, SUMMARY, read_summary
from flexcep.runtime.checkpoint.marks import CODE
from flexcep.study.config.faults import suggest

if TYPE_CHECKING:
    from mpi4py import MPI


def run(arguments: Namespace) -> int:
    return run_job(Sites, arguments)


class Sites(Question):
    command = method = SITES

    def __init__(self, arguments: Namespace) -> None:
        super().__init__(arguments)
        self.technology: str = arguments.technology
        if self.technology not in (known := list(self.case.large_loads["technology"].unique())):
            raise InputError(
                f"--technology: {arguments.case} has no large load of technology "
                f"{self.technology!r}{suggest(self.technology, known)}"
            )
        plans = starting_plans(arguments.start, self.folder)
        self.inputs["starts"] = [file_source(plan) for plan in plans]
        self.known_bound = max(map(self._bound_of, arguments.start), default=-math.inf)
        self.options = Options(
            solver=arguments.solver,
            gap=arguments.gap,
            threads=arguments.threads or 1,
            starts=tuple(read_start(plan, self.case) for plan in plans),
        )

    def files(self) -> list[Path]:
        files = [self.folder / name for name in (SUMMARY, f"{SITES}.csv", f"{CHANGES}.csv")]
        folders = site_folders(self.case, self.technology, self.folder).values()
        if taken := [f for f in (self.folder / SITES, *folders) if f.exists() and not f.is_dir()]:
            raise InputError(f"{taken[0]}: is a file, where the sites' results need a folder")
        for folder in departed_folders(self.folder, folders):
            files += written_files(folder, looks_written)
        return files + [folder / name for folder in folders for name in FILES]

    def _bound_of(self, start: Path) -> float:
        """What this very code has proved of this very case holds for every site."""
        folder = start.parent if start.name == SUMMARY else start
        if not is_own(folder / SUMMARY):
            return -math.inf
        summary = read_summary(folder)
        provenance, bound = summary["provenance"], summary["lower_bound"]
        solved = provenance.get("inputs", {}).get("case", {}).get("fingerprint")
        holds = summary["method"] in METHODS and solved == self.fingerprint
        return (
            bound if holds and provenance.get("code") == CODE and bound is not None else -math.inf
        )

    @property
    def working_seconds(self) -> float:
        """The leaders are those that may still be open at the end, each with a result to write."""
        reserve = TUNING.leaders * writing_seconds(self.case)
        return self.time_limit - min(reserve, self.time_limit / 2)

    def make_monitor(self, started: float, is_root: bool) -> Monitor:
        fingerprint, clock = self.fingerprint if is_root else None, self.clock(started, is_root)
        tally = SitesTally(
            self.case, self.technology, self.folder, fingerprint, self.options, **clock
        )
        if is_root:
            tally.provenance = {"settings": self.settings(), "inputs": self.inputs}
            self.doubts = tally.start(self.fresh)
            tally.opening.raise_lower(self.known_bound, "start")
        return tally

    def settle(self, monitor: Monitor, comm: MPI.Intracomm) -> None:
        assert isinstance(monitor, SitesTally)
        super().settle(monitor, comm)
        if best := monitor.opening.best:
            monitor.share(best)
        monitor.is_refuted = False  # No search has begun yet.

    def work(self, monitor: Monitor, comm: MPI.Intracomm) -> None:
        from flexcep.analysis.sites.ranking import rank_sites  # A launcher needs no Pyomo.

        assert isinstance(monitor, SitesTally)
        rank_sites(monitor, comm)
        if comm.bcast(monitor.is_refuted):
            monitor.is_refuted = False
            rank_sites(monitor, comm)

    def settings(self) -> dict[str, Any]:
        return {"technology": self.technology, "gap": self.options.gap, **super().settings()}
