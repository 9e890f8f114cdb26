"""The job of `sites`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flexcep.analysis.sites.answer import departed_folders, site_folders
from flexcep.analysis.sites.settings import TUNING
from flexcep.errors import InputError, suggest
from flexcep.files import is_own, written_files
from flexcep.methods.outcome import Infeasible
from flexcep.methods.registry import METHODS
from flexcep.results.folder import looks_written
from flexcep.results.names import FILES, SITES, SUMMARY
from flexcep.results.plan import read_start
from flexcep.results.summary import read_summary
from flexcep.runtime.checkpoint.origin import CODE
from flexcep.runtime.commands.inputs import AnyPlan, GivenCase, result_folder, starting_plans
from flexcep.runtime.commands.job import Job
from flexcep.runtime.console import Log
from flexcep.runtime.settings import Settings
from flexcep.runtime.siting.sites import SitesMonitor

if TYPE_CHECKING:
    from mpi4py import MPI


class Sites(Job[SitesMonitor]):
    command = method = SITES

    def __init__(
        self,
        given: GivenCase,
        settings: Settings,
        technology: str,
        gap: float,
        starts: Sequence[AnyPlan] = (),
    ) -> None:
        if technology not in (known := list(given.case.large_loads["technology"].unique())):
            raise InputError(
                f"--technology: {given.name} has no large load of technology "
                f"{technology!r}{suggest(technology, known)}"
            )
        plans = starting_plans(starts, settings.out)
        read = tuple(read_start(plan.content, given.case) for plan in plans)
        super().__init__(given, settings, gap=gap, starts=read)
        self.inputs["starts"] = [plan.source() for plan in plans]
        self.technology = technology
        self.known_bound = max(map(self._bound_of, starts), default=-math.inf)

    def files(self) -> list[Path]:
        files = super().files()
        folders = site_folders(self.case, self.technology, self.folder).values()
        if taken := [f for f in (self.folder / SITES, *folders) if f.exists() and not f.is_dir()]:
            raise InputError(f"{taken[0]}: is a file, where the sites' results need a folder")
        for folder in departed_folders(self.folder, folders):
            files += written_files(folder, looks_written)
        return files + [folder / name for folder in folders for name in FILES]

    def start(self, started: float, log: Log | None) -> SitesMonitor:
        fingerprint = self.fingerprint if log and self.settings.resumable else None
        provenance = {"settings": self.recorded_settings(), "inputs": self.inputs}
        places = self.case, self.technology, self.folder, fingerprint, provenance
        monitor = SitesMonitor(*places, self.options, **self.clock(started, log))
        if log:
            self.unverified = monitor.start(self.settings.fresh)
            monitor.whole.raise_lower(self.known_bound, "start")
        return monitor

    def revalidate(self, monitor: SitesMonitor, comm: MPI.Intracomm) -> None:
        super().revalidate(monitor, comm)
        if best := monitor.whole.best:
            monitor.whole.offer(best)
        monitor.is_refuted = False  # No search has begun yet.

    def work(self, monitor: SitesMonitor, comm: MPI.Intracomm) -> None:
        from flexcep.analysis.sites.ranking import rank_sites  # A launcher needs no Pyomo.

        rank_sites(monitor.whole, comm, monitor.answer.after_turn)
        if comm.bcast(monitor.is_refuted):
            monitor.is_refuted = False
            rank_sites(monitor.whole, comm, monitor.answer.after_turn)

    def record(
        self, monitor: SitesMonitor, provenance: dict[str, Any], proof: Infeasible | None
    ) -> list[str]:
        monitor.save_progress()
        return monitor.answer.write(provenance, str(proof or ""))

    def recorded_settings(self) -> dict[str, Any]:
        own = {"technology": self.technology, "gap": self.options.gap}
        return own | super().recorded_settings()

    def writing_seconds(self) -> float:
        """The leaders are those that may still be open at the end, each with a result to write."""
        return TUNING.leaders * super().writing_seconds()

    def _bound_of(self, start: AnyPlan) -> float:
        """What this very code has proved of this very case holds for every site."""
        if (folder := result_folder(start)) is None or not is_own(folder / SUMMARY):
            return -math.inf
        summary = read_summary(folder)
        provenance, bound = summary["provenance"], summary["lower_bound"]
        solved = provenance.get("inputs", {}).get("case", {}).get("fingerprint")
        holds = summary["method"] in METHODS and solved == self.fingerprint
        holds &= provenance.get("code") == CODE and bound is not None
        return bound if holds else -math.inf
