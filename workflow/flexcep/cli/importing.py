"""`flexcep import`."""

from argparse import Namespace
from contextlib import suppress
from pathlib import Path
from typing import Any

from flexcep.cli import values
from flexcep.errors import InputError
from flexcep.runtime.console import say
from flexcep.runtime.settings import COUNT, POSITIVE


def add_command(commands: Any) -> None:
    purpose = "make a case of a PyPSA network"
    parser = commands.add_parser(
        "import", help=purpose, description=f"M{purpose[1:]}.", allow_abbrev=False
    )
    add = parser.add_argument
    add("network", type=Path, metavar="NETWORK", help="PyPSA's .nc file or CSV folder")
    add("--out", type=Path, required=True, metavar="CASE", help="a folder of tables, or a .nc file")
    add(
        "--drop",
        type=values.names,
        action="extend",
        default=[],
        metavar="A,B",
        help="what may be changed because a case cannot state it, by name, or `all`",
    )
    add(
        "--periods",
        type=COUNT,
        metavar="N",
        help="snapshots in a day (default: 24 hours of them)",
    )
    add("--ignore-solution", action="store_true", help="do not take optimised sizes as built")
    add(
        "--max-new-mw",
        type=POSITIVE,
        metavar="MW",
        help="a limit on the size of what has none",
    )
    add(
        "--lost-load-cost",
        type=POSITIVE,
        metavar="PRICE",
        help="per MWh shed (default: the network's own, or so high that building is cheaper)",
    )
    add("--currency", default="USD", metavar="CODE", help="that of its costs (default: USD)")
    add("--overwrite", action="store_true", help="replace a case that is at --out")
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> None:
    from flexcep.case.store import describe, write_case
    from flexcep.io.pypsa.importing import import_pypsa

    _check_out(arguments.out, arguments.overwrite)
    case, notes = import_pypsa(
        arguments.network,
        arguments.drop,
        use_solution=not arguments.ignore_solution,
        periods=arguments.periods,
        max_new_mw=arguments.max_new_mw,
        lost_load_cost=arguments.lost_load_cost,
        currency=arguments.currency,
    )
    write_case(case, arguments.out, overwrite=arguments.overwrite)
    for note in notes:
        say(f"{note}.")
    print(f"{arguments.out} is written: {describe(case)}")


def _check_out(out: Path, overwrite: bool) -> None:
    """A case may hold the user's large loads, and its tables have the names of PyPSA's."""
    from flexcep.case.store import read_parts

    if not out.exists() or (out.is_dir() and not any(out.glob("[!.]*"))):
        return
    is_case = (out / "case.yaml").is_file()
    if out.is_file() and out.suffix.lower() == ".nc":
        with suppress(InputError):
            is_case = bool(read_parts(out))
    if not is_case:
        raise InputError(f"{out}: exists and is not a case; give another --out")
    if not overwrite:
        raise InputError(f"{out}: is a case already; give another --out, or --overwrite")
