"""A case as an mpi-sppy model: for constraints of your own, and for mpi-sppy's other algorithms.

A scenario only prices the expectation constraints, at multipliers that start at zero. They hold
once `add_expectations` has put them in an extensive form, or `Multipliers` has found their prices.
The functions after `scenario_creator` let `mpisppy.generic_cylinders` run this module.
"""

from os import PathLike
from typing import Any

import pyomo.environ as pyo
from mpisppy.extensions.extension import EFExtension

from flexcep.case.assemble import checked
from flexcep.case.case import Case
from flexcep.case.store import fingerprint, read_case
from flexcep.errors import InputError
from flexcep.model.requirements import requirements
from flexcep.operation import CompiledCase
from flexcep.solve.ph.problem import HedgingProblem
from flexcep.solve.ph_plain.expectations import Multipliers, add_expectations
from flexcep.solve.ph_plain.scenario import day_model, rho_setter, secure

__all__ = ["Multipliers", "add_expectations", "rho_setter", "scenario_creator", "scenario_names"]

AnyCase = Case | str | PathLike[str]
_last_problem: dict[str, HedgingProblem] = {}


def scenario_names(case: AnyCase) -> list[str]:
    """One for each of the case's days, in their order."""
    return scenario_names_creator(len(_read(case).days))


def scenario_creator(scenario_name: str, case: AnyCase) -> pyo.ConcreteModel:
    """A day with whole units and all its outages. Its objective is in M$/year."""
    case = _read(case)
    names = scenario_names_creator(len(case.days))
    if scenario_name not in names:
        raise InputError(
            f"the case has no scenario {scenario_name!r}: its days are {names[0]} to {names[-1]}"
        )
    problem = _problem(case)
    model = day_model(scenario_name, problem, names.index(scenario_name))
    for lost in problem.compiled.matrices.outages.values():
        secure(model, lost, range(case.periods))
    return model


def scenario_names_creator(num_scens: int, start: int | None = None) -> list[str]:
    return [f"scen{(start or 0) + position}" for position in range(num_scens)]


def inparser_adder(cfg: Any) -> None:
    cfg.add_to_config("case", "A flexcep case: a folder of tables or a .nc file", str, None)


def kw_creator(cfg: Any) -> dict[str, Case]:
    if cfg.case is None:
        raise InputError("--case: give a folder of tables or a .nc file")
    case = _read(cfg.case)
    cfg.quick_assign("num_scens", int, len(case.days))
    return {"case": case}


def scenario_denouement(rank: int, scenario_name: str, scenario: pyo.ConcreteModel) -> None:
    """mpi-sppy requires this. There is nothing to do at the end."""


_rho_setter = rho_setter


class _Expectations(EFExtension):
    def pre_solve(self) -> None:
        add_expectations(self.ef)


def ef_dict_callback(form: dict[str, Any], cfg: Any) -> None:
    from mpisppy.utils import cfg_vanilla  # Importing its hubs writes a `hub.log`.

    cfg_vanilla.ef_extension_adder(form, _Expectations)


def hub_and_spoke_dict_callback(hub: dict[str, Any], spokes: list[dict], cfg: Any) -> None:
    """Where days are coupled, give the hub the multipliers, and refuse what would ignore them."""
    from mpisppy.cylinders.hub import PHHub
    from mpisppy.cylinders.spoke import InnerBoundSpoke
    from mpisppy.utils import cfg_vanilla

    coupling = [r for r in requirements(_read(cfg.case)) if r.couples_days]
    if not coupling:
        return
    classes = [spoke["spoke_class"] for spoke in spokes]
    ignoring = [each for each in classes if issubclass(each, InnerBoundSpoke)]
    ignoring += [hub["hub_class"]] * (hub["hub_class"] is not PHHub)
    if ignoring:
        names = ", ".join(each.__name__ for each in ignoring)
        raise InputError(
            f"{cfg.case}: {coupling[0]} couples the days, and {names} would ignore it. Use the "
            "PH hub without xhat spokes, and `flexcep evaluate` for the cost of a plan."
        )
    cfg_vanilla.extension_adder(hub, Multipliers)


def _problem(case: Case) -> HedgingProblem:
    """Shared by the days of a case, unless its tables are changed between them."""
    if (content := fingerprint(case)) not in _last_problem:
        _last_problem.clear()
        _last_problem[content] = HedgingProblem(CompiledCase.compile(case))
    return _last_problem[content]


def _read(case: AnyCase) -> Case:
    return read_case(case) if isinstance(case, str | PathLike) else checked(case)
