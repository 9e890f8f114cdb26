"""The headroom that has been found so far: its checkpoint, and its answer."""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from flexcep.analysis.tally import Tally
from flexcep.case.case import Case
from flexcep.files import atomic_path, set_aside
from flexcep.methods.outcome import Options
from flexcep.results.answers import HEADROOM, TABLES, write_answer
from flexcep.results.geojson import write_bus_geojson
from flexcep.runtime.checkpoint.origin import Origin, format_fault, origin_of, signed
from flexcep.runtime.resuming import release_0_1
from flexcep.runtime.resuming.revalidation import revalidation_seconds

ONE_AT_A_TIME = "Each figure is for one bus alone, so they do not add up."
BEST_SHOWN = 3
AGREEMENT = 1e-3
"""The share within which two runs find the same headroom, whatever their tolerances."""

Row = dict[str, Any]


class HeadroomTally(Tally):
    """Its checkpoint also keeps the rows of buses and levels that are not asked for now."""

    def __init__(
        self,
        case: Case,
        buses: Sequence[str],
        levels: Sequence[float],
        options: Options,
        **clock: Any,
    ) -> None:
        super().__init__(options, **clock)
        self.case, self.buses, self.levels = case, buses, sorted(levels)
        self.facts: dict[str, Any] = {"outages": None, "least_shed_mwh": None}
        self._rows: dict[tuple[str, float], Row] = {}
        self.claims: list[Row] = []
        """The rows of a checkpoint that other code wrote, until they have been tried."""
        self._kept = 0
        self._checkpoint: tuple[Path, dict[str, Any]] | None = None

    @property
    def open_buses(self) -> list[str]:
        rows = self._rows
        return [bus for bus in self.buses if any((bus, at) not in rows for at in self.levels)]

    def add(self, rows: list[Row]) -> None:
        with self._lock:
            self._rows = self._rows | {(row["bus"], row["curtailment"]): row for row in rows}

    def standing(self) -> str:
        return f"{len(self.buses) - len(self.open_buses):,} of {len(self.buses):,} buses done"

    def resume_from(self, path: Path, grid: dict[str, Any]) -> None:
        """Keep checkpoints in this file, and take up one that is of the same case and plan."""
        self._checkpoint = path, grid
        if not path.exists():
            return
        try:
            saved = json.loads(path.read_bytes())
            if not (reason := format_fault(saved) or self._mismatch(saved, grid)):
                facts, seconds = dict(saved["facts"]), float(saved["seconds"])
                rows = [{"limit": ""} | row for row in saved["rows"]]
                rows = [{name: row[name] for name in TABLES[HEADROOM]} for row in rows]
                if origin_of(saved, {}) is Origin.THIS_CODE:
                    self.add(rows)
                    self.facts, self._kept = facts, len(self._rows)
                else:
                    self.claims = [row for row in rows if row["bus"] in self.case.buses.index]
                self.earlier_seconds = seconds
                return self.note("Resuming from the checkpoint")
        except (ValueError, KeyError, TypeError) as error:
            reason = f"it is damaged ({error})"
        self.note(f"The checkpoint is not used: {reason}. It is set aside as {set_aside(path)}.")

    def _mismatch(self, saved: dict[str, Any], grid: dict[str, Any]) -> str | None:
        if saved["grid"] != grid:
            return "the case or the plan has changed since it was written"
        if (origin := origin_of(saved, {})).voids_bounds:
            return origin.value
        if origin is Origin.RELEASE_0_1 and release_0_1.had_other_headroom(self.case):
            return "release 0.1 had other rules for this case's outages, capacity limits or ramps"
        return None

    def judge(self, sample: "HeadroomSample") -> None:
        """Take the rows that were found anew, and the other claims too if those agree."""
        pairs = [(row, sample._rows.get((row["bus"], row["curtailment"]))) for row in self.claims]
        agree = [_agree(row, found) for row, found in pairs if found]
        if not all(agree):
            self.note("The checkpoint's rows are dropped: some come out otherwise.")
        elif agree:
            self.add(self.claims)
        self.add(list(sample._rows.values()))
        self.facts = sample.facts

    def keep(self) -> None:
        if self._checkpoint and len(self._rows) > self._kept:
            (path, grid), rows = self._checkpoint, list(self._rows.values())
            saved = {"grid": grid, "seconds": self.seconds, "facts": self.facts, "rows": rows}
            with atomic_path(path) as temporary:
                temporary.write_text(json.dumps(signed(saved, {})))
            self._kept = len(rows)

    def write(self, folder: Path, provenance: dict[str, Any], infeasible: str = "") -> list[str]:
        self.save_progress()
        asked = ((bus, level) for bus in self.buses for level in self.levels)
        rows = [self._rows[key] for key in asked if key in self._rows]
        table = pd.DataFrame(rows, columns=list(TABLES[HEADROOM]))
        if infeasible:
            status, message = "infeasible", infeasible
        elif self.open_buses:
            status, when = self.unfinished
            message = f"{self.standing()}, {when}"
        else:
            status, message = "optimal", f"{self.standing()}. {ONE_AT_A_TIME}"
        summary = {
            "status": status,
            "message": message,
            "method": HEADROOM,
            "seconds": round(self.seconds, 3),
            "days": len(self.case.days),
            **self.facts,
            "provenance": provenance,
        }
        write_bus_geojson(table, self.case, folder / f"{HEADROOM}.geojson")
        write_answer(folder, summary, {HEADROOM: table})
        return [*self._highlights(table), f"{status}: {message}"]

    def _highlights(self, table: pd.DataFrame) -> list[str]:
        lines = []
        if shed_mwh := self.facts["least_shed_mwh"]:
            lines.append(
                f"The grid sheds {shed_mwh:,.6g} MWh a year even without a new load, so in some "
                "hours most buses have no room."
            )
        for level, rows in table.groupby("curtailment"):
            best = rows[rows["mw"] > 0].nlargest(BEST_SHOWN, "mw").itertuples()
            most = ", ".join(f"{row.mw:,.5g} MW at bus {row.bus}" for row in best)
            lines.append(f"With {100 * level:g}% curtailed: {most or 'no room at any bus'}.")
        for limit, rows in table[table["limited_by"] == "capacity_limit"].groupby("limit"):
            lines.append(
                f"Capacity limit {limit!r} sets the headroom in {len(rows):,} of the rows."
            )
        if count := (table["limited_by"] == "cover").sum():
            lines.append(f"The want of a second feed sets the headroom in {count:,} of the rows.")
        return lines


class HeadroomSample(HeadroomTally):
    """The trial of a tally's claims: as many of their buses as time allows, and at least one."""

    def __init__(self, parent: HeadroomTally, claims: list[Row]) -> None:
        buses = list(dict.fromkeys(row["bus"] for row in claims))
        levels = list({row["curtailment"] for row in claims})
        seconds = revalidation_seconds(parent)
        super().__init__(parent.case, buses, levels, parent.options, time_limit=seconds)
        self.parent = parent

    def should_stop(self) -> bool:
        return self.parent.interrupted or (bool(self._rows) and self.remaining() == 0)


def _agree(claimed: Row, found: Row) -> bool:
    return all(math.isclose(claimed[n], found[n], rel_tol=AGREEMENT) for n in ("mw", "most_mw"))
