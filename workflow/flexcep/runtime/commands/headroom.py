"""The job of `headroom`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from flexcep.analysis.headroom.answer import HeadroomAnswer
from flexcep.errors import InputError, suggest
from flexcep.files import remove
from flexcep.methods.outcome import Infeasible
from flexcep.results.names import HEADROOM, HEADROOM_CHECKPOINT
from flexcep.results.plan import read_plan
from flexcep.runtime.commands.inputs import AnyPlan, GivenCase, GivenPlan
from flexcep.runtime.commands.job import TINY_DISPATCH, Job, dispatch_size
from flexcep.runtime.console import Log
from flexcep.runtime.settings import Settings
from flexcep.runtime.siting.headroom import HeadroomMonitor
from flexcep.tables.table import abridge

if TYPE_CHECKING:
    from mpi4py import MPI


class Headroom(Job[HeadroomMonitor]):
    command = method = HEADROOM

    def __init__(
        self,
        given: GivenCase,
        settings: Settings,
        curtail: Sequence[float],
        plan: AnyPlan | None = None,
        buses: Sequence[str] = (),
        min_kv: float | None = None,
    ) -> None:
        super().__init__(given, settings)
        self.levels = list(dict.fromkeys(curtail))
        self.buses = _chosen_buses(given, list(dict.fromkeys(buses)), min_kv)
        self.plan = pd.Series(dtype=float)
        if plan is not None:
            found = GivenPlan.require(plan)
            self.plan, self.inputs["plan"] = read_plan(found.content, self.case), found.source()

    def useful_ranks(self) -> int:
        is_tiny = dispatch_size(self.case) * len(self.buses) < 100 * TINY_DISPATCH
        return 1 if is_tiny else len(self.buses)

    def start(self, started: float, log: Log | None) -> HeadroomMonitor:
        answer = HeadroomAnswer(self.case, self.buses, self.levels)
        monitor = HeadroomMonitor(answer, self.options, **self.clock(started, log))
        path = self.folder / HEADROOM_CHECKPOINT
        if log and self.settings.resumable:
            if self.settings.fresh:
                remove(path)
            monitor.resume_from(path, {"case": self.fingerprint, "plan": self.plan.to_dict()})
        return monitor

    def revalidate(self, monitor: HeadroomMonitor, comm: MPI.Intracomm) -> None:
        monitor.revalidate(self.plan, comm)

    def work(self, monitor: HeadroomMonitor, comm: MPI.Intracomm) -> None:
        from flexcep.analysis.headroom.ranks import find_headroom  # A launcher needs no Pyomo.

        find_headroom(monitor.answer, self.plan, self.options, monitor.should_stop, comm)

    def record(
        self, monitor: HeadroomMonitor, provenance: dict[str, Any], proof: Infeasible | None
    ) -> list[str]:
        monitor.save_progress()
        resumable = self.settings.resumable
        return monitor.answer.write(self.folder, monitor, resumable, provenance, str(proof or ""))

    def recorded_settings(self) -> dict[str, Any]:
        return {"curtailment": self.levels, **super().recorded_settings()}

    def writing_seconds(self) -> float:
        return 1.0


def _chosen_buses(given: GivenCase, named: list[str], min_kv: float | None) -> list[str]:
    known = given.case.buses
    if unknown := [bus for bus in named if bus not in known.index]:
        faults = [
            f"--buses: {given.name} has no bus {bus!r}{suggest(bus, known.index)}"
            for bus in unknown[:100]
        ]
        raise InputError(*abridge(faults, "--buses"))
    buses = named or list(known.index)
    if min_kv is None:
        return buses
    if chosen := [bus for bus in buses if known.at[bus, "base_kv"] >= min_kv]:
        return chosen
    raise InputError(f"--min-kv: no bus of {given.name} has a base_kv of {min_kv:g} or more")
