"""The job of `headroom`, and its monitor. Its checkpoint is the rows that have been found."""

import json
import math
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from flexcep.analysis.headroom.answer import HeadroomAnswer, Row
from flexcep.errors import InputError, suggest
from flexcep.files import atomic_path, remove
from flexcep.methods.outcome import Infeasible, Options
from flexcep.methods.progress import Progress
from flexcep.results.answers import TABLES
from flexcep.results.names import HEADROOM, HEADROOM_CHECKPOINT
from flexcep.runtime import release_0_1
from flexcep.runtime.checkpoint import set_aside_if_unusable
from flexcep.runtime.checkpoint.origin import Origin, Unusable, origin_of, signed
from flexcep.runtime.commands.inputs import AnyCase, AnyPlan, Hooks, find_plan
from flexcep.runtime.commands.job import TINY_DISPATCH, Job, dispatch_size
from flexcep.runtime.monitor import RunMonitor
from flexcep.runtime.resuming import REVALIDATING, revalidation_seconds
from flexcep.runtime.settings import Settings
from flexcep.tables.table import abridge

AGREEMENT = 1e-3
"""The share within which two runs find the same headroom, whatever their tolerances."""


class Headroom(Job):
    method = HEADROOM
    monitor: "HeadroomMonitor"

    def __init__(
        self,
        case: AnyCase,
        hooks: Hooks,
        settings: Settings,
        curtail: Sequence[float],
        plan: AnyPlan | None = None,
        buses: Sequence[str] = (),
        min_kv: float | None = None,
    ) -> None:
        super().__init__(case, hooks, settings)
        self.levels = list(dict.fromkeys(curtail))
        self.buses = _chosen_buses(self.case.buses, list(dict.fromkeys(buses)), min_kv)
        self.plan = pd.Series(dtype=float) if plan is None else self.read_plan(find_plan(plan))

    def useful_ranks(self) -> int:
        is_tiny = dispatch_size(self.case) * len(self.buses) < 100 * TINY_DISPATCH
        return 1 if is_tiny else len(self.buses)

    def recorded_settings(self) -> dict[str, Any]:
        return {"curtailment": self.levels}

    def writing_seconds(self) -> float:
        return 1.0

    def make_monitor(self, **clock: Any) -> "HeadroomMonitor":
        answer = HeadroomAnswer(self.case, self.buses, self.levels)
        monitor = HeadroomMonitor(answer, self.options, **clock)
        if self.keeps_checkpoints:
            path = self.folder / HEADROOM_CHECKPOINT
            if self.settings.fresh:
                remove(path)
            monitor.resume_from(path, {"case": self.fingerprint, "plan": self.plan.to_dict()})
        return monitor

    def revalidate(self) -> None:
        """Find other code's rows again, for as many buses as time allows and at least one.

        The rest are kept if those agree.
        """
        from flexcep.analysis.headroom.ranks import find_headroom

        monitor, answer = self.monitor, self.monitor.answer
        if not (stored := self.comm.bcast(monitor.unverified_rows)):
            return
        monitor.note(REVALIDATING)
        buses = list(dict.fromkeys(row["bus"] for row in stored))
        sample = HeadroomAnswer(self.case, buses, [*{row["curtailment"] for row in stored}])
        until = monitor.seconds + revalidation_seconds(monitor)

        def should_stop() -> bool:
            return monitor.interrupted or (bool(sample.rows) and monitor.seconds >= until)

        with suppress(Infeasible):  # The work itself will say so.
            find_headroom(sample, self.plan, self.options, should_stop, self.comm)
        agree = [
            math.isclose(row[name], found[name], rel_tol=AGREEMENT)
            for row in stored
            if (found := sample.rows.get((row["bus"], row["curtailment"])))
            for name in ("mw", "most_mw")
        ]
        if not all(agree):
            monitor.note("The checkpoint's rows are dropped: some come out otherwise.")
        elif agree:
            answer.add(stored)
        answer.add(sample.rows.values())
        answer.facts = sample.facts

    def work(self) -> None:
        from flexcep.analysis.headroom.ranks import find_headroom

        monitor = self.monitor
        find_headroom(monitor.answer, self.plan, self.options, monitor.should_stop, self.comm)

    def record(self, infeasible: str) -> list[str]:
        monitor, resumable = self.monitor, self.settings.resumable
        monitor.save_progress()
        return monitor.answer.write(self.folder, monitor, resumable, self.provenance, infeasible)


class HeadroomMonitor(RunMonitor):
    def __init__(self, answer: HeadroomAnswer, options: Options, **clock: Any) -> None:
        super().__init__(options, **clock)
        self.answer = answer
        self.unverified_rows: list[Row] = []
        """Those of a checkpoint that other code wrote."""
        self._file: tuple[Path, dict[str, Any]] | None = None
        self._rows_saved = 0

    def standing(self) -> str:
        return self.answer.count_done()

    def resume_from(self, path: Path, grid: dict[str, Any]) -> None:
        """Keep checkpoints in this file, and resume from one of the same case and plan."""
        self._file, answer = (path, grid), self.answer
        if not path.exists():
            return
        content = path.read_bytes()
        with set_aside_if_unusable(path, self.note):
            origin = origin_of(saved := json.loads(content), {})
            if saved["grid"] != grid:
                raise Unusable("the case or the plan has changed since it was written")
            if origin.voids_bounds:
                raise Unusable(origin.value)
            if origin is Origin.RELEASE_0_1 and release_0_1.had_other_headroom(answer.case):
                raise Unusable("release 0.1 had other rules for outages, capacity limits or ramps")
            facts, seconds = dict(saved["facts"]), float(saved["seconds"])
            rows = [{"limit": ""} | row for row in saved["rows"]]
            rows = [{name: row[name] for name in TABLES[HEADROOM]} for row in rows]
            if origin is Origin.THIS_CODE:
                answer.add(rows)
                answer.facts, self._rows_saved = facts, len(answer.rows)
            else:
                self.unverified_rows = [r for r in rows if r["bus"] in answer.case.buses.index]
            self.earlier_seconds = seconds
        if path.exists():
            self.note("Resuming from the checkpoint")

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


def _chosen_buses(known: pd.DataFrame, named: list[str], min_kv: float | None) -> list[str]:
    def fault(bus: str) -> str:
        return f"--buses: the case has no bus {bus!r}{suggest(bus, known.index)}"

    if unknown := [bus for bus in named if bus not in known.index]:
        raise InputError(*abridge(unknown, "--buses", fault))
    buses = named or list(known.index)
    if chosen := [bus for bus in buses if min_kv is None or known.at[bus, "base_kv"] >= min_kv]:
        return chosen
    raise InputError(f"--min-kv: no bus of the case has a base_kv of {min_kv:g} or more")
