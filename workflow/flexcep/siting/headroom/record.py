"""The headroom that has been found so far: its checkpoint, and its answer."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from flexcep.case.case import Case
from flexcep.files import atomic_path, set_aside
from flexcep.results.answers import HEADROOM, TABLES, write_answer
from flexcep.results.geojson import write_bus_geojson
from flexcep.siting.tally import Tally
from flexcep.solve.outcome import Options

FORMAT = 1
"""The version of the checkpoint."""
ONE_AT_A_TIME = "Each figure is for one bus alone, so they do not add up."
BEST_SHOWN = 3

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
            if saved["format"] != FORMAT:
                reason = f"it has format {saved['format']}, and this flexcep reads format {FORMAT}"
            elif saved["grid"] != grid:
                reason = "the case or the plan has changed since it was written"
            else:
                facts, seconds = dict(saved["facts"]), float(saved["seconds"])
                self.add([{name: row[name] for name in TABLES[HEADROOM]} for row in saved["rows"]])
                self.facts, self.earlier_seconds, self._kept = facts, seconds, len(self._rows)
                return self.note("Resuming from the checkpoint")
        except (ValueError, KeyError, TypeError) as error:
            reason = f"it is damaged ({error})"
        self.note(f"The checkpoint is not used: {reason}. It is set aside as {set_aside(path)}.")

    def keep(self) -> None:
        if self._checkpoint and len(self._rows) > self._kept:
            (path, grid), rows = self._checkpoint, list(self._rows.values())
            saved = {"format": FORMAT, "grid": grid, "seconds": self.seconds, "facts": self.facts}
            with atomic_path(path) as temporary:
                temporary.write_text(json.dumps(saved | {"rows": rows}))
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
        if (shed_mwh := self.facts["least_shed_mwh"]) and shed_mwh >= 0.5:
            lines.append(
                f"The grid sheds {shed_mwh:,.0f} MWh a year even without a new load, so in some "
                "hours most buses have no room."
            )
        for level, rows in table.groupby("curtailment"):
            best = rows[rows["mw"] >= 0.05].nlargest(BEST_SHOWN, "mw").itertuples()
            most = ", ".join(f"{row.mw:,.1f} MW at bus {row.bus}" for row in best)
            lines.append(f"With {100 * level:g}% curtailed: {most or 'no room at any bus'}.")
        return lines
