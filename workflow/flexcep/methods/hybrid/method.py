"""`ph` and `cuts` side by side. They share their plans, and the better bound counts."""

from mpi4py import MPI

from flexcep.case.case import Case
from flexcep.methods.benders import method as cuts
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options, Plan
from flexcep.methods.ph import method as ph
from flexcep.methods.ph.spokes.incumbent import IncumbentFinder
from flexcep.methods.ph.wheel.messages import End


def solve(case: Case, options: Options, monitor: Monitor, comm: MPI.Intracomm) -> None:
    """Call this on every rank."""
    ph.solve(case, options, monitor, comm, ph.SPOKES | {"cuts": CutsSpoke})


class CutsSpoke(IncumbentFinder):
    """The whole of `cuts`, which also evaluates the hub's consensus for its cuts."""

    def search(self) -> None:
        context = self.context
        compiled = context.problem.compiled
        cuts.solve_compiled(
            compiled, context.options, context.monitor, self.cylinder_comm, self._hint
        )
        if self.cylinder_rank == 0:
            context.mailbox.send(0, End())

    def _hint(self) -> Plan | None:
        newest = None
        while (point := self.context.mailbox.receive(wait=False)) is not None:
            newest = point
        return None if newest is None else self.context.problem.compiled.plan(newest.build)
