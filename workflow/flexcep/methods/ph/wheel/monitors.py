"""How bounds, plans and checkpoints pass between the spokes and the solve's monitor on rank 0."""

from collections.abc import Mapping
from typing import Any

from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options, Solution, State
from flexcep.methods.ph.wheel.mailbox import Mailbox
from flexcep.methods.ph.wheel.messages import (
    End,
    LogLine,
    NewBound,
    NewIncumbent,
    NewPrices,
    ProvedInfeasible,
    Saved,
    SaveNow,
)

SAVERS = ("hub", "cuts")
PLAN_SOURCES = ("incumbent", "cuts")


class RootMonitor:
    """Rank 0's main thread: it serves the monitor while the hub is busy."""

    def __init__(self, monitor: Monitor, mailbox: Mailbox, leaders: dict[str, int]) -> None:
        self.monitor = monitor
        self.mailbox = mailbox
        self.leaders = leaders
        self.states = split_state(monitor.restored)
        self.saving: set[str] = set()
        self.proof_of_infeasibility: str | None = None

    def deliver(self, message: Any) -> None:
        match message:
            case NewIncumbent(source, solution):
                if self.monitor.offer(solution, source):
                    for name in (self.leaders.keys() & PLAN_SOURCES) - {source}:
                        self._tell(self.leaders[name], message)
            case NewBound(source, dollars):
                self.monitor.raise_lower(dollars, source)
            case NewPrices(planning_prices):
                self.monitor.price_limits(planning_prices)
            case LogLine(text):
                self.monitor.note(text)
            case Saved(cylinder, state):
                self.states[cylinder] = state
                self.saving.discard(cylinder)
                if not self.saving and not self.mailbox.stopping.is_set():
                    self.save()
            case ProvedInfeasible(reason):
                self.proof_of_infeasibility = reason
                self._stop()
            case End():
                self._stop()
            case _:
                self.mailbox.inbox.put(message)

    def tick(self) -> None:
        if self.monitor.should_stop():
            self._stop()
        elif not self.saving and self.monitor.checkpoint_due():
            self.saving = self.leaders.keys() & SAVERS
            for name in self.saving:
                self._tell(self.leaders[name], SaveNow())

    def save(self) -> None:
        self.monitor.save(
            {f"{name}.{key}": array for name, s in self.states.items() for key, array in s.items()}
        )

    def _tell(self, rank: int, message: Any) -> None:
        if rank == 0:
            self.mailbox.inbox.put(message)
        elif not self.mailbox.stopping.is_set():
            self.mailbox.send(rank, message)

    def _stop(self) -> None:
        for rank in range(1, self.mailbox.comm.size):
            self._tell(rank, End())
        self.mailbox.stopping.set()


def split_state(state: State | None) -> dict[str, State]:
    """A checkpoint's arrays, by the cylinder that saved them."""
    states: dict[str, State] = {}
    for name, array in (state or {}).items():
        cylinder, _, key = name.partition(".")
        states.setdefault(cylinder, {})[key] = array
    return states


class RemoteMonitor(Monitor):
    """The monitor of every other rank. It passes what its cylinder finds on to rank 0."""

    def __init__(
        self, options: Options, mailbox: Mailbox, cylinder: str, time_limit: float
    ) -> None:
        super().__init__(options, time_limit=time_limit)
        self.mailbox = mailbox
        self.cylinder = cylinder
        self.due = False

    def deliver(self, message: Any) -> None:
        match message:
            case NewIncumbent(source, solution):
                super().offer(solution, source)
            case SaveNow():
                self.due = True
            case End():
                self.interrupt()
                self.mailbox.stopping.set()
            case _:
                self.mailbox.inbox.put(message)

    def raise_lower(self, bound: float, source: str) -> None:
        if bound > self.lower:
            super().raise_lower(bound, self.cylinder)
            self.mailbox.send(0, NewBound(self.cylinder, bound))

    def offer(self, solution: Solution, source: str) -> bool:
        if better := super().offer(solution, self.cylinder):
            self.mailbox.send(0, NewIncumbent(self.cylinder, solution))
        return better

    def price_limits(self, planning_prices: Mapping[str, float]) -> None:
        self.mailbox.send(0, NewPrices(planning_prices))

    def note(self, text: str) -> None:
        self.mailbox.send(0, LogLine(f"{self.cylinder}: {text}"))

    def checkpoint_due(self) -> bool:
        return self.due

    def save(self, state: State) -> None:
        self.due = False
        self.mailbox.send(0, Saved(self.cylinder, {name: a.copy() for name, a in state.items()}))
