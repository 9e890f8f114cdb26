"""What is known of each site: its bounds, its best plan and its checkpoint."""

import math
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import numpy as np

from flexcep.analysis.sites import standings
from flexcep.analysis.sites.tables import changes_table, sites_table
from flexcep.analysis.sites.wording import describe, podium
from flexcep.analysis.tally import Tally
from flexcep.case.case import Case
from flexcep.components.catalogue import caveat
from flexcep.files import clear, folder_name, remove
from flexcep.methods.monitor import REFUTED
from flexcep.methods.outcome import Options, Solution, State, Status
from flexcep.methods.progress import Progress
from flexcep.results.answers import CHANGES, SITES, write_answer
from flexcep.results.folder import is_site_folder, looks_written
from flexcep.results.names import CHECKPOINT
from flexcep.results.store import FILES, SUMMARY, Record, write_result
from flexcep.runtime.checkpoint import CheckpointFile
from flexcep.runtime.monitor import RunMonitor
from flexcep.runtime.resuming.resume import Unverified, resume


class Part(RunMonitor):
    """A monitor with a checkpoint of its own, on the clock of the whole ranking."""

    def __init__(
        self, parent: "SitesTally", checkpoints: CheckpointFile | None, seconds: float
    ) -> None:
        super().__init__(parent.options, checkpoints=checkpoints, checkpoint_seconds=seconds)
        self.parent = parent

    def remaining(self) -> float:
        return self.parent.remaining()

    @property
    def seconds(self) -> float:
        return self.parent.seconds

    def admits(self, solution: Solution) -> bool:
        """Whether a plan is one of those that its bounds refer to."""
        return True

    def take_up(self, tell: Callable[[str], None]) -> list[Unverified]:
        """Resume from its checkpoint, if there is one."""
        if self._checkpoints and (checkpoint := self._checkpoints.read(tell)):
            return resume(self, checkpoint, self.parent.case, tell, self.admits)
        return []

    def raise_lower(self, bound: float, source: str) -> None:
        if not self.parent.is_refuted:
            super().raise_lower(bound, source)

    def _bound_is_resumed(self) -> bool:
        """A site's search begins at its resumed bound, so all that it proves rests on that."""
        return self.parent.is_resumed

    def _refute(self) -> None:
        self.parent.refute()


class Site(Part):
    def __init__(self, load: str, folder: Path, *part: Any) -> None:
        super().__init__(*part)
        self.load, self.folder = load, folder
        self.recorded: tuple[Progress, str] | None = None
        """What its result folder holds."""

    @property
    def reason(self) -> str:
        """Why it cannot be served, if that is proved."""
        return str(self._state.get("reason", ""))

    def admits(self, solution: Solution) -> bool:
        unit_mw = self.parent.case.large_loads.at[self.load, "unit_mw"]
        return solution.plan.get(self.load, 0.0) >= unit_mw * (1 - 1e-9)

    def rule_out(self, reason: str) -> None:
        self.save_nodes({"reason": np.array(reason)})

    def save_nodes(self, state: State) -> None:
        """A checkpoint holds a whole dispatch, so it is written only for a change."""
        kept = self._state
        is_same = all(name in kept and np.array_equal(state[name], kept[name]) for name in state)
        if not (is_same or self.parent.is_refuted):
            self._state = state
            self.save(state)


class Opening(Part):
    """Of the case itself. Its bound holds for every site, and its plan is the best of them all."""

    ends: Callable[[], bool]

    def raise_lower(self, bound: float, source: str) -> None:
        super().raise_lower(bound, source)
        for site in self.parent.sites:
            site.raise_lower(bound, source)

    def offer(self, solution: Solution, source: str) -> bool:
        for site in self.parent.sites:
            if site.admits(solution):
                site.offer(solution, source)
        return super().offer(solution, source)

    def should_stop(self) -> bool:
        return super().should_stop() or (self.best is not None and self.ends())


class SitesTally(Tally):
    """With a case's `fingerprint` it keeps checkpoints in the folder. Other ranks have none."""

    def __init__(
        self,
        case: Case,
        technology: str,
        folder: Path,
        fingerprint: str | None,
        options: Options,
        **clock: Any,
    ) -> None:
        super().__init__(options, **clock)
        self.case, self.technology, self.folder = case, technology, folder
        self.provenance: dict[str, Any] = {}
        self.is_resumed = self.is_refuted = False
        """Once a plan has refuted a resumed bound, the ranking must stop and begin anew."""

        def part(place: Path, method: str) -> tuple["SitesTally", CheckpointFile | None, float]:
            named = Options(method=method)
            file = CheckpointFile(place, fingerprint, named) if fingerprint else None
            return self, file, self._checkpoint_seconds

        self.opening = Opening(*part(folder, SITES))
        self.sites = [
            Site(load, place, *part(place, f"{SITES} of {load}"))
            for load, place in site_folders(case, technology, folder).items()
        ]

    def start(self, fresh: bool) -> list[Unverified]:
        """Take up the checkpoints, or else discard them. Earlier results are withdrawn."""
        folders = [site.folder for site in self.sites]
        for folder in departed_folders(self.folder, folders):
            clear(folder, looks_written)
        for folder in folders:
            remove(folder / SUMMARY)
        for folder in (self.folder, *folders) if fresh else ():
            remove(folder / CHECKPOINT)
        parts, remarks = (self.opening, *self.sites), list[str]()
        doubts = [doubt for part in parts for doubt in part.take_up(remarks.append)]
        for remark in dict.fromkeys(remarks):
            self.note(remark)
        self.earlier_seconds = max(part.earlier_seconds for part in parts)
        self.is_resumed = bool(self.earlier_seconds)
        if self.is_resumed:
            self.note("Resuming from the checkpoint")
        return doubts

    def refute(self) -> None:
        self.note(REFUTED)
        self.is_resumed, self.is_refuted = False, True
        for part in (self.opening, *self.sites):
            part.forget_bounds()
            part.save_progress()

    def should_stop(self) -> bool:
        return self.is_refuted or super().should_stop()

    @property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """By site. One that cannot be served has both at infinity."""
        lower = [math.inf if site.reason else site.lower for site in self.sites]
        return np.array(lower), np.array([site.upper for site in self.sites])

    def share(self, solution: Solution) -> None:
        """Give a plan to every site at which it has a unit."""
        self.opening.offer(solution, "cuts")

    def enough(self, site: Site) -> float:
        return standings.enough(self.bounds[1], self.sites.index(site), self.options.gap)

    def is_done(self, site: Site) -> bool:
        reached = site.progress.reaches(self.options.gap) or site.lower >= self.enough(site)
        return reached or bool(site.reason)

    def status_of(self, site: Site) -> str:
        if site.reason:
            return "infeasible"
        if site.progress.reaches(self.options.gap):
            return "optimal"
        if self.is_done(site):
            return "worse"
        return self.unfinished[0] if site.best or self.interrupted else "no_plan"

    def after_turn(self, site: Site) -> None:
        """A site's result is written as soon as it is done, so that little is left for the end."""
        if self.is_done(site):
            self.note(f"{site.load}: {site.reason or self._describe(site)}")
            self._record(site)

    def standing(self) -> str:
        done, best = sum(map(self.is_done, self.sites)), min(self.sites, key=lambda s: s.upper)
        leader = f"; the best so far is {best.load}, {self._describe(best)}" if best.best else ""
        return f"{done} of {len(self.sites)} sites done{leader}"

    def keep(self) -> None:
        for part in (self.opening, *self.sites):
            if part.best:
                part.save_progress()

    def write(self, folder: Path, provenance: dict[str, Any], infeasible: str = "") -> list[str]:
        self.save_progress()
        for site in self.sites:
            if infeasible and not site.reason:
                site.rule_out(infeasible)
            self._record(site)
        folders = {site.load: site.folder for site in self.sites if site.best}
        changes = changes_table(folders, min(self.sites, key=lambda site: site.upper).load)
        rows = [
            {"load": s.load, "status": self.status_of(s), "reason": s.reason}
            | {"folder": s.folder.relative_to(folder).as_posix() if s.best else ""}
            for s in self.sites
        ]
        table = sites_table(self.case, rows, *self.bounds, changes)
        status, message = self._verdict(table["load"][table["rank"] == 1].tolist())
        summary = {
            "status": status,
            "message": message,
            "method": SITES,
            "technology": self.technology,
            "currency": self.case.currency,
            "gap": self.options.gap,
            "seconds": round(self.seconds, 3),
            "provenance": provenance,
        }
        write_answer(folder, summary, {SITES: table, CHANGES: changes})
        return [*podium(table, self.case.currency), f"{status}: {message}"]

    def _describe(self, site: Site) -> str:
        return describe(site.progress, self.case.currency)

    def _verdict(self, first: list[str]) -> tuple[Status, str]:
        if not first:
            return "infeasible", f"No site of {self.technology} can be served."
        done = sum(map(self.is_done, self.sites))
        if done < len(self.sites):
            status, when = self.unfinished
            is_early = not self.interrupted and self.remaining() > 5
            when = "and the search could get no further." if is_early else when
            plans = (site.best for site in self.sites if site.best and not self.is_done(site))
            note = max((caveat(self.case, plan) for plan in plans), default="")
            return status, f"{done} of {len(self.sites)} sites done, {when}{note}"
        if len(first) == 1:
            return "optimal", f"The best site is {first[0]}."
        return "optimal", f"{len(first)} sites are tied for the best; a smaller gap may part them."

    def _record(self, site: Site) -> None:
        with self._lock:
            progress, status = site.progress, self.status_of(site)
            if site.recorded == (progress, status):
                return
            if progress.best is None:  # An earlier run's may be of another case.
                for name in reversed(FILES):
                    remove(site.folder / name)
            else:
                cost = describe(progress, self.case.currency)
                message = f"With a unit at {site.load}, the plan costs {cost}."
                own: Any = "time_limit" if status == "worse" else status
                record = Record(own, SITES, self.seconds, progress, message, self.provenance)
                write_result(site.folder, self.case, record)
            site.recorded = progress, status


def site_folders(case: Case, technology: str, out: Path) -> dict[str, Path]:
    """By load. They are numbered, if they would not all differ on any file system."""
    loads = case.large_loads.index[case.large_loads["technology"] == technology]
    names = list(map(folder_name, loads))
    if len({name.lower() for name in names}) < len(names):
        names = [f"{number}_{name}" for number, name in enumerate(names, 1)]
    return {load: out / SITES / name for load, name in zip(loads, names, strict=True)}


def departed_folders(out: Path, present: Collection[Path]) -> list[Path]:
    """Those of an earlier run's sites that this run does not have."""
    folders = (path for path in sorted((out / SITES).glob("*")) if path not in present)
    return [folder for folder in folders if is_site_folder(folder)]
