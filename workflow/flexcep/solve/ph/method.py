"""`ph` and `hybrid`: a wheel of one hub and its spokes, each a cylinder of one or more ranks."""

import os
import sys
from itertools import accumulate
from typing import Any

from mpi4py import MPI

from flexcep.case.case import Case
from flexcep.solve.cuts import method as cuts
from flexcep.solve.cuts.program import Program
from flexcep.solve.monitor import Monitor
from flexcep.solve.outcome import Infeasible, Options
from flexcep.solve.ph.bounders import LagrangianSpoke, ReducedCostSpoke
from flexcep.solve.ph.context import Context
from flexcep.solve.ph.extensions import Multipliers, Screening, StepSizes
from flexcep.solve.ph.finders import CutsSpoke, IncumbentSpoke
from flexcep.solve.ph.hub import Hedging, Hub
from flexcep.solve.ph.layout import share_ranks
from flexcep.solve.ph.post import Post, meet, require_threads, share
from flexcep.solve.ph.problem import Problem
from flexcep.solve.ph.relay import Desk, Relay, split_state
from flexcep.solve.ph.scenarios import create_scenario, scenario_names
from flexcep.solve.ph.sppy import MultiExtension, SPBase, WheelSpinner
from flexcep.solve.ph.steering import Steering

SPOKES = {
    "lagrangian": LagrangianSpoke,
    "reduced_costs": ReducedCostSpoke,
    "incumbent": IncumbentSpoke,
    "cuts": CutsSpoke,
}

NICENESS = {
    "ph": {"lagrangian": 5},
    "hybrid": {"hub": 8, "lagrangian": 12, "reduced_costs": 8, "incumbent": 8},
}
"""Where ranks outnumber cores, these yield to the cylinder on which the gap depends most."""


def solve(case: Case, options: Options, monitor: Monitor, comm: MPI.Intracomm) -> None:
    """Run on every rank. Rank 0's monitor gets the bounds and plans."""
    require_threads(options.method)
    counts = share_ranks(options.method, comm.size, len(case.days))
    program = share(comm, Program.compile(case) if comm.rank == 0 else None)
    if program.candidates.empty:
        monitor.note("Nothing can be built, so there is nothing to hedge: solving by cuts")
        cuts.solve(case, options, monitor, comm)
        return
    cylinders = [name for name, count in counts.items() for _ in range(count)]
    spare = comm.size - len(cylinders)
    shown = ", ".join(f"{name} {count}" for name, count in counts.items())
    monitor.note(f"Ranks by cylinder: {shown}" + (f", and {spare} with no day" if spare else ""))

    wheel = MPI.Intracomm(comm.Split(0 if comm.rank < len(cylinders) else MPI.UNDEFINED))
    refutation = None
    if wheel != MPI.COMM_NULL:
        refutation = _run(Problem(program), options, monitor, wheel, counts, cylinders[comm.rank])
        wheel.Free()
    meet(comm)
    if refutation is not None:
        raise Infeasible(refutation)


def _run(
    problem: Problem,
    options: Options,
    monitor: Monitor,
    comm: MPI.Intracomm,
    counts: dict[str, int],
    cylinder: str,
) -> str | None:
    """Take this rank's place in the wheel. On rank 0, return any proof of infeasibility."""
    leaders = dict(zip(counts, accumulate(counts.values(), initial=0), strict=False))
    post = Post(comm)
    states = split_state(monitor.restored)
    starts = {rank: (monitor.progress, states.get(name)) for name, rank in leaders.items()}
    progress, restored = comm.scatter([starts.get(rank, (None, None)) for rank in range(comm.size)])

    def spin(monitor: Monitor) -> None:
        os.nice(NICENESS[options.method].get(cylinder, 0))  # On Linux, of this thread alone.
        context = Context(problem, options, post, leaders, monitor, restored)
        hub, *spokes = (_cylinder(name, count, context) for name, count in counts.items())
        meet(comm)
        WheelSpinner(hub, spokes).spin(comm)

    if comm.rank == 0:
        desk = Desk(monitor, post, leaders)
        post.run(lambda: spin(monitor), desk.deliver, desk.tick)
        desk.save()
        return desk.refutation
    relay = Relay(options, post, cylinder, monitor.remaining())
    relay.progress, relay.restored = progress or relay.progress, restored
    post.run(lambda: spin(relay), relay.deliver, lambda: None)
    return None


def _cylinder(name: str, ranks: int, context: Context) -> dict[str, Any]:
    """A hub or a spoke, as mpi-sppy wants it described."""
    scenarios = {
        "all_scenario_names": scenario_names(context.problem),
        "scenario_creator": create_scenario,
        "scenario_creator_kwargs": {"problem": context.problem},
        "options": {"turn_off_names_check": True},
    }
    # With every ratio at 1, mpi-sppy would deal the ranks out in turn rather than in blocks.
    ratio = {"rank_ratio": 2.0 * ranks}
    if name != "hub":
        spoke = {"spoke_class": SPOKES[name], "spoke_kwargs": {"context": context}}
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
    if context.post.comm.rank == 0:
        hedging["extensions"] = MultiExtension
        hedging["extension_kwargs"] = {"ext_classes": [Multipliers, StepSizes, Screening, Steering]}
    hub = {"hub_class": Hub, "hub_kwargs": {"context": context}}
    return ratio | hub | {"opt_class": Hedging, "opt_kwargs": hedging}
