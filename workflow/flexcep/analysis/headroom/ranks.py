"""Headroom on all ranks. Each takes its share of the buses, and sends their rows to rank 0.

Every other rank ends its rows with None, and gets one message from rank 0, which tells it to stop.
"""

import time
from collections.abc import Callable
from contextlib import suppress

from mpi4py import MPI

from flexcep.analysis.headroom.answer import HeadroomAnswer
from flexcep.analysis.headroom.grid import FixedGrid
from flexcep.methods.outcome import Options, Plan

NAP_SECONDS = 0.01


class _Stopped(Exception):
    pass


def find_headroom(
    answer: HeadroomAnswer,
    plan: Plan,
    options: Options,
    should_stop: Callable[[], bool],
    comm: MPI.Comm,
) -> None:
    """Call on every rank. Only rank 0's answer gets rows, and only it is asked whether to stop."""
    buses = comm.bcast(answer.open_buses)[comm.rank :: comm.size]
    is_root = comm.rank == 0
    working = comm.size - 1 if is_root else 0

    def collect() -> None:
        nonlocal working
        while working and (message := comm.improbe()):
            working -= (rows := message.recv()) is None
            answer.add(rows or ())

    def poll() -> None:
        collect()
        if should_stop() if is_root else comm.iprobe(0):
            raise _Stopped

    try:
        with suppress(_Stopped):
            if buses:
                grid = FixedGrid(answer.case, plan, options, poll)
                answer.facts = {"outages": grid.outages, "least_shed_mwh": grid.least_shed_mwh}
            for bus in buses:
                rows = grid.headroom(bus, answer.levels)
                answer.add(rows) if is_root else comm.send(rows, 0)
            while working:
                time.sleep(NAP_SECONDS)
                poll()
    finally:
        if is_root:
            stops = [comm.isend(None, rank) for rank in range(1, comm.size)]
            while working:
                time.sleep(NAP_SECONDS)
                collect()
            MPI.Request.waitall(stops)
        else:
            comm.send(None, 0)
            while not comm.iprobe(0):
                time.sleep(NAP_SECONDS)
            comm.recv(source=0)
