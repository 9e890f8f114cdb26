"""Puts a scripted method in the place of `cuts`, in every process that has this on its path.

It finds the hand-made plan and a bound 10% below it, and then does what $SCRIPT names.
"""

import os
import signal
import sys
import time
import types


def solve(case, options, monitor, comm):
    import handmade

    if comm.rank == 0:
        monitor.offer(handmade.solution(), "script")
        monitor.raise_lower(0.9 * handmade.COST, "script")
    comm.barrier()
    globals()[os.environ["SCRIPT"]](monitor, comm)


def announce(monitor, comm):
    monitor.note(f"pids {' '.join(map(str, comm.allgather(os.getpid())))}")


def patient(monitor, comm):
    """Saves a count of its runs when it is told to stop."""
    announce(monitor, comm)
    while not comm.bcast(monitor.should_stop()):
        time.sleep(0.05)
    runs = monitor.restored["runs"] + 1 if monitor.restored else 1
    monitor.note(f"run {runs}")
    monitor.save({"runs": runs})


def deaf(monitor, comm):
    """Blocks every signal from Python's handlers, as a long solver call does, and never ends."""
    import threading

    from flexcep.runtime.ranks import watchdog

    watchdog.GRACE_SECONDS = 0.5
    announce(monitor, comm)
    signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    threading.Event().wait()


def overruns(monitor, comm):
    """Skips to the time limit, so that a slow start cannot use it up."""
    monitor._deadline -= monitor.remaining()
    deaf(monitor, comm)


def hangs_at_the_gap(monitor, comm):
    sys.modules["flexcep.runtime.monitor"].POLISHING_SECONDS = 0
    monitor.raise_lower(monitor.upper, "script")
    deaf(monitor, comm)


def last_rank_raises(monitor, comm):
    if comm.rank == comm.size - 1:
        raise ZeroDivisionError("as scripted")
    comm.recv()


def last_rank_dies(monitor, comm):
    if comm.rank == comm.size - 1:
        os.kill(os.getpid(), signal.SIGKILL)
    comm.recv()


def cheats(monitor, comm):
    from dataclasses import replace

    monitor.offer(replace(monitor.best, cost=monitor.lower), "script")


NAME = "flexcep.methods.benders.method"
method = sys.modules[NAME] = types.ModuleType(NAME)
method.solve = solve
