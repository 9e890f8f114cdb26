"""What `sites` and `headroom` have in common: a job whose answer a `Tally` holds."""

from argparse import Namespace
from typing import Any

from flexcep.analysis.tally import Tally
from flexcep.cli.job import Job
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Infeasible
from flexcep.runtime.console import say


class Question(Job):
    def __init__(self, arguments: Namespace) -> None:
        super().__init__(arguments)
        self.checkpoint_seconds: float = arguments.checkpoint_seconds
        self.fresh: bool = arguments.fresh

    def clock(self, started: float, is_root: bool) -> dict[str, Any]:
        """What any monitor is made with."""
        return {
            "time_limit": self.working_seconds,
            "started": started,
            "log": say if is_root else None,
            "checkpoint_seconds": self.checkpoint_seconds,
        }

    def record(
        self, monitor: Monitor, provenance: dict[str, Any], proof: Infeasible | None = None
    ) -> None:
        assert isinstance(monitor, Tally)
        for line in monitor.write(self.folder, provenance, str(proof or "")):
            say(line)
        say(f"The answer is in {self.folder}")
