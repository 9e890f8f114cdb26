"""`flexcep solve`, `evaluate`, `sites`, `headroom` and `check`: from their flags to their jobs."""

from argparse import Namespace
from dataclasses import fields
from functools import partial
from typing import Any

from flexcep.case.store import describe
from flexcep.runtime.commands.inputs import extended_case
from flexcep.runtime.commands.planning import Evaluate, Solve
from flexcep.runtime.run import run_command
from flexcep.runtime.settings import Settings


def solve(flags: Namespace) -> int:
    return _run(flags, Solve, flags.method, flags.gap, flags.start, flags.screen)


def evaluate(flags: Namespace) -> int:
    return _run(flags, Evaluate, flags.plan)


def sites(flags: Namespace) -> int:
    from flexcep.runtime.commands.sites import Sites

    return _run(flags, Sites, flags.technology, flags.gap, flags.start)


def headroom(flags: Namespace) -> int:
    from flexcep.runtime.commands.headroom import Headroom

    return _run(flags, Headroom, flags.curtail, flags.plan, flags.buses or (), flags.min_kv)


def check(flags: Namespace) -> None:
    print(f"{flags.case} is a valid case: {describe(extended_case(flags.case, flags.hook))}")


def _run(flags: Namespace, job: Any, *arguments: object) -> int:
    names = [field.name for field in fields(Settings) if field.name in flags]
    settings = Settings(**{name: getattr(flags, name) for name in names})
    return run_command(partial(job, flags.case, flags.hook, settings, *arguments), flags.started)
