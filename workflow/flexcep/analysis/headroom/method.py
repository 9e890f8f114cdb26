"""Headroom on all ranks. Each takes its share of the buses, and sends their rows to rank 0."""

import time
from contextlib import suppress

from mpi4py import MPI

from flexcep.analysis.headroom.grid import FixedGrid
from flexcep.analysis.headroom.record import HeadroomTally, Row
from flexcep.methods.benders.relaxation import Stop
from flexcep.methods.outcome import Plan

NAP_SECONDS = 0.01


def find_headroom(plan: Plan, tally: HeadroomTally, comm: MPI.Comm) -> None:
    """Call on every rank. Only rank 0's tally gets rows."""
    buses = comm.bcast(tally.open_buses)[comm.rank :: comm.size]
    role = _Follower(comm) if comm.rank else _Leader(tally, comm)
    try:
        with suppress(Stop):
            if buses:
                grid = FixedGrid(tally.case, plan, tally.options, role.listen)
                tally.facts = {"outages": grid.outages, "least_shed_mwh": grid.least_shed_mwh}
            for bus in buses:
                role.report(grid.headroom(bus, tally.levels))
            role.wait()
    finally:
        role.leave()


class _Leader:
    """Every other rank sends its rows and then None, and is sent one word to end."""

    def __init__(self, tally: HeadroomTally, comm: MPI.Comm) -> None:
        self.tally, self.comm, self.working = tally, comm, comm.size - 1
        self.report = tally.add

    def listen(self) -> None:
        self._collect()
        if self.tally.should_stop():
            raise Stop

    def wait(self) -> None:
        while self.working:
            time.sleep(NAP_SECONDS)
            self.listen()

    def leave(self) -> None:
        ends = [self.comm.isend(None, rank) for rank in range(1, self.comm.size)]
        while self.working:
            time.sleep(NAP_SECONDS)
            self._collect()
        MPI.Request.waitall(ends)

    def _collect(self) -> None:
        while self.working and (message := self.comm.improbe()):
            if (rows := message.recv()) is None:
                self.working -= 1
            else:
                self.tally.add(rows)


class _Follower:
    def __init__(self, comm: MPI.Comm) -> None:
        self.comm = comm

    def report(self, rows: list[Row]) -> None:
        self.comm.send(rows, 0)

    def listen(self) -> None:
        if self.comm.iprobe(0):
            raise Stop

    def wait(self) -> None:
        """Its share is all that it has to do."""

    def leave(self) -> None:
        self.comm.send(None, 0)
        while not self.comm.iprobe(0):
            time.sleep(NAP_SECONDS)
        self.comm.recv(source=0)
