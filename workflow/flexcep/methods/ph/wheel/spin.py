"""Sharing the ranks among a method's cylinders, and running each in its place."""

import math
import os
from collections.abc import Mapping
from itertools import accumulate, pairwise

from mpi4py import MPI
from mpisppy import tt_timer
from mpisppy.spin_the_wheel import WheelSpinner

from flexcep.case.case import Case
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Infeasible, Options
from flexcep.methods.ph.problem import HedgingProblem
from flexcep.methods.ph.wheel.cylinder import Context, Cylinder
from flexcep.methods.ph.wheel.mailbox import Mailbox, barrier, broadcast, require_threads
from flexcep.methods.ph.wheel.monitors import Coordinator, RemoteMonitor
from flexcep.methods.registry import METHODS
from flexcep.problem import CompiledCase

Cylinders = Mapping[str, type[Cylinder]]


def spin(
    cylinders: Cylinders, case: Case, options: Options, monitor: Monitor, comm: MPI.Intracomm
) -> None:
    """Call this on every rank."""
    require_threads(options.method)
    counts = share_ranks(options.method, comm.size, len(case.days))
    compiled = broadcast(comm, CompiledCase.scaled(case) if comm.rank == 0 else None)
    spare = comm.size - sum(counts.values())
    shown = ", ".join(f"{name} {count}" for name, count in counts.items())
    monitor.note(f"Ranks by cylinder: {shown}" + (f", and {spare} with no day" if spare else ""))

    wheel = MPI.Intracomm(comm.Split(0 if comm.rank < comm.size - spare else MPI.UNDEFINED))
    proof = None
    if wheel != MPI.COMM_NULL:
        proof = _take_part(cylinders, counts, HedgingProblem(compiled), options, monitor, wheel)
        wheel.Free()
    barrier(comm)
    if proof is not None:
        raise proof


def share_ranks(method: str, ranks: int, days: int) -> dict[str, int]:
    """The ranks of each cylinder. None gets more than the days, so some may be left over."""
    METHODS[method].check_ranks(ranks)
    shares = {name: cylinder.share for name, cylinder in METHODS[method].cylinders.items()}
    counts = dict.fromkeys(shares, 1)
    # mpi-sppy slices the days in floating point, and at some counts it loses the last day.
    usable = [count for count in range(1, days + 1) if int(count * (days / count)) == days]
    next_count = dict(pairwise(usable))
    while True:
        spare = ranks - sum(counts.values())
        growing = [name for name, n in counts.items() if next_count.get(n, math.inf) - n <= spare]
        if not growing:
            return counts
        neediest = min(growing, key=lambda name: counts[name] / shares[name])
        counts[neediest] = next_count[counts[neediest]]


def _take_part(
    cylinders: Cylinders,
    counts: dict[str, int],
    problem: HedgingProblem,
    options: Options,
    monitor: Monitor,
    comm: MPI.Intracomm,
) -> Infeasible | None:
    """Work in this rank's cylinder. On rank 0, return any proof of infeasibility."""
    leaders = dict(zip(counts, accumulate(counts.values(), initial=0), strict=False))
    own = [name for name, first in leaders.items() if first <= comm.rank][-1]
    mailbox = Mailbox(comm, leaders)
    coordinator = Coordinator(monitor, mailbox)
    starts = {rank: (monitor.progress, coordinator.states.get(n)) for n, rank in leaders.items()}
    progress, restored = comm.scatter([starts.get(rank, (None, None)) for rank in range(comm.size)])

    def work(monitor: Monitor) -> None:
        # On Linux this is the priority of the calling thread alone.
        os.nice(METHODS[options.method].cylinders[own].niceness)
        context = Context(problem, options, mailbox, monitor, restored)
        barrier(comm)
        _run_quietly(_wheel(cylinders, counts, context), comm)

    if comm.rank == 0:
        mailbox.run(lambda: work(monitor), coordinator.deliver, coordinator.tick)
        coordinator.save()
    else:
        remote = RemoteMonitor(options, mailbox, own, monitor.remaining())
        remote.progress, remote.restored = progress or remote.progress, restored
        mailbox.run(lambda: work(remote), remote.deliver, lambda: None)
    return coordinator.proof


def _wheel(cylinders: Cylinders, counts: dict[str, int], context: Context) -> WheelSpinner:
    def described(name: str) -> dict:
        cylinder, role = cylinders[name], "hub" if name == "hub" else "spoke"
        return {
            f"{role}_class": cylinder,
            f"{role}_kwargs": {"context": context},
            "opt_class": cylinder.opt_class,
            "opt_kwargs": cylinder.opt_arguments(context),
            # With every ratio at 1, mpi-sppy would deal the ranks out in turn, not in blocks.
            "rank_ratio": 2.0 * counts[name],
        }

    hub, *spokes = map(described, counts)
    return WheelSpinner(hub, spokes)


def _run_quietly(wheel: WheelSpinner, comm: MPI.Intracomm) -> None:
    """mpi-sppy reports its progress through a timer of Pyomo's, which is silent with no stream."""
    stream, tt_timer.ostream = tt_timer.ostream, None
    try:
        wheel.spin(comm)
    finally:
        tt_timer.ostream = stream
