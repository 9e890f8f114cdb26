"""`flexcep export`."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from flexcep.cli import values
from flexcep.errors import InputError
from flexcep.results.names import DISPATCH, SUMMARY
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
    from flexcep.cli.export_result import to_matpower, to_pypsa

    out = arguments.out
    other, write = ("PyPSA", to_matpower) if out.suffix.lower() == ".m" else ("MATPOWER", to_pypsa)
    for flag in _FLAGS_OF[other]:
        if getattr(arguments, flag) is not None:
            raise InputError(f"--{flag}: applies only to {other}, and {out} is not for it")
    _check_out(out, arguments)
    print(*write(arguments), sep="\n")


def _check_out(out: Path, arguments: Namespace) -> None:
    if out.suffix.lower() in OTHER_FORMATS:
        raise InputError(f"{out}: the export is a .nc file or a folder for PyPSA, or a .m file")
    if not out.exists():
        return
    is_dispatch = out.name == DISPATCH and out.with_name(SUMMARY).exists()
    inputs = [arguments.case, Path(arguments.network or arguments.case)]
    if out.suffix.lower() not in (".nc", ".m"):
        if out.is_file() or any(out.iterdir()):
            raise InputError(f"{out}: exists, and CSV files go only to a new or empty folder")
    elif is_dispatch or any(path.exists() and out.samefile(path) for path in inputs):
        raise InputError(f"{out}: is an input or is part of a result, so it is not replaced")
    elif not arguments.overwrite:
        raise InputError(f"{out}: exists; pass --overwrite to replace it")
