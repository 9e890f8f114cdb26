"""The monitor of `headroom`. Its checkpoint is the rows that have been found."""

from __future__ import annotations

import json
import math
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flexcep.analysis.headroom.answer import HeadroomAnswer, Row
from flexcep.files import atomic_path, set_aside
from flexcep.methods.outcome import Infeasible, Options, Plan
from flexcep.methods.progress import Progress
from flexcep.results.answers import TABLES
from flexcep.results.names import HEADROOM
from flexcep.runtime.checkpoint.origin import Origin, format_fault, origin_of, signed
from flexcep.runtime.monitor import RunMonitor
from flexcep.runtime.resuming import release_0_1
from flexcep.runtime.resuming.revalidation import NOTE, revalidation_seconds

if TYPE_CHECKING:
    from mpi4py import MPI

AGREEMENT = 1e-3
"""The share within which two runs find the same headroom, whatever their tolerances."""


class HeadroomMonitor(RunMonitor):
    def __init__(self, answer: HeadroomAnswer, options: Options, **clock: Any) -> None:
        super().__init__(options, **clock)
        self.answer = answer
        self._unverified: list[Row] = []
        """The rows of a checkpoint that other code wrote."""
        self._file: tuple[Path, dict[str, Any]] | None = None
        self._rows_saved = 0

    def standing(self) -> str:
        return self.answer.count_done()

    def resume_from(self, path: Path, grid: dict[str, Any]) -> None:
        """Keep checkpoints in this file, and resume from one of the same case and plan."""
        self._file, answer = (path, grid), self.answer
        if not path.exists():
            return
        try:
            saved = json.loads(path.read_bytes())
            if not (reason := format_fault(saved) or self._mismatch(saved, grid)):
                facts, seconds = dict(saved["facts"]), float(saved["seconds"])
                rows = [{"limit": ""} | row for row in saved["rows"]]
                rows = [{name: row[name] for name in TABLES[HEADROOM]} for row in rows]
                if origin_of(saved, {}) is Origin.THIS_CODE:
                    answer.add(rows)
                    answer.facts, self._rows_saved = facts, len(answer.rows)
                else:
                    self._unverified = [r for r in rows if r["bus"] in answer.case.buses.index]
                self.earlier_seconds = seconds
                return self.note("Resuming from the checkpoint")
        except (ValueError, KeyError, TypeError) as error:
            reason = f"it is damaged ({error})"
        self.note(f"The checkpoint is not used: {reason}. It is set aside as {set_aside(path)}.")

    def revalidate(self, plan: Plan, comm: MPI.Comm) -> None:
        """On every rank: find other code's rows again, for as many buses as time allows and at
        least one. The rest are kept if those agree.
        """
        from flexcep.analysis.headroom.ranks import find_headroom  # A launcher needs no Pyomo.

        if not (stored := comm.bcast(self._unverified)):
            return
        self.note(NOTE)
        buses = list(dict.fromkeys(row["bus"] for row in stored))
        sample = HeadroomAnswer(self.answer.case, buses, [*{row["curtailment"] for row in stored}])
        until = self.seconds + revalidation_seconds(self)

        def should_stop() -> bool:
            return self.interrupted or (bool(sample.rows) and self.seconds >= until)

        with suppress(Infeasible):  # The work itself will say so.
            find_headroom(sample, plan, self.options, should_stop, comm)
        agree = [
            math.isclose(row[name], found[name], rel_tol=AGREEMENT)
            for row in stored
            if (found := sample.rows.get((row["bus"], row["curtailment"])))
            for name in ("mw", "most_mw")
        ]
        if not all(agree):
            self.note("The checkpoint's rows are dropped: some come out otherwise.")
        elif agree:
            self.answer.add(stored)
        self.answer.add(sample.rows.values())
        self.answer.facts = sample.facts

    def save_progress(self) -> Progress:
        with self._lock:
            rows = list(self.answer.rows.values())
            if self._file and len(rows) > self._rows_saved:
                path, grid = self._file
                saved = {"grid": grid, "seconds": self.seconds, "facts": self.answer.facts}
                with atomic_path(path) as temporary:
                    temporary.write_text(json.dumps(signed(saved | {"rows": rows}, {})))
                self._rows_saved = len(rows)
        return self.progress

    def _mismatch(self, saved: dict[str, Any], grid: dict[str, Any]) -> str | None:
        if saved["grid"] != grid:
            return "the case or the plan has changed since it was written"
        if (origin := origin_of(saved, {})).voids_bounds:
            return origin.value
        if origin is Origin.RELEASE_0_1 and release_0_1.had_other_headroom(self.answer.case):
            return "release 0.1 had other rules for this case's outages, capacity limits or ramps"
        return None
