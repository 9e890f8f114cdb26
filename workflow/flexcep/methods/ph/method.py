"""The method `ph`: a wheel of one hub and its spokes, each a cylinder of one or more ranks."""

import os
import sys
from collections.abc import Callable
from functools import partial
from itertools import accumulate
from typing import Any

from mpi4py import MPI

from flexcep.case.case import Case
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Infeasible, Options
from flexcep.methods.ph.hub.branching import BranchAndBound
from flexcep.methods.ph.hub.extensions import Multipliers, Screening, StepSizes
from flexcep.methods.ph.hub.hedging import Hedging, Hub
from flexcep.methods.ph.problem import HedgingProblem
from flexcep.methods.ph.spokes.incumbent import IncumbentSpoke
from flexcep.methods.ph.spokes.lagrangian import LagrangianSpoke, ReducedCostSpoke
from flexcep.methods.ph.wheel.context import Context
from flexcep.methods.ph.wheel.mailbox import Mailbox, barrier, broadcast, require_threads
from flexcep.methods.ph.wheel.monitors import RemoteMonitor, RootMonitor, split_state
from flexcep.methods.ph.wheel.nonants import create_scenario, scenario_names
from flexcep.methods.ph.wheel.ranks import share_ranks
from flexcep.methods.ph.wheel.sppy import MultiExtension, SPBase, WheelSpinner
from flexcep.methods.registry import METHODS
from flexcep.problem import CompiledCase

SPOKES: dict[str, type] = {
    "lagrangian": LagrangianSpoke,
    "reduced_costs": ReducedCostSpoke,
    "incumbent": IncumbentSpoke,
}

Describe = Callable[[str, int, Context], dict[str, Any]]
"""From a cylinder's name and its count of ranks to the dictionary that mpi-sppy wants of it."""


def solve(
    case: Case,
    options: Options,
    monitor: Monitor,
    comm: MPI.Intracomm,
    spokes: dict[str, type] = SPOKES,
) -> None:
    """Call this on every rank."""
    spin_wheel(case, options, monitor, comm, partial(describe_cylinder, spokes))


def spin_wheel(
    case: Case, options: Options, monitor: Monitor, comm: MPI.Intracomm, describe: Describe
) -> None:
    """Share the ranks among the cylinders of the options' method, and spin the wheel."""
    require_threads(options.method)
    counts = share_ranks(options.method, comm.size, len(case.days))
    compiled = broadcast(comm, CompiledCase.scaled(case) if comm.rank == 0 else None)
    spare = comm.size - sum(counts.values())
    shown = ", ".join(f"{name} {count}" for name, count in counts.items())
    monitor.note(f"Ranks by cylinder: {shown}" + (f", and {spare} with no day" if spare else ""))

    wheel = MPI.Intracomm(comm.Split(0 if comm.rank < comm.size - spare else MPI.UNDEFINED))
    proof = None
    if wheel != MPI.COMM_NULL:
        proof = _run(HedgingProblem(compiled), options, monitor, wheel, counts, describe)
        wheel.Free()
    barrier(comm)
    if proof is not None:
        raise Infeasible(proof)


def _run(
    problem: HedgingProblem,
    options: Options,
    monitor: Monitor,
    comm: MPI.Intracomm,
    counts: dict[str, int],
    describe: Describe,
) -> str | None:
    """Take this rank's place in the wheel. On rank 0, return any proof of infeasibility."""
    leaders = dict(zip(counts, accumulate(counts.values(), initial=0), strict=False))
    cylinder = [name for name, first in leaders.items() if first <= comm.rank][-1]
    mailbox = Mailbox(comm)
    states = split_state(monitor.restored)
    starts = {rank: (monitor.progress, states.get(name)) for name, rank in leaders.items()}
    progress, restored = comm.scatter([starts.get(rank, (None, None)) for rank in range(comm.size)])

    def spin(monitor: Monitor) -> None:
        # On Linux this is the priority of the calling thread alone.
        os.nice(METHODS[options.method].cylinders[cylinder].niceness)
        context = Context(problem, options, mailbox, leaders, monitor, restored)
        hub, *others = (describe(name, count, context) for name, count in counts.items())
        barrier(comm)
        WheelSpinner(hub, others).spin(comm)

    if comm.rank == 0:
        root = RootMonitor(monitor, mailbox, leaders)
        mailbox.run(lambda: spin(monitor), root.deliver, root.tick)
        root.save()
        return root.proof_of_infeasibility
    remote = RemoteMonitor(options, mailbox, cylinder, monitor.remaining())
    remote.progress, remote.restored = progress or remote.progress, restored
    mailbox.run(lambda: spin(remote), remote.deliver, lambda: None)
    return None


def describe_cylinder(
    spokes: dict[str, type], name: str, ranks: int, context: Context
) -> dict[str, Any]:
    """One of the spokes or else the hub, as mpi-sppy wants it described."""
    spoke_class = spokes.get(name)
    scenarios = {
        "all_scenario_names": scenario_names(context.problem),
        "scenario_creator": create_scenario,
        "scenario_creator_kwargs": {"problem": context.problem},
        "options": {"turn_off_names_check": True},
    }
    # With every ratio at 1, mpi-sppy would deal the ranks out in turn rather than in blocks.
    ratio = {"rank_ratio": 2.0 * ranks}
    if spoke_class is not None:
        spoke = {"spoke_class": spoke_class, "spoke_kwargs": {"context": context}}
        return ratio | spoke | {"opt_class": SPBase, "opt_kwargs": scenarios}
    hedging = scenarios | {"context": context}
    hedging["options"] = {
        "turn_off_names_check": True,
        "solver_name": context.options.solver,
        "PHIterLimit": sys.maxsize - 1,
        "convthresh": 0.0,
        "defaultPHrho": 1.0,
        "verbose": False,
        "display_progress": False,
    }
    if context.mailbox.comm.rank == 0:
        hedging["extensions"] = MultiExtension
        hedging["extension_kwargs"] = {
            "ext_classes": [Multipliers, StepSizes, Screening, BranchAndBound]
        }
    hub = {"hub_class": Hub, "hub_kwargs": {"context": context}}
    return ratio | hub | {"opt_class": Hedging, "opt_kwargs": hedging}
