"""A case as an mpi-sppy model: for constraints of your own, and for mpi-sppy's other algorithms.

The expectation constraints hold in an extensive form of all the days. Where the days are solved
apart, they are priced at multipliers that start at zero, and that `Multipliers` moves.
The functions after `scenario_creator` let `mpisppy.generic_cylinders` run this module.
"""

import sys
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import pyomo.environ as pyo

from flexcep.case.case import Case, checked
from flexcep.case.store import fingerprint, read_case
from flexcep.errors import InputError
from flexcep.methods.ph.plain.multipliers import Multipliers, set_multipliers
from flexcep.methods.ph.plain.requirements import add_budgets
from flexcep.methods.ph.plain.scenario import day_model, days_of, rho_setter, secure
from flexcep.methods.ph.problem import HedgingProblem
from flexcep.problem import MILLION, CompiledCase

__all__ = ["Multipliers", "add_expectations", "rho_setter", "scenario_creator", "scenario_names"]

AnyCase = Case | str | PathLike[str]
_last_problem: dict[str, HedgingProblem] = {}


def scenario_names(case: AnyCase) -> list[str]:
    """One for each of the case's days, in their order."""
    return scenario_names_creator(len(_read(case).days))


def scenario_creator(scenario_name: str, case: AnyCase) -> pyo.ConcreteModel:
    """A day with whole units and all its outages. Its objective is in M$/year."""
    problem = _problem(case)
    names = scenario_names_creator(problem.days)
    if scenario_name not in names:
        raise InputError(
            f"the case has no scenario {scenario_name!r}: its days are {names[0]} to {names[-1]}"
        )
    model = day_model(scenario_name, problem, names.index(scenario_name))
    for outage in range(len(problem.compiled.grid.names)):
        secure(model, outage, model.day.periods)
    model.cost.expr += add_budgets(model, problem.probability / problem.probability.sum()) / MILLION
    return model


def add_expectations(form: Any) -> None:
    """Take any multipliers off an `ExtensiveForm`, which holds the constraints themselves."""
    days = days_of(form.local_scenarios.values())
    set_multipliers(days, np.zeros(len(days[0].expectations)))


def scenario_names_creator(num_scens: int, start: int | None = None) -> list[str]:
    return [f"scen{(start or 0) + position}" for position in range(num_scens)]


def inparser_adder(cfg: Any) -> None:
    cfg.add_to_config("case", "A flexcep case: a folder of tables or a .nc file", str, None)


def kw_creator(cfg: Any) -> dict[str, Case]:
    if cfg.case is None:
        raise InputError("--case: give a folder of tables or a .nc file")
    case = _read(cfg.case)
    days, size = len(case.days), cfg.get("scenarios_per_bundle")
    if size is not None and (size < 2 or days % size):
        raise InputError(
            f"--scenarios-per-bundle: {size} should be at least 2, and divide the {days} days of "
            f"{cfg.case}"
        )
    if cfg.get("mmw_num_batches"):
        raise InputError("--mmw-num-batches: a case has given days, and no samples to draw")
    if cfg.get("reduced_costs") and cfg.solver_name == "highs":
        raise InputError("--reduced-costs: mpi-sppy gets none from HiGHS; use gurobi_persistent")
    if cfg.get("cvar") and not cfg.EF:
        _refuse_if_coupled(cfg, "--cvar without --EF")
    if cfg.get("write_scenario_lp_mps_files_dir"):
        _refuse_if_coupled(cfg, "the files of --write-scenario-lp-mps-files-dir")
    cfg.quick_assign("num_scens", int, days)
    if cfg.get("default_rho") is None:  # mpi-sppy needs one, though `rho_setter` replaces it.
        cfg.quick_assign("default_rho", float, 1.0)
    return {"case": case}


def get_mpisppy_helper_object(cfg: Any) -> ModuleType:
    """mpi-sppy needs the count of days for pickled scenarios too, but calls no `kw_creator`."""
    kw_creator(cfg)
    return sys.modules[__name__]


def scenario_denouement(rank: int, scenario_name: str, scenario: pyo.ConcreteModel) -> None:
    """mpi-sppy requires this. There is nothing to do at the end."""


_rho_setter = rho_setter


def hub_and_spoke_dict_callback(hub: dict[str, Any], spokes: list[dict], cfg: Any) -> None:
    """Give the hub the multipliers and, where days are coupled, refuse what would ignore them."""
    from mpisppy.cylinders.hub import PHHub  # Importing the hubs writes a `hub.log`.
    from mpisppy.cylinders.spoke import InnerBoundSpoke
    from mpisppy.utils import cfg_vanilla

    classes = [spoke["spoke_class"] for spoke in spokes]
    ignoring = [each for each in classes if issubclass(each, InnerBoundSpoke)]
    ignoring += [hub["hub_class"]] * (hub["hub_class"] is not PHHub)
    if ignoring:
        _refuse_if_coupled(cfg, ", ".join(each.__name__ for each in ignoring))
    else:
        cfg_vanilla.extension_adder(hub, Multipliers)


def _refuse_if_coupled(cfg: Any, what: str) -> None:
    if coupling := [r for r in _problem(cfg.case).compiled.requirements if r.couples_days]:
        raise InputError(
            f"{cfg.case}: {coupling[0]} couples the days, and {what} would ignore it. Use --EF, "
            "or the PH hub without xhat spokes and `flexcep evaluate` for the cost of a plan."
        )


def _problem(case: AnyCase) -> HedgingProblem:
    """Shared by the days of a case, unless its tables are changed between them."""
    case = _read(case)
    if (content := fingerprint(case)) not in _last_problem:
        _last_problem.clear()
        _last_problem[content] = HedgingProblem(CompiledCase.compile(case))
    return _last_problem[content]


def _read(case: AnyCase) -> Case:
    return read_case(Path(case)) if isinstance(case, str | PathLike) else checked(case)
