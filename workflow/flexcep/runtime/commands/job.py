"""What every job has and does. `runtime/run.py` calls its methods in the order of this file."""

import logging
from abc import ABC, abstractmethod
from dataclasses import replace
from pathlib import Path
from typing import Any

from flexcep.case.case import Case
from flexcep.case.store import fingerprint
from flexcep.errors import InputError
from flexcep.methods.outcome import Options, Plan
from flexcep.results.names import FILES_OF, command_of
from flexcep.results.plan import read_plan, read_start
from flexcep.results.provenance import software
from flexcep.runtime.checkpoint.origin import CODE
from flexcep.runtime.commands import inputs
from flexcep.runtime.console import Log
from flexcep.runtime.monitor import RunMonitor
from flexcep.runtime.ranks.cores import usable_cores
from flexcep.runtime.ranks.watchdog import GRACE_SECONDS
from flexcep.runtime.ranks.world import World
from flexcep.runtime.resuming import Unverified, revalidate
from flexcep.runtime.settings import Settings

TINY_DISPATCH = 10_000
"""With fewer values than this in a dispatch, starting ranks takes longer than they save."""
SECONDS_PER_VALUE = 3e-7
"""To write a value of the dispatch, read it again and check it. An idle core takes a third."""

log = logging.getLogger(__name__)


class Job(ABC):
    """The checked inputs of a command, and what to do with them. Each rank gets a copy."""

    method: str
    least_ranks = 1
    """With fewer, its method cannot run."""

    def __init__(self, case: inputs.AnyCase, hooks: inputs.Hooks, settings: Settings) -> None:
        hooks = inputs.listed(hooks)
        self.case = inputs.extended_case(case, hooks)
        self.fingerprint = fingerprint(self.case)
        self.settings, self.folder = settings, settings.out
        self.options = Options(solver=settings.solver, threads=settings.threads or 1)
        path = None if isinstance(case, Case) else str(case)
        self.inputs: dict[str, Any] = {"case": {"path": path, "fingerprint": self.fingerprint}}
        if hooks:
            self.inputs["case"]["hooks"] = [getattr(h, "__qualname__", str(h)) for h in hooks]
        self.unverified: list[Unverified] = []

    def read_plan(self, given: inputs.GivenPlan) -> Plan:
        if given.content is None:
            raise InputError(f"plan: {given.folder or 'it'} is a result without a plan")
        plan = read_plan(given.content, self.case)
        self.inputs["plan"] = given.source()
        return plan

    def take_starts(self, starts: inputs.Starts) -> list[inputs.GivenPlan]:
        """Add to the options those that have a plan, and return all."""
        found, plans, self.inputs["starts"] = [], [], []
        for start in inputs.listed_plans(starts):
            found.append(given := inputs.find_start(start, self.folder))
            if given.content is None:
                log.warning("%s has no plan to start from.", start)
            else:
                plans.append(read_start(given.content, self.case))
                self.inputs["starts"].append(given.source())
        self.options = replace(self.options, starts=tuple(plans))
        return found

    def choose_ranks(self, cores: int | None = None) -> int:
        """The count of ranks to use where no launcher has chosen it."""
        return self.settings.ranks or min(cores or usable_cores(), self.useful_ranks())

    def useful_ranks(self) -> int:
        """The most that would save time."""
        return 1 if dispatch_size(self.case) < TINY_DISPATCH else len(self.case.days)

    def files(self) -> list[Path]:
        """Those that it may replace or delete, but for checkpoints, which can be set aside."""
        return [self.folder / name for name in FILES_OF[command_of(self.method)]]

    def fit(self, ranks: int, cores: int) -> None:
        """Fit the job to the ranks that it has got, each of which has that many cores."""
        if self.settings.ranks not in (None, ranks):
            raise InputError(f"--ranks asks for {self.settings.ranks}, but the run has {ranks}")
        if self.options.threads > cores:
            log.warning("Each rank has %d of the cores, so it runs that many threads.", cores)
            self.options = replace(self.options, threads=cores)

    def start(self, world: World, started: float, log: Log) -> None:
        """Make this rank's monitor, whose time limit leaves room to write the result."""
        self.comm, limit = world.comm, self.settings.time_limit
        self.keeps_checkpoints = world.is_root and self.settings.resumable
        self.provenance = {
            "settings": self.recorded_settings() | {"threads": self.options.threads},
            "inputs": self.inputs,
            "solver": self.options.solver,
            "ranks": world.comm.size,
            "nodes": [placement.node for placement in world.placements],
            "code": CODE,
            **(software() if world.is_root else {}),
        }
        self.monitor = self.make_monitor(
            time_limit=limit - min(self.writing_seconds(), limit / 2),
            started=started,
            log=log if world.is_root else None,
            checkpoint_seconds=self.settings.checkpoint_seconds,
        )
        self.provenance["resumed_at_seconds"] = round(self.monitor.earlier_seconds, 3)

    def recorded_settings(self) -> dict[str, Any]:
        return {}

    def writing_seconds(self) -> float:
        """Roughly how long `record` takes, and before it the rest of the method's last round."""
        writing = SECONDS_PER_VALUE * dispatch_size(self.case)
        return 0.5 + writing + min(3 * writing, GRACE_SECONDS)

    def make_monitor(self, **clock: Any) -> RunMonitor:
        """If the job keeps checkpoints, it resumes from the last."""
        return RunMonitor(self.options, **clock)

    def revalidate(self) -> None:
        """On every rank, and even if time is up: confirm what other code has left."""
        revalidate(self.unverified, self.case, self.monitor, self.comm)

    @abstractmethod
    def work(self) -> None:
        """Do the job on this rank. The solvers are imported only here, as a launcher needs none."""

    @abstractmethod
    def record(self, infeasible: str) -> list[str]:
        """Write what has been found, or why there is no plan, and return the lines that tell of it.

        The watchdog may call this at any time.
        """


def dispatch_size(case: Case) -> int:
    """Roughly how many values a dispatch holds."""
    assets = len(case.generators) + len(case.branches) + 2 * len(case.links)
    assets += 3 * (len(case.storage) + len(case.large_loads)) + 4 * len(case.buses)
    return len(case.days) * case.periods * assets
