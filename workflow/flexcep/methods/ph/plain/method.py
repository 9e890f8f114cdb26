"""The cylinders of `ph_plain`."""

from mpi4py import MPI
from pyomo.common import tee

from flexcep.case.case import Case
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options
from flexcep.methods.ph.incumbent import IncumbentSpoke
from flexcep.methods.ph.plain.hub import PlainHub
from flexcep.methods.ph.plain.spokes import LagrangianSpoke, ReducedCostSpoke
from flexcep.methods.ph.wheel.spin import spin

CYLINDERS = {
    "hub": PlainHub,
    "lagrangian": LagrangianSpoke,
    "reduced_costs": ReducedCostSpoke,
    "incumbent": IncumbentSpoke,
}


def solve(case: Case, options: Options, monitor: Monitor, comm: MPI.Intracomm) -> None:
    """Pyomo must not capture the process's output, since another thread writes the log."""
    mode, tee.OVERRIDE_CAPTURE_OUTPUT = tee.OVERRIDE_CAPTURE_OUTPUT, tee.CaptureOutputMode.DISABLE
    try:
        spin(CYLINDERS, case, options, monitor, comm)
    finally:
        tee.OVERRIDE_CAPTURE_OUTPUT = mode
