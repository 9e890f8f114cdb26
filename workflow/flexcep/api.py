"""The Python API, for notebooks and scripts.

A solve runs the command line in a process of its own. So it has the same ranks, checkpoints and
check, and neither MPI nor a failing solver can take the caller down.
"""

import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from flexcep.case.case import Case
from flexcep.case.store import read_case, write_case
from flexcep.errors import FlexcepError, InputError
from flexcep.files import write_csv
from flexcep.results.store import PLAN, Result, read_result
from flexcep.solve.methods import DEFAULT
from flexcep.solve.outcome import Solver

__all__ = ["Case", "Result", "evaluate", "read_case", "read_result", "solve"]

AnyPath = str | PathLike[str]
AnyPlan: TypeAlias = Result | pd.DataFrame | pd.Series | Mapping[str, float] | AnyPath
"""A result, a table like its `plan`, MW by asset (1 for a branch), or the path of a plan.csv."""


def solve(
    case: Case | AnyPath,
    out: AnyPath,
    *,
    method: str = DEFAULT,
    gap: float = 0.005,
    time_limit: float | None = None,
    ranks: int | None = None,
    solver: Solver = "highs",
    starts: Iterable[AnyPlan] = (),
    quiet: bool = False,
) -> Result:
    """Solve a case as `flexcep solve` does, going on from any checkpoint in the folder `out`."""
    with tempfile.TemporaryDirectory() as scratch:
        flags = _flags(method=method, gap=gap, time_limit=time_limit, ranks=ranks, solver=solver)
        for number, start in enumerate(starts):
            flags += _flags(start=_plan_path(start, Path(scratch, f"start-{number}.csv")))
        return _run(["solve", _case_path(case, Path(scratch)), *flags], out, quiet)


def evaluate(
    case: Case | AnyPath,
    plan: AnyPlan,
    out: AnyPath,
    *,
    ranks: int | None = None,
    solver: Solver = "highs",
    quiet: bool = False,
) -> Result:
    """Find the best dispatch of a given plan, as `flexcep evaluate` does."""
    with tempfile.TemporaryDirectory() as scratch:
        files = _case_path(case, Path(scratch)), _plan_path(plan, Path(scratch, PLAN))
        return _run(["evaluate", *files, *_flags(ranks=ranks, solver=solver)], out, quiet)


def _flags(**settings: object) -> list[str]:
    given = {name: value for name, value in settings.items() if value is not None}
    return [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]


def _case_path(case: Case | AnyPath, scratch: Path) -> Path:
    if not isinstance(case, Case):
        return Path(case).absolute()
    write_case(case, scratch / "case.nc")
    return scratch / "case.nc"


def _plan_path(plan: AnyPlan, scratch_file: Path) -> Path:
    if isinstance(plan, str | PathLike):
        return Path(plan).absolute()
    if isinstance(plan, Result):
        if plan.plan is None:
            raise InputError(f"{plan.folder}: the result has no plan ({plan.status})")
        plan = plan.plan
    if not isinstance(plan, pd.DataFrame):
        plan = pd.Series(plan, dtype=float).to_frame("mw")
    write_csv(plan if "asset" in plan else plan.rename_axis("asset"), scratch_file)
    return scratch_file


def _run(words: list[str | Path], out: AnyPath, quiet: bool) -> Result:
    command = [sys.executable, "-P", "-m", "flexcep", *words, *_flags(out=out)]
    lines: list[str] = []

    def echo() -> None:
        for line in process.stdout or ():
            lines.append(line)
            if not quiet:
                print(line, end="", flush=True)

    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace"
    ) as process:
        try:
            echo()
        except KeyboardInterrupt:
            process.send_signal(signal.SIGTERM)
            echo()
            process.wait()
            raise
    if process.returncode:
        reason = "".join(lines).split(": error", 1)[-1].partition(": ")[2].strip()
        failure = InputError if process.returncode == 2 else FlexcepError
        raise failure(reason or f"flexcep ended with status {process.returncode}")
    return read_result(out)
