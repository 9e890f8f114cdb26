"""`flexcep export`."""

import math
from argparse import Namespace
from pathlib import Path
from typing import Any

from flexcep.cli import values
from flexcep.errors import InputError
from flexcep.files import was_written
from flexcep.runtime.ranks.cores import pin_blas_threads

_FLAGS_OF = {"PyPSA": ["drop"], "MATPOWER": ["day", "period", "network"]}
OTHER_FORMATS = (".mat", ".raw", ".csv", ".json", ".h5", ".hdf5", ".xls", ".xlsx", ".zip", ".nc4")
"""Endings that ask for a file which is not written, and not for a folder of that name."""


def add_command(commands: Any) -> None:
    purpose = "write a plan as a PyPSA network, or one period of it as a MATPOWER case"
    parser = commands.add_parser(
        "export", help=purpose, description=f"W{purpose[1:]}.", allow_abbrev=False
    )
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("case", type=Path, metavar="CASE", help="a folder of tables, or a .nc file")
    add("result", type=Path, metavar="RESULT", help="a result's folder; for PyPSA, or a PLAN.csv")
    add(
        "--out",
        type=Path,
        required=True,
        metavar="PATH",
        help="a .nc file or a new folder for PyPSA, or a .m file for MATPOWER",
    )
    add("--hook", action="append", metavar="FILE.py[:FUNCTION]", help="as given to the solve")
    add("--overwrite", action="store_true", help="replace a file that is already at PATH")
    parser.add_argument_group("PyPSA").add_argument(
        "--drop",
        type=values.names,
        action="extend",
        metavar="A,B",
        help="leave out these things that PyPSA cannot state, or `all` of them",
    )
    add = parser.add_argument_group("MATPOWER").add_argument
    add("--day", metavar="NAME", help="default: that of the highest load")
    add("--period", type=int, metavar="N", help="from 0 (default: that of the highest load)")
    add(
        "--network",
        metavar="FILE",
        help="the original MATPOWER file or matpower:NAME, for resistances and reactive power",
    )


def run(arguments: Namespace) -> None:
    pin_blas_threads()
    is_matpower = arguments.out.suffix.lower() == ".m"
    if faults := [*_flag_faults(arguments, is_matpower), *_out_faults(arguments)]:
        raise InputError(*faults)
    print(*(_to_matpower if is_matpower else _to_pypsa)(arguments), sep="\n")


def _to_matpower(arguments: Namespace) -> list[str]:
    from flexcep.cli.export_source import read_source
    from flexcep.io.matpower.export import export_matpower
    from flexcep.io.matpower.period import choose_period
    from flexcep.runtime.commands.inputs import extended_case

    case = extended_case(arguments.case, arguments.hook)
    source = read_source(arguments.result, case)
    if source.dispatch is None:
        raise InputError(
            f"{arguments.result}: is a plan without a dispatch of this case; `flexcep evaluate` "
            "makes a result of it, whose folder can be exported"
        )
    period = choose_period(case, source.plan, source.dispatch, arguments.day, arguments.period)
    return export_matpower(period, arguments.out, arguments.network)


def _to_pypsa(arguments: Namespace) -> list[str]:
    from flexcep.cli.export_source import read_source
    from flexcep.io.findings import Findings
    from flexcep.io.pypsa.export import export_pypsa, investment_cost
    from flexcep.io.pypsa.library import require_pypsa
    from flexcep.io.pypsa.outages import with_statable_outages
    from flexcep.runtime.commands.inputs import extended_case

    require_pypsa()
    case = extended_case(arguments.case, arguments.hook)
    if case.is_extended:
        raise InputError(
            f"{arguments.case}: has a hook's own variables, constraints or costs, which a PyPSA "
            "network cannot hold; export a period to MATPOWER, or the plan with the case as it was "
            "before the hook"
        )
    source = read_source(arguments.result, case)
    findings = Findings(arguments.case, arguments.drop or (), drop_is_flag=True)
    case = with_statable_outages(case, source.plan, findings)
    said = [f"{note}." for note in findings.conclude()]
    judged, best = source.best_dispatch(case)
    if judged is not case:
        said.append(
            "The plan misses hard limits or tiers, so they have the prices that `flexcep evaluate` "
            "gives them."
        )
    cost = best.cost - investment_cost(case, source.plan)
    said += export_pypsa(judged, source.plan, best.dispatch, cost, arguments.out)
    if source.cost is not None and not math.isclose(cost, source.cost, rel_tol=1e-6):
        said.append(f"The result's own dispatch costs {source.cost:,.2f} $/year.")
    return said


def _flag_faults(arguments: Namespace, is_matpower: bool) -> list[str]:
    tool = "PyPSA" if is_matpower else "MATPOWER"
    given = [flag for flag in _FLAGS_OF[tool] if getattr(arguments, flag) is not None]
    return [
        f"--{flag}: applies only to {tool}, and {arguments.out} is not for it" for flag in given
    ]


def _out_faults(arguments: Namespace) -> list[str]:
    from flexcep.results.folder import looks_written
    from flexcep.results.names import DISPATCH

    out, suffix = arguments.out, arguments.out.suffix.lower()
    if suffix in OTHER_FORMATS:
        return [f"{out}: the export is a .nc file or a folder for PyPSA, or a .m file for MATPOWER"]
    if not out.exists():
        return []
    if suffix not in (".nc", ".m"):
        is_empty = out.is_dir() and not any(out.iterdir())
        return (
            [] if is_empty else [f"{out}: exists, and CSV files go only to a new or empty folder"]
        )
    if out.is_dir():
        return [f"{out}: is a folder"]
    result = arguments.result if arguments.result.is_dir() else arguments.result.parent
    inputs = [arguments.case, result / DISPATCH, Path(arguments.network or arguments.case)]
    if any(path.exists() and out.samefile(path) for path in inputs):
        return [f"{out}: is an input of this command, so it is not replaced"]
    if out.name == DISPATCH and was_written(out, looks_written):
        return [f"{out}: is part of a result, so it is not replaced"]
    return [] if arguments.overwrite else [f"{out}: exists; pass --overwrite to replace it"]
