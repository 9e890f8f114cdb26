"""Many solves in one start of MPI. A driver's first argument is the folder for their outcomes."""

import json
import sys
from pathlib import Path

from mpi4py import MPI

from flexcep.case.store import fingerprint, read_case
from flexcep.check import verify
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Infeasible, Options
from flexcep.methods.ph.wheel.mailbox import barrier
from flexcep.methods.registry import METHODS
from flexcep.methods.run import solve
from flexcep.runtime.checkpoint import CheckpointFile
from flexcep.runtime.monitor import RunMonitor
from solving import CASES

WORLD = MPI.COMM_WORLD


def run(name, case, ranks=None, until=lambda _: False, resumable=None, seconds=200, **settings):
    """Solve `until` the monitor shows enough, check the plan, and write <name>.json."""
    folder, options = Path(sys.argv[1]), Options(**settings)
    case = read_case(CASES / case) if isinstance(case, str) else case
    ranks = ranks or METHODS[options.method].least_ranks
    barrier(WORLD)
    comm = WORLD.Split(0 if WORLD.rank < ranks else MPI.UNDEFINED)
    if comm == MPI.COMM_NULL:
        return None
    lines, file = [], None
    if resumable and comm.rank == 0:
        (folder / resumable).mkdir(exist_ok=True)
        file = CheckpointFile(folder / resumable, fingerprint(case), options)
    monitor = RunMonitor(
        options, time_limit=seconds, log=lines.append, checkpoints=file, checkpoint_seconds=0.5
    )
    if file and (checkpoint := file.read(lines.append)):
        monitor.resume(checkpoint)
    monitor.should_stop = lambda: until(monitor) or Monitor.should_stop(monitor)
    outcome = {"restored": sorted(monitor.restored or ()), "first": [monitor.lower, monitor.upper]}
    try:
        solve(case, options, monitor, comm)
    except Infeasible as proof:
        outcome["infeasible"] = str(proof)
    if comm.rank == 0:
        if monitor.best:
            verify(case, monitor.best.plan, monitor.best.dispatch, monitor.upper)
        if file and options.method == "ph_plain":
            outcome["iteration"] = int(file.read(lines.append).state["hub.iteration"])
        progress = monitor.progress
        outcome |= {"lower": progress.lower, "upper": progress.upper, "history": progress.history}
        outcome |= {"sources": [progress.lower_source, progress.upper_source], "lines": lines}
        outcome |= {"log": "\n".join(lines), "remaining": monitor.remaining()}
        (folder / f"{name}.json").write_text(json.dumps(outcome))
    comm.Free()
    return monitor.best


def has_plan(monitor):
    return monitor.best is not None
