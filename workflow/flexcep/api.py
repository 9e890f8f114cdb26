"""The Python API, for notebooks and scripts.

A solve runs the command line in a process of its own. So it has the same ranks, checkpoints and
check, and neither MPI nor a failing solver can take the caller down.
"""

import re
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
from flexcep.files import comma_separated, write_csv
from flexcep.methods.outcome import Solver
from flexcep.methods.registry import DEFAULT
from flexcep.results.answers import Answer, read_answer
from flexcep.results.store import PLAN, Result, read_result

__all__ = [
    "Answer",
    "Case",
    "Result",
    "evaluate",
    "headroom",
    "read_answer",
    "read_case",
    "read_result",
    "sites",
    "solve",
]

LAST_LINES = 5
_ERROR = re.compile(r"^flexcep(?: \w+)?: error(?: on rank \d+)?: (.*)", re.MULTILINE | re.DOTALL)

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
        flags += _start_flags(starts, Path(scratch))
        _run(["solve", _case_path(case, Path(scratch)), *flags], out, quiet)
    return read_result(out)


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
        _run(["evaluate", *files, *_flags(ranks=ranks, solver=solver)], out, quiet)
    return read_result(out)


def sites(
    case: Case | AnyPath,
    technology: str,
    out: AnyPath,
    *,
    gap: float = 0.005,
    time_limit: float | None = None,
    ranks: int | None = None,
    solver: Solver = "highs",
    starts: Iterable[AnyPlan] = (),
    quiet: bool = False,
) -> Answer:
    """Rank the sites of a large-load technology by total system cost, as `flexcep sites` does."""
    with tempfile.TemporaryDirectory() as scratch:
        flags = _flags(technology=technology, gap=gap, time_limit=time_limit, ranks=ranks)
        flags += _flags(solver=solver) + _start_flags(starts, Path(scratch))
        _run(["sites", _case_path(case, Path(scratch)), *flags], out, quiet)
    return read_answer(out)


def headroom(
    case: Case | AnyPath,
    out: AnyPath,
    *,
    plan: AnyPlan | None = None,
    curtail: Iterable[float] | float | None = None,
    buses: Iterable[str] | str | None = None,
    min_kv: float | None = None,
    time_limit: float | None = None,
    ranks: int | None = None,
    solver: Solver = "highs",
    quiet: bool = False,
) -> Answer:
    """Find the flat load that each bus alone can add, as `flexcep headroom` does."""
    flags = _flags(curtail=_listed(curtail), buses=_listed(buses), min_kv=min_kv)
    flags += _flags(time_limit=time_limit, ranks=ranks, solver=solver)
    with tempfile.TemporaryDirectory() as scratch:
        if plan is not None:
            flags += _flags(plan=_plan_path(plan, Path(scratch, PLAN)))
        _run(["headroom", _case_path(case, Path(scratch)), *flags], out, quiet)
    return read_answer(out)


def _listed(items: object) -> str | None:
    if items is None:
        return None
    if isinstance(items, str) or not isinstance(items, Iterable):
        return comma_separated([items])
    return comma_separated(items)


def _start_flags(starts: Iterable[AnyPlan], scratch: Path) -> list[str]:
    plans = (_plan_path(start, scratch / f"start-{n}.csv") for n, start in enumerate(starts))
    return [f"--start={plan}" for plan in plans]


def _flags(**settings: object) -> list[str]:
    given = {name: value for name, value in settings.items() if value is not None}
    return [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]


def _case_path(case: Case | AnyPath, scratch: Path) -> Path:
    if isinstance(case, str | PathLike):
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


def _run(words: list[str | Path], out: AnyPath, quiet: bool) -> None:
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
        raise _failure(process.returncode, "".join(lines), words[0])


def _failure(status: int, output: str, command: object) -> FlexcepError:
    """The command's own error, or else what its end shows."""
    if status > 0 and (said := _ERROR.search(output)):
        return (InputError if status == 2 else FlexcepError)(said[1].strip())
    if status < 0:
        end = f"was ended by signal {-status} ({signal.strsignal(-status)})"
    else:
        end = f"ended with status {status}"
    text = f"flexcep {command} {end} before it had written a result."
    if status == -signal.SIGKILL:
        text += " That is how the system ends a process when memory runs out."
    if command != "evaluate":
        text += " The same call goes on from the last checkpoint, if there is one."
    if last := output.splitlines()[-LAST_LINES:]:
        text += "\n  ".join([" Its last lines were:", *last])
    return FlexcepError(text)
