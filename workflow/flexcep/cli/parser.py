"""The commands and their flags."""

import math
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Callable
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from flexcep.cli import doctor, exporting, importing, study, values
from flexcep.methods.registry import DEFAULT, METHODS
from flexcep.runtime import settings
from flexcep.runtime.console import say
from flexcep.runtime.ranks.cores import tune_process
from flexcep.runtime.ranks.imports import import_lightly
from flexcep.runtime.ranks.launch import Parent, launch, launched_size, likely_ranks
from flexcep.runtime.ranks.signals import STOP_SIGNALS
from flexcep.runtime.settings import DEFAULT_CURTAILMENT, DEFAULT_GAP, SOLVERS

PEERS = ("pypsa", "pypsa_iterative")
"""The ways of another tool that a benchmark can time, as if they were methods."""
BENCHMARK_SECONDS = 900.0
ON_RANKS = ("solve", "evaluate", "sites", "headroom")
SHARED: dict[str, dict[str, Any]] = {
    "case": {"type": Path, "metavar": "CASE", "help": "a folder of tables, or a .nc file"},
    "--hook": {
        "action": "append",
        "metavar": "FILE.py[:FUNCTION]",
        "help": "adds your own constraints and costs (default function: hook); may be repeated",
    },
    "--out": {"type": Path, "required": True, "metavar": "DIR", "help": "for the result"},
    "--plan": {"type": Path, "metavar": "PLAN.csv"},
    "--gap": {
        "type": settings.SHARE,
        "default": DEFAULT_GAP,
        "help": "stop at this relative gap (default: %(default)s)",
    },
    "--start": {
        "type": Path,
        "action": "append",
        "default": [],
        "metavar": "PLAN.csv",
        "help": "a plan to try first, or the folder of a result; may be repeated",
    },
    "--time-limit": {
        "type": settings.SECONDS,
        "default": math.inf,
        "metavar": "SECONDS",
        "help": "wall time for the whole command (default: none)",
    },
    "--ranks": {
        "type": settings.COUNT,
        "metavar": "N",
        "help": "MPI ranks to start (default: by method and cores); under a launcher, to expect",
    },
    "--solver": {"choices": SOLVERS, "default": "highs", "help": "default: %(default)s"},
    "--threads": {
        "type": settings.COUNT,
        "metavar": "N",
        "help": "solver threads on each rank, at most its cores (default: 1; ef: all cores)",
    },
    "--checkpoint-seconds": {
        "type": settings.SECONDS,
        "default": 60.0,
        "metavar": "SECONDS",
        "help": "time between checkpoints (default: %(default)g)",
    },
    "--fresh": {"action": "store_true", "help": "discard the checkpoint in DIR and start anew"},
}
"""The arguments that several commands take. A command may change any part of one."""
CASE = ("case", "--hook")
MACHINE = ("--time-limit", "--ranks", "--solver", "--threads")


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
    _add_solving_commands(commands)
    importing.add_command(commands)
    exporting.add_command(commands)
    _add_benchmark(commands)
    return parser


def _add_solving_commands(commands: Any) -> None:
    add = _command(commands, "solve", "find a plan, and a bound on how much cheaper any can be")
    add(*CASE, "--out", *MACHINE, "--gap", "--start", "--checkpoint-seconds", "--fresh")
    add("--method", choices=METHODS, default=DEFAULT, help="default: %(default)s")
    screening = "leave out candidates and branch limits until they matter (default: by method)"
    add("--screen", action=BooleanOptionalAction, help=screening)

    add = _command(commands, "evaluate", "operate a given plan, and report what it misses")
    add(*CASE, "--out", *MACHINE)
    add("plan", type=Path, metavar="PLAN.csv", help="what is newly built")

    add = _command(commands, "sites", "rank the sites of a large load by total system cost")
    add(*CASE, "--out", *MACHINE, "--start", "--checkpoint-seconds", "--fresh")
    add("--technology", required=True, metavar="NAME", help="a technology of large loads")
    add("--gap", help="of each site that matters (default: %(default)s)")

    add = _command(commands, "headroom", "find the load that each bus alone can add")
    add(*CASE, "--out", *MACHINE, "--fresh")
    add("--checkpoint-seconds", default=10.0)
    add("--plan", help="what is built beside the existing grid, or the folder of a result")
    add(
        "--curtail",
        type=values.list_of(settings.SHARE),
        default=DEFAULT_CURTAILMENT,
        metavar="A,B",
        help="shares of its yearly energy that may go unserved (default: 0,0.0025,0.005,0.01)",
    )
    add("--buses", type=values.names, metavar="A,B", help="quoted as in a CSV file (default: all)")
    add("--min-kv", type=settings.KV, metavar="KV", help="leave out the buses of a lower voltage")

    _command(commands, "check", "report all faults of a case, or describe it")(*CASE)


def _add_benchmark(commands: Any) -> None:
    add = _command(commands, "benchmark", "time methods and rank counts side by side")
    cases = "a folder of tables or a .nc file; or one family's YAML file"
    add("cases", **SHARED["case"] | {"help": cases}, nargs="+")
    add("--out", help="for the runs, tables and plot")
    add(
        "--methods",
        type=values.list_of(settings.one_of(*METHODS, *PEERS)),
        default=["cuts", "ef"],
        metavar="A,B",
        help=f"of {', '.join(METHODS)}, and the peers {' and '.join(PEERS)} (default: cuts,ef)",
    )
    counts = "the rank counts to try with cuts (default: its own choice)"
    add("--ranks", type=values.list_of(settings.COUNT), default=[], metavar="M,N", help=counts)
    counts = "add runs of cuts that replay so many ranks in one process, to project their times"
    add("--project", type=values.list_of(settings.COUNT), default=[], metavar="M,N", help=counts)
    repeats = "how often to make each run; a case's runs take turns (default: 1)"
    add("--repeats", type=settings.COUNT, default=1, metavar="N", help=repeats)
    add("--plan", help="time this plan's dispatch, not a solve")
    add("--solver")
    add("--gap", default=None, help=f"of each run (default: a member's own, or {DEFAULT_GAP})")
    limit = f"of each run (default: a member's own, or {BENCHMARK_SECONDS:g})"
    add("--time-limit", default=None, help=limit)
    only = "the members of the family to run, by name, group or tag (default: all)"
    add("--only", type=values.names, default=[], metavar="A,B", help=only)
    add("--data", type=Path, metavar="FOLDER", help="holds the family's bases that are not shipped")
    without = "add runs of cuts with one step off, or several joined by +; `each` tries every step"
    add("--without", type=values.names, default=[], metavar="A,B", help=without)
    add("--fresh", help="repeat the runs that DIR already holds")


def _command(commands: Any, name: str, purpose: str) -> Callable[..., object]:
    """Add a command, and return the way to add its arguments."""

    def run(arguments: Namespace) -> int | None:
        tune_process()
        if name in ON_RANKS and (ranks := _ranks_before_reading(arguments)) > 1:
            launch(["flexcep", *arguments.words], ranks, arguments.started, say, STOP_SIGNALS)
            return 0
        if name in (*ON_RANKS, "check"):
            if not arguments.hook:
                import_lightly()
            return getattr(import_module("flexcep.cli.solving"), name)(arguments)
        return import_module(f"flexcep.cli.{name}").run(arguments)

    def add(*names: str, **changes: Any) -> None:
        for flag in names:
            parser.add_argument(flag, **SHARED.get(flag, {}) | changes)

    description = f"{purpose.capitalize()}."
    parser = commands.add_parser(name, help=purpose, description=description, allow_abbrev=False)
    parser.set_defaults(run=run)
    return add


def _ranks_before_reading(arguments: Namespace) -> int:
    """How many to start at once, so that only they need import and read. 1: read first."""
    method = METHODS[getattr(arguments, "method", DEFAULT)]
    if method.one_rank or launched_size() is not None or Parent.find():
        return 1
    if arguments.ranks or arguments.hook or method.least_ranks > 1:
        return arguments.ranks or 1
    return likely_ranks(arguments.case)
