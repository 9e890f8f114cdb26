"""The method `hybrid`: the wheel of `ph`, with the whole of `cuts` as one more spoke.

The two share their plans, and the better bound counts.
"""

from functools import partial

from flexcep.methods.benders.method import solve_compiled
from flexcep.methods.outcome import Plan
from flexcep.methods.ph.augmented.method import CYLINDERS
from flexcep.methods.ph.incumbent import PlanSpoke
from flexcep.methods.ph.wheel.mailbox import Signal
from flexcep.methods.ph.wheel.spin import spin


class CutsSpoke(PlanSpoke):
    """It also evaluates the hub's consensus for cuts."""

    def search(self) -> None:
        context, comm = self.context, self.cylinder_comm
        solve_compiled(context.problem.compiled, context.options, context.monitor, comm, self._hint)
        if comm.rank == 0:
            context.mailbox.send(Signal.END, "hub")

    def _hint(self) -> Plan | None:
        proposals = list(self.context.mailbox.receive(wait=False))
        return self.context.problem.compiled.plan(proposals[-1].build) if proposals else None


solve = partial(spin, CYLINDERS | {"cuts": CutsSpoke})
