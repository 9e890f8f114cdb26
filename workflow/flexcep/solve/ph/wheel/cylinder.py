"""What the hub and the spokes have in common."""

from typing import Any

from flexcep.solve.ph.wheel.context import Context
from flexcep.solve.ph.wheel.mailbox import barrier
from flexcep.solve.ph.wheel.sppy import SPCommunicator


class Cylinder(SPCommunicator):
    """Waits asleep for all ranks wherever mpi-sppy would busy-wait for the slowest."""

    def __init__(self, *arguments: Any, context: Context) -> None:
        super().__init__(*arguments)
        self.context = context

    def make_windows(self) -> None:
        """None are made. Over TCP, Open MPI 4 refuses them to a program that has threads."""
        barrier(self.fullcomm)

    def finalize(self) -> None:
        barrier(self.fullcomm)
