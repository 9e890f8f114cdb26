"""The monitor of a ranking. The case and each of its sites have a checkpoint of their own."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from flexcep.analysis.sites.answer import SitesAnswer, departed_folders, site_folders
from flexcep.analysis.sites.monitors import Part, Site, WholeCase
from flexcep.case.case import Case
from flexcep.files import clear, remove
from flexcep.methods.monitor import REFUTED
from flexcep.methods.outcome import Options, State
from flexcep.methods.progress import Progress
from flexcep.results.folder import looks_written
from flexcep.results.names import CHECKPOINT, SITES, SUMMARY
from flexcep.runtime.checkpoint import Checkpoint, CheckpointFile
from flexcep.runtime.monitor import RunMonitor
from flexcep.runtime.resuming.resume import Unverified, resume


class SitesMonitor(RunMonitor):
    """With the case's `fingerprint` it keeps checkpoints in the folder."""

    def __init__(
        self,
        case: Case,
        technology: str,
        folder: Path,
        fingerprint: str | None,
        provenance: dict[str, Any],
        options: Options,
        **clock: Any,
    ) -> None:
        super().__init__(options, **clock)
        self.is_resumed = self.is_refuted = False
        """Once a plan has refuted a resumed bound, the ranking must stop and begin anew."""

        def saving(place: Path, method: str) -> dict[str, Any]:
            file = fingerprint and CheckpointFile(place, fingerprint, Options(method=method))
            return {"checkpoints": file, "checkpoint_seconds": self._checkpoint_seconds}

        sites = [
            _Site(load, case, self, **saving(place, f"{SITES} of {load}"))
            for load, place in site_folders(case, technology, folder).items()
        ]
        self.whole = _WholeCase(sites, case, self, **saving(folder, SITES))
        self.answer = SitesAnswer(self.whole, technology, folder, bool(fingerprint), provenance)
        self._parts: list[_Checkpointed] = [self.whole, *sites]

    def start(self, fresh: bool) -> list[Unverified]:
        """Resume from the checkpoints, or else discard them. Earlier results are withdrawn."""
        top, folders = self.answer.folder, self.answer.folders.values()
        for folder in departed_folders(top, folders):
            clear(folder, looks_written)
        for folder in folders:
            remove(folder / SUMMARY)
        for folder in (top, *folders) if fresh else ():
            remove(folder / CHECKPOINT)
        remarks: list[str] = []
        unverified = [each for part in self._parts for each in part.read_checkpoint(remarks.append)]
        for remark in dict.fromkeys(remarks):
            self.note(remark)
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

    def read_checkpoint(self, tell: Callable[[str], None]) -> list[Unverified]:
        if self._checkpoints and (checkpoint := self._checkpoints.read(tell)):
            return resume(self, checkpoint, self.case, tell, self.admits)
        return []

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
        kept = self._state
        is_same = all(name in kept and np.array_equal(state[name], kept[name]) for name in state)
        if not (is_same or self.parent.is_refuted):
            super().save(state)
