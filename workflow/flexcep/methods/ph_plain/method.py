"""The method `ph_plain`: mpi-sppy's hub and bounding spokes, and a spoke that settles plans."""

import sys
from typing import Any

import pyomo.environ as pyo
from mpi4py import MPI

from flexcep.case.case import Case
from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Options
from flexcep.methods.ph.method import SPOKES, describe_cylinder, spin_wheel
from flexcep.methods.ph.problem import HedgingProblem
from flexcep.methods.ph.wheel.context import Context
from flexcep.methods.ph_plain.days import Days
from flexcep.methods.ph_plain.hub import Hub, Steering
from flexcep.methods.ph_plain.scenario import day_model, rho_setter
from flexcep.methods.ph_plain.settings import TUNING
from flexcep.methods.ph_plain.spokes import Lagrangian, ReducedCosts

BOUNDING = {spoke.name: spoke for spoke in (Lagrangian, ReducedCosts)}


def solve(case: Case, options: Options, monitor: Monitor, comm: MPI.Intracomm) -> None:
    """Call this on every rank."""
    spin_wheel(case, options, monitor, comm, _describe)


def _describe(name: str, ranks: int, context: Context) -> dict[str, Any]:
    """As in `ph`, but the scenarios of the hub and the bounding spokes are the real days."""
    cylinder = describe_cylinder(SPOKES | BOUNDING, name, ranks, context)
    if name == "incumbent":
        return cylinder
    cylinder["opt_class"] = Days
    cylinder["opt_kwargs"] |= {
        "scenario_creator": _create_scenario,
        "context": context,
        "bounding": name in BOUNDING,
        "options": {
            "solver_name": context.options.solver,
            "PHIterLimit": sys.maxsize - 1,
            "convthresh": 0.0,
            "defaultPHrho": 1.0,
            "rc_bound_tol": TUNING.at_bound,
            "verbose": False,
            "display_progress": False,
            "turn_off_names_check": True,
            "warmstart_subproblems": context.options.solver == "gurobi",
        },
    }
    if name == "hub":
        cylinder["hub_class"] = Hub
        cylinder["opt_kwargs"] |= {
            "extensions": Steering,
            "extension_kwargs": None,
            "rho_setter": rho_setter,
        }
    return cylinder


def _create_scenario(name: str, problem: HedgingProblem) -> pyo.ConcreteModel:
    return day_model(name, problem, int(name))
