"""What the hub and the spokes have in common."""

from typing import Any

from flexcep.methods.ph.wheel.context import Context
from flexcep.methods.ph.wheel.mailbox import barrier, broadcast
from flexcep.methods.ph.wheel.sppy import PHHub, SPCommunicator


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


class MessageHub(Cylinder, PHHub):
    """Has nothing to publish in a window: all travels by message, which never blocks it."""

    def setup_hub(self) -> None:
        pass

    def send_ws(self) -> None:
        pass

    def send_terminate(self) -> None:
        pass

    def sync_nonants(self) -> None:
        pass

    def sync_bounds(self) -> None:
        pass

    def is_converged(self, screen_trace: bool = False) -> bool:
        return broadcast(self.cylinder_comm, self.context.mailbox.stopping.is_set())

    def hub_finalize(self) -> None:
        pass
