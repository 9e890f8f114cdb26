"""`flexcep solve`, `evaluate`, `sites`, `headroom` and `check`: from their flags to their jobs."""

from argparse import Namespace
from dataclasses import fields
from typing import Any

from flexcep.case.store import describe
from flexcep.runtime.commands.evaluate import Evaluate
from flexcep.runtime.commands.headroom import Headroom
from flexcep.runtime.commands.inputs import GivenCase
from flexcep.runtime.commands.job import Job
from flexcep.runtime.commands.sites import Sites
from flexcep.runtime.commands.solve import Solve
from flexcep.runtime.run import run_command
from flexcep.runtime.settings import Settings


def solve(flags: Namespace) -> int:
    return _run(flags, Solve, flags.method, flags.gap, flags.start, flags.screen)


def evaluate(flags: Namespace) -> int:
    return _run(flags, Evaluate, flags.plan)


def sites(flags: Namespace) -> int:
    return _run(flags, Sites, flags.technology, flags.gap, flags.start)


def headroom(flags: Namespace) -> int:
    return _run(flags, Headroom, flags.curtail, flags.plan, flags.buses or (), flags.min_kv)


def check(flags: Namespace) -> None:
    print(f"{flags.case} is a valid case: {describe(GivenCase.read(flags.case, flags.hook).case)}")


def _run(flags: Namespace, kind: Any, *arguments: object) -> int:
    given = {
        field.name: getattr(flags, field.name) for field in fields(Settings) if field.name in flags
    }

    def make_job() -> Job:
        return kind(GivenCase.read(flags.case, flags.hook), Settings(**given), *arguments)

    return run_command(make_job, flags.started)
