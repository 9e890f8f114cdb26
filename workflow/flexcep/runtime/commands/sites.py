"""The job of `sites`, and its monitor. The case and each site have a checkpoint of their own."""

import math
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from flexcep.analysis.sites.answer import SitesAnswer, departed_folders, site_folders
from flexcep.analysis.sites.monitors import Part, Site, WholeCase
from flexcep.analysis.sites.settings import TUNING
from flexcep.case.case import Case
from flexcep.errors import InputError, suggest
from flexcep.files import clear, is_own, remove, written_files
from flexcep.methods.monitor import REFUTED
from flexcep.methods.outcome import Options, State
from flexcep.methods.progress import Progress
from flexcep.methods.registry import METHODS
from flexcep.results.folder import looks_written
from flexcep.results.names import CHECKPOINT, FILES, SITES, SUMMARY
from flexcep.runtime.checkpoint import Checkpoint, CheckpointFile
from flexcep.runtime.checkpoint.origin import CODE
from flexcep.runtime.commands.inputs import AnyCase, GivenPlan, Hooks, Starts
from flexcep.runtime.commands.job import Job
from flexcep.runtime.monitor import RunMonitor
from flexcep.runtime.resuming import Unverified, resume
from flexcep.runtime.settings import Settings


class Sites(Job):
    method = SITES
    monitor: "SitesMonitor"

    def __init__(
        self,
        case: AnyCase,
        hooks: Hooks,
        settings: Settings,
        technology: str,
        gap: float,
        starts: Starts = (),
    ) -> None:
        super().__init__(case, hooks, settings)
        if technology not in (known := list(self.case.large_loads["technology"].unique())):
            raise InputError(
                f"--technology: the case has no large load of technology "
                f"{technology!r}{suggest(technology, known)}"
            )
        self.technology, self.options = technology, replace(self.options, gap=gap)
        self.known_bound = max(map(self._bound_of, self.take_starts(starts)), default=-math.inf)

    def files(self) -> list[Path]:
        files = super().files()
        folders = site_folders(self.case, self.technology, self.folder).values()
        if taken := [f for f in (self.folder / SITES, *folders) if f.exists() and not f.is_dir()]:
            raise InputError(f"{taken[0]}: is a file, where the sites' results need a folder")
        for folder in departed_folders(self.folder, folders):
            files += written_files(folder, looks_written)
        return files + [folder / name for folder in folders for name in FILES]

    def recorded_settings(self) -> dict[str, Any]:
        return {"technology": self.technology, "gap": self.options.gap}

    def writing_seconds(self) -> float:
        """The leaders are those that may still be open at the end, each with a result to write."""
        return TUNING.leaders * super().writing_seconds()

    def make_monitor(self, **clock: Any) -> "SitesMonitor":
        question = self.case, self.technology, self.folder, self.keeps_checkpoints
        monitor = SitesMonitor(*question, self.provenance, self.options, **clock)
        if self.keeps_checkpoints:
            self.unverified = monitor.start(self.fingerprint, self.settings.fresh)
        monitor.whole.raise_lower(self.known_bound, "start")
        return monitor

    def revalidate(self) -> None:
        super().revalidate()
        if best := self.monitor.whole.best:
            self.monitor.whole.offer(best)
        self.monitor.is_refuted = False  # No search has begun yet.

    def work(self) -> None:
        from flexcep.analysis.sites.ranking import rank_sites

        monitor = self.monitor
        rank_sites(monitor.whole, self.comm, monitor.answer.after_turn)
        if self.comm.bcast(monitor.is_refuted):
            monitor.is_refuted = False
            rank_sites(monitor.whole, self.comm, monitor.answer.after_turn)

    def record(self, infeasible: str) -> list[str]:
        self.monitor.save_progress()
        return self.monitor.answer.write(self.provenance, infeasible)

    def _bound_of(self, start: GivenPlan) -> float:
        """What this very code has proved of this very case holds for every site."""
        summary = start.summary
        holds = (
            start.folder
            and is_own(start.folder / SUMMARY)
            and start.was_solved_for(self.fingerprint)
            and summary["method"] in METHODS
            and summary["provenance"].get("code") == CODE
        )
        return summary["lower_bound"] if holds and summary["lower_bound"] is not None else -math.inf


class SitesMonitor(RunMonitor):
    def __init__(
        self,
        case: Case,
        technology: str,
        folder: Path,
        resumable: bool,
        provenance: dict[str, Any],
        options: Options,
        **clock: Any,
    ) -> None:
        super().__init__(options, **clock)
        self.is_resumed = self.is_refuted = False
        """Once a plan has refuted a resumed bound, the ranking must stop and begin anew."""
        loads = site_folders(case, technology, folder)
        saving = {"checkpoint_seconds": self._checkpoint_seconds}
        sites = [_Site(load, case, self, **saving) for load in loads]
        self.whole = _WholeCase(sites, case, self, **saving)
        self.answer = SitesAnswer(self.whole, technology, folder, resumable, provenance)
        self._parts: list[_Checkpointed] = [self.whole, *sites]

    def start(self, fingerprint: str, fresh: bool) -> list[Unverified]:
        """Withdraw any earlier results. Resume from the checkpoints, or else discard them."""
        top, folders = self.answer.folder, self.answer.folders
        for folder in departed_folders(top, folders.values()):
            clear(folder, looks_written)
        places = {SITES: top} | {f"{SITES} of {load}": at for load, at in folders.items()}
        unverified, note_once = [], cache(self.note)
        for part, (method, folder) in zip(self._parts, places.items(), strict=True):
            remove(folder / SUMMARY)
            if fresh:
                remove(folder / CHECKPOINT)
            part.checkpoints = CheckpointFile(folder, fingerprint, Options(method=method))
            if checkpoint := part.checkpoints.read(note_once):
                unverified += resume(part, checkpoint, part.case, note_once, part.admits)
        self.earlier_seconds = max(part.earlier_seconds for part in self._parts)
        self.is_resumed = bool(self.earlier_seconds)
        if self.is_resumed:
            self.note("Resuming from the checkpoint")
        return unverified

    def refute(self) -> None:
        self.note(REFUTED)
        self.is_resumed, self.is_refuted = False, True
        for part in self._parts:
            part.forget_bounds()
            part.save_progress()

    def should_stop(self) -> bool:
        return self.is_refuted or super().should_stop()

    def standing(self) -> str:
        best = min(self.whole.sites, key=lambda site: site.upper)
        line = self.answer.count_done()
        if best.best:
            line += f"; the best so far is {best.load}, {self.answer.describe(best)}"
        return line

    def save_progress(self) -> Progress:
        for part in self._parts:
            if part.best:
                part.save_progress()
        return self.progress


class _Checkpointed(Part, RunMonitor):
    parent: SitesMonitor

    def raise_lower(self, bound: float, source: str) -> None:
        if not self.parent.is_refuted:
            super().raise_lower(bound, source)

    def _bound_is_resumed(self) -> bool:
        """A site's search begins at its resumed bound, so all that it proves rests on that."""
        return self.parent.is_resumed

    def _refute(self) -> None:
        self.parent.refute()


class _WholeCase(WholeCase, _Checkpointed):
    parent: SitesMonitor


class _Site(Site, _Checkpointed):
    parent: SitesMonitor

    def resume(self, checkpoint: Checkpoint) -> None:
        super().resume(checkpoint)
        self.reason = str(checkpoint.state.get("reason", ""))

    def rule_out(self, reason: str) -> None:
        if not self.parent.is_refuted:
            super().rule_out(reason)

    def save(self, state: State) -> None:
        """A checkpoint holds a whole dispatch, so it is written only for a change."""
        kept = self.saved_state()
        is_same = all(name in kept and np.array_equal(state[name], kept[name]) for name in state)
        if not (is_same or self.parent.is_refuted):
            super().save(state)
