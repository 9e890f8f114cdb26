"""The answer's folder, with a result for each site that has a plan, and the lines on it."""

import math
import threading
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from flexcep.analysis.sites.monitors import Site, WholeCase
from flexcep.analysis.sites.tables import changes_table, sites_table
from flexcep.analysis.status import unfinished
from flexcep.case.case import Case
from flexcep.case.money import a_year, figure
from flexcep.components.catalogue import caveat
from flexcep.files import folder_name, remove
from flexcep.methods.outcome import Status
from flexcep.methods.progress import Progress
from flexcep.results.answers import write_answer
from flexcep.results.folder import is_site_folder
from flexcep.results.names import CHANGES, FILES, SITES
from flexcep.results.store import Record, write_result

LISTED = 8


class SitesAnswer:
    """Any thread may write it."""

    def __init__(
        self,
        whole: WholeCase,
        technology: str,
        folder: Path,
        resumable: bool,
        provenance: dict[str, Any],
    ) -> None:
        """The `provenance` is that of the sites' own results."""
        self.whole, self.case, self.monitor = whole, whole.case, whole.parent
        self.technology, self.folder = technology, folder
        self.resumable, self.provenance = resumable, provenance
        self.folders = site_folders(self.case, technology, folder)
        self._written: dict[str, tuple[Progress, str]] = {}
        self._lock = threading.Lock()

    def describe(self, site: Site) -> str:
        gap = f"at a gap of {site.gap:.3%}" if math.isfinite(site.gap) else "with no gap proved"
        return f"{a_year(site.upper, self.case.currency)}, {gap}"

    def count_done(self) -> str:
        sites = self.whole.sites
        return f"{sum(map(self.whole.is_done, sites))} of {len(sites)} sites done"

    def after_turn(self, site: Site) -> None:
        """A site's result is written as soon as it is done, so that little is left for the end."""
        if self.whole.is_done(site):
            self.monitor.note(f"{site.load}: {site.reason or self.describe(site)}")
            self.write_site(site)

    def write_site(self, site: Site) -> None:
        with self._lock:
            progress, status, folder = site.progress, self._status(site), self.folders[site.load]
            if self._written.get(site.load) == (progress, status):
                return
            if progress.best is None:  # An earlier run's may be of another case.
                for name in reversed(FILES):
                    remove(folder / name)
            else:
                message = f"With a unit at {site.load}, the plan costs {self.describe(site)}."
                own: Any = "time_limit" if status == "worse" else status
                record = Record(own, SITES, site.seconds, progress, message, self.provenance)
                write_result(folder, self.case, record)
            self._written[site.load] = progress, status

    def write(self, provenance: dict[str, Any], infeasible: str) -> list[str]:
        """Write everything, and return the lines that tell of it."""
        sites = self.whole.sites
        for site in sites:
            if infeasible and not site.reason:
                site.rule_out(infeasible)
            self.write_site(site)
        folders = {site.load: self.folders[site.load] for site in sites if site.best}
        changes = changes_table(folders, min(sites, key=lambda site: site.upper).load)
        places = {load: at.relative_to(self.folder).as_posix() for load, at in folders.items()}
        rows = pd.DataFrame(
            [(s.load, self._status(s), s.reason, places.get(s.load, "")) for s in sites],
            columns=["load", "status", "reason", "folder"],
        )
        table = sites_table(self.case, rows, *self.whole.site_bounds, changes)
        status, message = self._conclusion(table["load"][table["rank"] == 1].tolist())
        summary = {
            "status": status,
            "message": message,
            "method": SITES,
            "technology": self.technology,
            "currency": self.case.currency,
            "gap": self.monitor.options.gap,
            "seconds": round(self.monitor.seconds, 3),
            "provenance": provenance,
        }
        write_answer(self.folder, summary, {SITES: table, CHANGES: changes})
        return [*_best_sites(table, self.case.currency), f"{status}: {message}"]

    def _status(self, site: Site) -> str:
        if site.reason:
            return "infeasible"
        if site.progress.reaches(site.options.gap):
            return "optimal"
        if self.whole.is_done(site):
            return "worse"
        if self.monitor.interrupted:
            return "interrupted"
        return "time_limit" if site.best else "no_plan"

    def _conclusion(self, first: list[str]) -> tuple[Status, str]:
        if not first:
            return "infeasible", f"No site of {self.technology} can be served."
        if undone := [site for site in self.whole.sites if not self.whole.is_done(site)]:
            status, when = unfinished(self.monitor, self.resumable)
            if self.monitor.remaining() > 5:
                when = "and the search could get no further."
            notes = (caveat(self.case, site.best) for site in undone if site.best)
            return status, f"{self.count_done()}, {when}{max(notes, default='')}"
        if len(first) == 1:
            return "optimal", f"The best site is {first[0]}."
        return "optimal", f"{len(first)} sites are tied for the best; a smaller gap may part them."


def _best_sites(table: pd.DataFrame, currency: str) -> Iterator[str]:
    for row in table[table["upper_bound"].notna()].head(LISTED).itertuples():
        high = row.extra_cost_high
        most = "an unknown sum of" if math.isnan(high) else figure(high)
        extra = f"{figure(row.extra_cost_low)} to {most} {currency}/year more than the best"
        place = f"{row.rank}{'=' if row.tied_with else '.'} {row.load} at bus {row.bus}"
        yield f"{place}: {extra if high else 'the best'}"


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
