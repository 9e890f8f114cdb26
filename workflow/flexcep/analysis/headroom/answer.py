"""The rows of headroom.csv that have been found, the answer's folder, and the lines on it."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from flexcep.analysis.status import unfinished
from flexcep.case.case import Case
from flexcep.methods.monitor import Monitor
from flexcep.results.answers import TABLES, write_answer
from flexcep.results.geojson import write_bus_geojson
from flexcep.results.names import HEADROOM

ONE_AT_A_TIME = "Each figure is for one bus alone, so they do not add up."
BEST_SHOWN = 3

Row = dict[str, Any]


class HeadroomAnswer:
    """Any thread may read it. It also keeps the rows of buses and levels that are not asked for."""

    def __init__(self, case: Case, buses: Sequence[str], levels: Sequence[float]) -> None:
        self.case, self.buses, self.levels = case, buses, sorted(levels)
        self.facts: dict[str, Any] = {"outages": None, "least_shed_mwh": None}
        self.rows: dict[tuple[str, float], Row] = {}

    @property
    def open_buses(self) -> list[str]:
        rows = self.rows
        return [bus for bus in self.buses if any((bus, at) not in rows for at in self.levels)]

    def add(self, rows: Iterable[Row]) -> None:
        self.rows = self.rows | {(row["bus"], row["curtailment"]): row for row in rows}

    def count_done(self) -> str:
        return f"{len(self.buses) - len(self.open_buses):,} of {len(self.buses):,} buses done"

    def write(
        self,
        folder: Path,
        monitor: Monitor,
        resumable: bool,
        provenance: dict[str, Any],
        infeasible: str,
    ) -> list[str]:
        """Return the lines that tell of it."""
        if infeasible:
            status, message = "infeasible", infeasible
        elif self.open_buses:
            status, when = unfinished(monitor, resumable)
            message = f"{self.count_done()}, {when}"
        else:
            status, message = "optimal", f"{self.count_done()}. {ONE_AT_A_TIME}"
        if len(unused := self.case.custom_constraints.query("scope != 'day'")):
            names = ", ".join(map(repr, unused.index))
            message += f" Only a hook's daily constraints count, so these play no part: {names}."
        asked = ((bus, level) for bus in self.buses for level in self.levels)
        rows = [self.rows[key] for key in asked if key in self.rows]
        table = pd.DataFrame(rows, columns=list(TABLES[HEADROOM]))
        summary = {
            "status": status,
            "message": message,
            "method": HEADROOM,
            "seconds": round(monitor.seconds, 3),
            "days": len(self.case.days),
            **self.facts,
            "provenance": provenance,
        }
        write_bus_geojson(table, self.case, folder / f"{HEADROOM}.geojson")
        write_answer(folder, summary, {HEADROOM: table})
        return [*self._highlights(table), f"{status}: {message}"]

    def _highlights(self, table: pd.DataFrame) -> Iterator[str]:
        if shed_mwh := self.facts["least_shed_mwh"]:
            yield (
                f"The grid sheds {shed_mwh:,.6g} MWh a year even without a new load, so in some "
                "hours most buses have no room."
            )
        for level, rows in table.groupby("curtailment"):
            best = rows[rows["mw"] > 0].nlargest(BEST_SHOWN, "mw").itertuples()
            most = ", ".join(f"{row.mw:,.5g} MW at bus {row.bus}" for row in best)
            yield f"With {100 * level:g}% curtailed: {most or 'no room at any bus'}."
        for limit, rows in table[table["limited_by"] == "capacity_limit"].groupby("limit"):
            yield f"Capacity limit {limit!r} sets the headroom in {len(rows):,} of the rows."
        if count := (table["limited_by"] == "cover").sum():
            yield f"The want of a second feed sets the headroom in {count:,} of the rows."
