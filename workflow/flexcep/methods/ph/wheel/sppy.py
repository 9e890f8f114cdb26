"""What is used of mpi-sppy, imported so that it prints nothing and leaves no `hub.log` behind."""

import contextlib
import io
from unittest import mock

with contextlib.redirect_stdout(io.StringIO()), mock.patch("mpisppy.log.setup_logger"):
    from mpisppy import tt_timer
    from mpisppy.cylinders.hub import PHHub
    from mpisppy.cylinders.lagrangian_bounder import LagrangianOuterBound
    from mpisppy.cylinders.reduced_costs_spoke import ReducedCostsSpoke
    from mpisppy.cylinders.spcommunicator import SPCommunicator
    from mpisppy.cylinders.spoke import Spoke
    from mpisppy.cylinders.spwindow import Field
    from mpisppy.extensions.extension import Extension, MultiExtension
    from mpisppy.opt.ph import PH
    from mpisppy.spbase import SPBase
    from mpisppy.spin_the_wheel import WheelSpinner
    from mpisppy.utils.sputils import attach_root_node

tt_timer.ostream = None  # Its own switch sets an attribute that Pyomo no longer reads.

__all__ = [
    "PH",
    "Extension",
    "Field",
    "LagrangianOuterBound",
    "MultiExtension",
    "PHHub",
    "ReducedCostsSpoke",
    "SPBase",
    "SPCommunicator",
    "Spoke",
    "WheelSpinner",
    "attach_root_node",
]
