"""The `cuts` method on all ranks."""

from contextlib import suppress

from mpi4py import MPI

from flexcep.case.case import Case
from flexcep.methods.benders.groups.refinement import has_many_days
from flexcep.methods.benders.relaxation import Stop
from flexcep.methods.cuts.many_days import ManyDays
from flexcep.methods.cuts.search import BranchAndCut, Hints
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options
from flexcep.problem import CompiledCase, Subproblems


def solve(case: Case, options: Options, monitor: Monitor, comm: MPI.Comm) -> None:
    """Call on every rank."""
    solve_compiled(CompiledCase.scaled(case), options, monitor, comm, lambda: None)


def solve_compiled(
    compiled: CompiledCase, options: Options, monitor: Monitor, comm: MPI.Comm, hints: Hints
) -> None:
    """`hints` may give a new point, whole or not, that is worth a round."""
    subproblems = Subproblems(compiled, options, comm)
    if comm.rank > 0:
        return subproblems.serve()
    ready = monitor.seconds
    kind = ManyDays if has_many_days(len(compiled.case.days)) else BranchAndCut
    with subproblems, suppress(Stop):
        search = kind(subproblems, options, monitor, hints)
        try:
            with suppress(Stop):
                search.run()
            search.polish()
        finally:
            search.save()
            seconds = ready - monitor.earlier_seconds, monitor.seconds - ready
            for line in subproblems.timing.describe(*seconds):
                monitor.note(line)
