"""The hub's side of its exchange with the bounding spokes."""

import math

from flexcep.methods.ph.augmented.spokes import BoundRequest
from flexcep.methods.ph.augmented.state import SAVED_CUTS, HubState
from flexcep.methods.ph.wheel.cylinder import Context, save_hub
from flexcep.methods.ph.wheel.mailbox import Signal

ASK_EVERY = {"reduced_costs": 3, "lagrangian": 12}
"""The fewest iterations between two requests to each spoke."""


class Bounds:
    """A spoke has one request at a time. Replies go to the tree, and its bound to the monitor."""

    def __init__(self, context: Context, state: HubState) -> None:
        self.context, self.state = context, state
        self.asked_at = dict.fromkeys(ASK_EVERY, -math.inf)
        self.awaited: set[str] = set()
        self.source = "reduced_costs"

    def ask_idle_spokes(self, request: BoundRequest, iteration: int) -> None:
        for spoke, every in ASK_EVERY.items():
            if spoke not in self.awaited and iteration - self.asked_at[spoke] >= every:
                self._ask(spoke, request, iteration)

    def wait_for(self, request: BoundRequest, iteration: int) -> None:
        """Have the quicker spoke answer this very request."""
        self._await("reduced_costs")
        self._ask("reduced_costs", request, iteration)
        self._await("reduced_costs")

    def read_mail(self, wait: bool = False) -> None:
        for message in self.context.mailbox.receive(wait):
            if message is Signal.SAVE:
                save_hub(self.context, self.state.pack())
            else:
                self.awaited.remove(message.spoke)
                self.state.tree.take(message)
                self.source = message.spoke
                self.report()

    def report(self) -> None:
        context = self.context
        bound = context.problem.compiled.million * self.state.tree.bound(context.upper)
        context.monitor.raise_lower(bound, self.source)

    def _ask(self, spoke: str, request: BoundRequest, iteration: int) -> None:
        new = int(min(iteration - self.asked_at[spoke], SAVED_CUTS))
        cuts = tuple(list(day)[-new:] for day in self.state.cuts)
        self.context.mailbox.send(request._replace(upper=self.context.upper, cuts=cuts), spoke)
        self.asked_at[spoke] = iteration
        self.awaited.add(spoke)

    def _await(self, spoke: str) -> None:
        while spoke in self.awaited and not self.context.is_stopping:
            self.read_mail(wait=True)
