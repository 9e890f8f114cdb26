"""What every cylinder is given."""

from dataclasses import dataclass

from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options, State
from flexcep.methods.ph.problem import HedgingProblem
from flexcep.methods.ph.wheel.mailbox import Mailbox


@dataclass(frozen=True)
class Context:
    problem: HedgingProblem
    options: Options
    mailbox: Mailbox
    leaders: dict[str, int]
    """The first rank of each cylinder. The hub's is rank 0."""
    monitor: Monitor
    """On rank 0 the solve's own, and elsewhere one that reports to it."""
    restored: State | None
    """What this cylinder saved in an earlier run. Its first rank alone has it."""

    @property
    def screen(self) -> bool:
        return self.options.screen is not False

    @property
    def upper(self) -> float:
        """The cost of the best plan, in M$/year."""
        return self.monitor.upper / self.problem.compiled.million
