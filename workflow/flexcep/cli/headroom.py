"""`flexcep headroom`."""

from __future__ import annotations

from argparse import Namespace
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from flexcep.analysis.headroom.record import HeadroomSample, HeadroomTally
from flexcep.case.case import Case
from flexcep.cli.job import TINY_CASE, dispatch_size, run_job
from flexcep.cli.question import Question
from flexcep.errors import InputError
from flexcep.files import remove
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Infeasible, Options
from flexcep.results.answers import HEADROOM
from flexcep.results.folder import HEADROOM_CHECKPOINT
from flexcep.results.plan import read_plan
from flexcep.results.provenance import file_source
from flexcep.results.store import SUMMARY, plan_file
from flexcep.runtime.ranks.cores import usable_cores
from flexcep.study.config.faults import suggest
from flexcep.tables.table import abridge

if TYPE_CHECKING:
    from mpi4py import MPI

WRITING_SECONDS = 1.0


def run(arguments: Namespace) -> int:
    return run_job(Headroom, arguments)


class Headroom(Question):
    command = method = HEADROOM

    def __init__(self, arguments: Namespace) -> None:
        super().__init__(arguments)
        self.levels: list[float] = arguments.curtail
        self.buses = _chosen_buses(self.case, arguments)
        self.options = Options(solver=arguments.solver, threads=arguments.threads or 1)
        self.plan = pd.Series(dtype=float)
        if arguments.plan:
            if (path := plan_file(arguments.plan)) is None:
                raise InputError(f"--plan: {arguments.plan} is a result without a plan")
            self.plan, self.inputs["plan"] = read_plan(path, self.case), file_source(path)

    def files(self) -> list[Path]:
        return [self.folder / name for name in (SUMMARY, f"{HEADROOM}.csv", f"{HEADROOM}.geojson")]

    def choose_ranks(self, asked: int | None) -> int:
        is_tiny = dispatch_size(self.case) * len(self.buses) < 100 * TINY_CASE
        return asked or (1 if is_tiny else min(usable_cores(), len(self.buses)))

    @property
    def working_seconds(self) -> float:
        return self.time_limit - min(WRITING_SECONDS, self.time_limit / 2)

    def make_monitor(self, started: float, is_root: bool) -> Monitor:
        clock, path = self.clock(started, is_root), self.folder / HEADROOM_CHECKPOINT
        tally = HeadroomTally(self.case, self.buses, self.levels, self.options, **clock)
        if is_root and self.fresh:
            remove(path)
        if is_root:
            tally.resume_from(path, {"case": self.fingerprint, "plan": self.plan.to_dict()})
        return tally

    def settle(self, monitor: Monitor, comm: MPI.Intracomm) -> None:
        from flexcep.analysis.headroom.method import find_headroom

        assert isinstance(monitor, HeadroomTally)
        if claims := comm.bcast(monitor.claims):
            monitor.note("Trying what the checkpoint says")
            sample = HeadroomSample(monitor, claims)
            with suppress(Infeasible):  # The work itself will say so.
                find_headroom(self.plan, sample, comm)
            monitor.judge(sample)

    def work(self, monitor: Monitor, comm: MPI.Intracomm) -> None:
        from flexcep.analysis.headroom.method import find_headroom  # A launcher needs no Pyomo.

        assert isinstance(monitor, HeadroomTally)
        find_headroom(self.plan, monitor, comm)

    def settings(self) -> dict[str, Any]:
        return {"curtailment": self.levels, **super().settings()}


def _chosen_buses(case: Case, arguments: Namespace) -> list[str]:
    buses, least_kv = arguments.buses or list(case.buses.index), arguments.min_kv
    if unknown := [bus for bus in buses if bus not in case.buses.index]:
        where, known = f"--buses: {arguments.case}", case.buses.index
        faults = [f"{where} has no bus {bus!r}{suggest(bus, known)}" for bus in unknown[:100]]
        raise InputError(*abridge(faults, "--buses"))
    if least_kv is None:
        return buses
    if chosen := [bus for bus in buses if case.buses.at[bus, "base_kv"] >= least_kv]:
        return chosen
    raise InputError(f"--min-kv: no bus of {arguments.case} has a base_kv of {least_kv:g} or more")
