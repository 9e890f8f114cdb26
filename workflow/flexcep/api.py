"""The Python API: the four commands that solve, as functions. They share these arguments.

`out`         The folder for the result and its checkpoint, from which the same call resumes.
              Without one, the result is held in memory and nothing is left on disk.
`hook`        One or several functions, or "FILE.py[:FUNCTION]", that `extend` the case.
`in_process`  Whether to run on one rank in the caller's process. By default that is done where
              there is no `out` and one rank will do. In a process of its own, a solver that
              crashes cannot take the caller down, and one that overruns is not waited for.
`comm`        An MPI communicator, all of whose ranks make the call. They share the work on the
              inputs of rank 0, and each gets the result.

Ctrl-C stops a run, records what it has found in `out`, and is then raised as KeyboardInterrupt.
"""

from __future__ import annotations

import math
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from flexcep.case.case import Case
from flexcep.errors import InputError
from flexcep.methods.outcome import Solver
from flexcep.methods.registry import DEFAULT, METHODS
from flexcep.results.answers import Answer, read_answer
from flexcep.results.store import Result, read_result
from flexcep.runtime.commands.evaluate import Evaluate
from flexcep.runtime.commands.headroom import Headroom
from flexcep.runtime.commands.inputs import AnyPath, AnyPlan, GivenCase, Hooks, listed, listed_plans
from flexcep.runtime.commands.job import Job
from flexcep.runtime.commands.sites import Sites
from flexcep.runtime.commands.solve import Solve
from flexcep.runtime.run import run_in_process, run_launched
from flexcep.runtime.settings import (
    COUNT,
    DEFAULT_CURTAILMENT,
    DEFAULT_GAP,
    KV,
    SECONDS,
    SHARE,
    SOLVERS,
    Settings,
    one_of,
)

if TYPE_CHECKING:
    from mpi4py import MPI

R = TypeVar("R", Result, Answer)


def solve(
    case: Case | AnyPath,
    out: AnyPath | None = None,
    *,
    method: str = DEFAULT,
    gap: float = DEFAULT_GAP,
    starts: AnyPlan | Iterable[AnyPlan] = (),
    hook: Hooks = None,
    time_limit: float | None = None,
    ranks: int | None = None,
    solver: Solver = "highs",
    threads: int | None = None,
    in_process: bool | None = None,
    comm: MPI.Intracomm | None = None,
    quiet: bool = False,
) -> Result:
    """Find a plan, and a lower bound on the cost of any plan."""
    method, gap = one_of(*METHODS).check("method", method), SHARE.check("gap", gap)
    job = partial(Solve, method=method, gap=gap, starts=listed_plans(starts))
    call = _Call(case, hook, out, time_limit, ranks, solver, threads, in_process, comm, quiet)
    return call.run(job, read_result)


def evaluate(
    case: Case | AnyPath,
    plan: AnyPlan,
    out: AnyPath | None = None,
    *,
    hook: Hooks = None,
    ranks: int | None = None,
    solver: Solver = "highs",
    threads: int | None = None,
    in_process: bool | None = None,
    comm: MPI.Intracomm | None = None,
    quiet: bool = False,
) -> Result:
    """Find the cheapest dispatch of a given plan, and the targets that it misses."""
    call = _Call(case, hook, out, None, ranks, solver, threads, in_process, comm, quiet)
    return call.run(partial(Evaluate, plan=plan), read_result)


def sites(
    case: Case | AnyPath,
    technology: str,
    out: AnyPath | None = None,
    *,
    gap: float = DEFAULT_GAP,
    starts: AnyPlan | Iterable[AnyPlan] = (),
    hook: Hooks = None,
    time_limit: float | None = None,
    ranks: int | None = None,
    solver: Solver = "highs",
    threads: int | None = None,
    in_process: bool | None = None,
    comm: MPI.Intracomm | None = None,
    quiet: bool = False,
) -> Answer:
    """Rank the sites of a large-load technology by total system cost."""
    gap = SHARE.check("gap", gap)
    job = partial(Sites, technology=str(technology), gap=gap, starts=listed_plans(starts))
    call = _Call(case, hook, out, time_limit, ranks, solver, threads, in_process, comm, quiet)
    return call.run(job, read_answer)


def headroom(
    case: Case | AnyPath,
    out: AnyPath | None = None,
    *,
    plan: AnyPlan | None = None,
    curtail: Iterable[float] | float | None = None,
    buses: Iterable[str] | str | None = None,
    min_kv: float | None = None,
    hook: Hooks = None,
    time_limit: float | None = None,
    ranks: int | None = None,
    solver: Solver = "highs",
    threads: int | None = None,
    in_process: bool | None = None,
    comm: MPI.Intracomm | None = None,
    quiet: bool = False,
) -> Answer:
    """Find the flat load that each bus alone can add, at each share of curtailment."""
    levels = [SHARE.check("curtail", level) for level in listed(curtail)]
    names = [str(bus).strip() for bus in listed(buses)]
    for argument, given, found in (("curtail", curtail, levels), ("buses", buses, names)):
        if given is not None and not found:
            raise InputError(f"{argument}: is empty")
    min_kv = KV.optional("min_kv", min_kv)
    job = partial(
        Headroom, curtail=levels or DEFAULT_CURTAILMENT, plan=plan, buses=names, min_kv=min_kv
    )
    call = _Call(case, hook, out, time_limit, ranks, solver, threads, in_process, comm, quiet)
    return call.run(job, read_answer)


@dataclass(frozen=True)
class _Call:
    """The arguments that all four functions have."""

    case: Case | AnyPath
    hook: Hooks
    out: AnyPath | None
    time_limit: float | None
    ranks: int | None
    solver: str
    threads: int | None
    in_process: bool | None
    comm: MPI.Intracomm | None
    quiet: bool

    def run(self, kind: Callable[[GivenCase, Settings], Job], read: Callable[[Path], R]) -> R:
        started = time.monotonic()
        with tempfile.TemporaryDirectory(prefix="flexcep-") as scratch:
            settings = self.settings(Path(scratch))

            def make_job() -> Job:
                return kind(GivenCase.read(self.case, self.hook), settings)

            def read_back() -> R:
                found = read(settings.out)
                return found.in_memory() if self.out is None else found

            job = make_job() if self.comm is None else None
            if job and not self.stays_in_process(job):
                run_launched(job, started, self.log)
                return read_back()
            return run_in_process(
                lambda: job or make_job(), read_back, self.comm, started, self.log
            )

    def settings(self, scratch: Path) -> Settings:
        if self.comm is not None and self.in_process is False:
            raise InputError("comm: its ranks are the caller's, so in_process cannot be False")
        return Settings(
            out=scratch if self.out is None else Path(self.out),
            time_limit=SECONDS.optional("time_limit", self.time_limit) or math.inf,
            ranks=COUNT.optional("ranks", self.ranks),
            solver=one_of(*SOLVERS).check("solver", self.solver),
            threads=COUNT.optional("threads", self.threads),
            resumable=self.out is not None,
        )

    def stays_in_process(self, job: Job) -> bool:
        ranks = job.settings.ranks or job.least_ranks
        if self.in_process and ranks > 1:
            raise InputError(
                f"in_process: the caller's process is one rank, and this run of {job.method} needs "
                f"{ranks}. Leave it out, or pass the `comm` of a script that mpiexec has started."
            )
        return self.out is None and ranks == 1 if self.in_process is None else self.in_process

    def log(self, line: str) -> None:
        if not self.quiet:
            print(line, flush=True)
