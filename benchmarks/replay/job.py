"""The job of `flexcep solve`, on replayed ranks."""

from argparse import Namespace
from typing import Any

from benchmarks.replay.ranks import Replay
from flexcep.runtime.commands.planning import Solve
from flexcep.runtime.console import Log
from flexcep.runtime.monitor import RunMonitor
from flexcep.runtime.ranks.cores import end_start_up
from flexcep.runtime.ranks.world import World
from flexcep.runtime.settings import Settings


class ReplayedSolve(Solve):
    """It always starts afresh."""

    def __init__(self, flags: Namespace) -> None:
        settings = Settings(flags.out, time_limit=flags.time_limit, solver=flags.solver, fresh=True)
        super().__init__(flags.case, flags.hook, settings, "cuts", flags.gap)
        self.replay = Replay(flags.ranks or 1)

    def start(self, world: World, started: float, log: Log) -> None:
        super().start(world, started, log)
        self.comm = self.replay
        self.provenance |= {"ranks": self.replay.size, "projected": True}
        log(f"Replaying {self.replay.size} ranks in one process: all times are projected.")
        end_start_up()

    def make_monitor(self, **clock: Any) -> RunMonitor:
        return super().make_monitor(clock=self.replay.clock, **clock)
