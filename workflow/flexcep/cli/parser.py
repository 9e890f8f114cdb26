"""The commands and their flags."""

import math
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Callable
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from flexcep.cli import doctor, exporting, importing, study, values
from flexcep.methods.registry import DEFAULT, METHODS
from flexcep.runtime.console import say
from flexcep.runtime.ranks.cores import tune_process
from flexcep.runtime.ranks.launch import launch, launched_size
from flexcep.runtime.ranks.signals import STOP_SIGNALS
from flexcep.runtime.settings import DEFAULT_CURTAILMENT, DEFAULT_GAP, SOLVERS

PEER = "pypsa"
"""The other tool that a benchmark can time, as if it were a method."""
TIMED = (*METHODS, PEER)
ON_RANKS = ("solve", "evaluate", "sites", "headroom")
CASE_HELP = "a folder of tables, or a .nc file"


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="flexcep",
        description="Grid expansion planning with flexible large loads, with certified gaps.",
        epilog="Exit status: 0 when an outcome was recorded, 2 for bad input, otherwise non-zero.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=metadata.version("flexcep"))
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    study.add_commands(commands)
    doctor.add_command(commands)
    for add_command in (
        *(_add_solve, _add_evaluate, _add_sites, _add_headroom),
        *(_add_check, importing.add_command, exporting.add_command, _add_benchmark),
    ):
        add_command(commands)
    return parser


def _add_solve(commands: Any) -> None:
    add = _command(commands, "solve", "find a plan, and a bound on how much cheaper any can be")
    _add_case(add)
    add("--out", type=Path, required=True, metavar="DIR", help="for the result and the checkpoint")
    add("--method", choices=METHODS, default=DEFAULT, help="default: %(default)s")
    add(
        "--gap",
        type=values.gap,
        default=DEFAULT_GAP,
        help="stop at this relative gap (default: %(default)s)",
    )
    _add_machine_flags(add)
    _add_start(add)
    add(
        "--screen",
        action=BooleanOptionalAction,
        help="leave out candidates and branch limits until they matter (default: by method)",
    )
    _add_checkpoint_flags(add, 60)


def _add_evaluate(commands: Any) -> None:
    add = _command(commands, "evaluate", "operate a given plan, and report what it misses")
    _add_case(add)
    add("plan", type=Path, metavar="PLAN.csv", help="what is newly built")
    add("--out", type=Path, required=True, metavar="DIR", help="for the result")
    _add_machine_flags(add)


def _add_sites(commands: Any) -> None:
    add = _command(commands, "sites", "rank the sites of a large load by total system cost")
    _add_case(add)
    add("--technology", required=True, metavar="NAME", help="a technology of large loads")
    add("--out", type=Path, required=True, metavar="DIR", help="for the answer and the checkpoint")
    add(
        "--gap",
        type=values.gap,
        default=DEFAULT_GAP,
        help="of each site that matters (default: %(default)s)",
    )
    _add_machine_flags(add)
    _add_start(add)
    _add_checkpoint_flags(add, 60)


def _add_headroom(commands: Any) -> None:
    add = _command(commands, "headroom", "find the load that each bus alone can add")
    _add_case(add)
    add("--out", type=Path, required=True, metavar="DIR", help="for the answer and the checkpoint")
    add(
        "--plan",
        type=Path,
        metavar="PLAN.csv",
        help="what is built beside the existing grid, or the folder of a result",
    )
    add(
        "--curtail",
        type=values.list_of(values.share),
        default=DEFAULT_CURTAILMENT,
        metavar="A,B",
        help="shares of its yearly energy that may go unserved (default: 0,0.0025,0.005,0.01)",
    )
    add("--buses", type=values.names, metavar="A,B", help="quoted as in a CSV file (default: all)")
    add("--min-kv", type=values.kv, metavar="KV", help="leave out the buses of a lower voltage")
    _add_machine_flags(add)
    _add_checkpoint_flags(add, 10)


def _add_check(commands: Any) -> None:
    add = _command(commands, "check", "report all faults of a case, or describe it")
    _add_case(add)


def _add_benchmark(commands: Any) -> None:
    add = _command(commands, "benchmark", "time methods and rank counts side by side")
    add("cases", type=Path, nargs="+", metavar="CASE", help=CASE_HELP)
    add("--out", type=Path, required=True, metavar="DIR", help="for the runs, tables and plot")
    add(
        "--methods",
        type=values.list_of(values.checked(str, TIMED.__contains__, f"one of {', '.join(TIMED)}")),
        default=["cuts", "ef"],
        metavar="A,B",
        help=f"of {', '.join(METHODS)}, and the peer {PEER} (default: cuts,ef)",
    )
    add(
        "--ranks",
        type=values.list_of(values.count),
        default=[],
        metavar="M,N",
        help="the rank counts to try with cuts (default: its own choice)",
    )
    add(
        "--repeats",
        type=values.count,
        default=1,
        metavar="N",
        help="how often to make each run; a case's runs take turns (default: 1)",
    )
    add("--plan", type=Path, metavar="PLAN.csv", help="time this plan's dispatch, not a solve")
    add("--gap", type=values.gap, default=0.005, help="of each run (default: %(default)s)")
    add(
        "--time-limit",
        type=values.seconds,
        default=900.0,
        metavar="SECONDS",
        help="of each run (default: 900)",
    )
    add("--solver", choices=SOLVERS, default="highs", help="default: %(default)s")
    add("--fresh", action="store_true", help="repeat the runs that DIR already holds")


def _add_case(add: Callable[..., object]) -> None:
    add("case", type=Path, metavar="CASE", help=CASE_HELP)
    add(
        "--hook",
        action="append",
        metavar="FILE.py[:FUNCTION]",
        help="adds your own constraints and costs (default function: hook); may be repeated",
    )


def _add_start(add: Callable[..., object]) -> None:
    add(
        "--start",
        type=Path,
        action="append",
        default=[],
        metavar="PLAN.csv",
        help="a plan to try first, or the folder of a result; may be repeated",
    )


def _add_checkpoint_flags(add: Callable[..., object], seconds: int) -> None:
    add(
        "--checkpoint-seconds",
        type=values.seconds,
        default=float(seconds),
        metavar="SECONDS",
        help=f"time between checkpoints (default: {seconds})",
    )
    add("--fresh", action="store_true", help="discard the checkpoint in DIR and start anew")


def _add_machine_flags(add: Callable[..., object]) -> None:
    add(
        "--time-limit",
        type=values.seconds,
        default=math.inf,
        metavar="SECONDS",
        help="wall time for the whole command (default: none)",
    )
    add(
        "--ranks",
        type=values.count,
        metavar="N",
        help="MPI ranks to start (default: by method and cores); under srun or mpiexec, to expect",
    )
    add("--solver", choices=SOLVERS, default="highs", help="default: %(default)s")
    add(
        "--threads",
        type=values.count,
        metavar="N",
        help="solver threads on each rank, at most its cores (default: 1; ef: all cores)",
    )


def _command(commands: Any, name: str, purpose: str) -> Callable[..., object]:
    """Add a command, and return the way to add its arguments."""

    def run(arguments: Namespace) -> int | None:
        tune_process()
        if name in ON_RANKS and _asks_for_ranks(arguments):
            program = ["flexcep", *arguments.words]
            launch(program, arguments.ranks, arguments.started, say, STOP_SIGNALS)
            return 0
        if name in (*ON_RANKS, "check"):
            return getattr(import_module("flexcep.cli.solving"), name)(arguments)
        return import_module(f"flexcep.cli.{name}").run(arguments)

    description = f"{purpose.capitalize()}."
    parser = commands.add_parser(name, help=purpose, description=description, allow_abbrev=False)
    parser.set_defaults(run=run)
    return parser.add_argument


def _asks_for_ranks(arguments: Namespace) -> bool:
    """Whether the flags alone say what to start, so that only the ranks need import and read."""
    one_rank = "method" in arguments and METHODS[arguments.method].one_rank
    several = (arguments.ranks or 1) > 1 and not one_rank
    return several and launched_size() is None
