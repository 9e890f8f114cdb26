"""How bounds, plans and checkpoints pass between the cylinders and the monitor on rank 0."""

from collections.abc import Mapping
from operator import methodcaller
from typing import Any

from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Infeasible, Options, Solution, State
from flexcep.methods.ph.wheel.mailbox import Mailbox, NewIncumbent, Saved, Signal

SAVERS = {"hub", "cuts"}
PLAN_SOURCES = {"incumbent", "cuts"}


class Coordinator:
    """Rank 0's main thread: it serves the solve's monitor while the hub is busy."""

    def __init__(self, monitor: Monitor, mailbox: Mailbox) -> None:
        self.monitor, self.mailbox = monitor, mailbox
        self.states: dict[str, State] = {}
        """The checkpoint's arrays, by the cylinder that saved them."""
        for name, array in (monitor.restored or {}).items():
            cylinder, _, key = name.partition(".")
            self.states.setdefault(cylinder, {})[key] = array
        self.saving: set[str] = set()
        self.proof: Infeasible | None = None

    def deliver(self, message: Any) -> None:
        match message:
            case methodcaller():
                message(self.monitor)
            case NewIncumbent(solution, cylinder):
                if self.monitor.offer(solution, cylinder) and not self.mailbox.stopping.is_set():
                    self.mailbox.send(message, *PLAN_SOURCES - {cylinder})
            case Saved(state, cylinder):
                self.states[cylinder] = state
                self.saving.discard(cylinder)
                if not self.saving and not self.mailbox.stopping.is_set():
                    self.save()
            case Infeasible():
                self.proof = message
                self.mailbox.stop_all()
            case Signal.END:
                self.mailbox.stop_all()
            case _:
                self.mailbox.inbox.put(message)

    def tick(self) -> None:
        if self.monitor.should_stop():
            self.mailbox.stop_all()
        elif not (self.saving or self.mailbox.stopping.is_set()) and self.monitor.checkpoint_due():
            self.saving = self.mailbox.leaders.keys() & SAVERS
            self.mailbox.send(Signal.SAVE, *self.saving)

    def save(self) -> None:
        self.monitor.save(
            {f"{name}.{key}": array for name, s in self.states.items() for key, array in s.items()}
        )


class RemoteMonitor(Monitor):
    """The monitor of every other rank. It passes what its cylinder finds on to rank 0."""

    def __init__(self, options: Options, mailbox: Mailbox, cylinder: str, seconds: float) -> None:
        super().__init__(options, time_limit=seconds)
        self.mailbox, self.cylinder, self.is_due = mailbox, cylinder, False

    def deliver(self, message: Any) -> None:
        match message:
            case NewIncumbent(solution, cylinder):
                super().offer(solution, cylinder)
            case Signal.SAVE:
                self.is_due = True
            case Signal.END:
                self.interrupt()
                self.mailbox.stopping.set()
            case _:
                self.mailbox.inbox.put(message)

    def raise_lower(self, bound: float, source: str) -> None:
        if bound > self.lower:
            super().raise_lower(bound, self.cylinder)
            self.mailbox.send(methodcaller("raise_lower", bound, self.cylinder), "hub")

    def offer(self, solution: Solution, source: str) -> bool:
        if is_better := super().offer(solution, self.cylinder):
            self.mailbox.send(NewIncumbent(solution, self.cylinder), "hub")
        return is_better

    def price_limits(self, planning_prices: Mapping[str, float]) -> None:
        self.mailbox.send(methodcaller("price_limits", planning_prices), "hub")

    def note(self, text: str) -> None:
        self.mailbox.send(methodcaller("note", f"{self.cylinder}: {text}"), "hub")

    def checkpoint_due(self) -> bool:
        return self.is_due

    def save(self, state: State) -> None:
        self.is_due = False
        copies = {name: array.copy() for name, array in state.items()}
        self.mailbox.send(Saved(copies, self.cylinder), "hub")
