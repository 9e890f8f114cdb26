"""The Python API: the four commands that solve, as functions. They share these arguments.

`out`         The folder for the result and its checkpoint, from which the same call resumes.
              Without one, the result is held in memory and nothing is left on disk.
`hook`        One or several functions, or "FILE.py[:FUNCTION]", that `extend` the case.
`in_process`  Whether to run on one rank in the caller's process. By default that is done where
              there is no `out` and one rank will do. In a process of its own, a solver that
              crashes cannot take the caller down, and one that overruns is not waited for.
`comm`        An MPI communicator, all of whose ranks make the call. They share the work on the
              inputs of rank 0, and each gets the result.

Ctrl-C stops a run, and is then raised as `Interrupted`, whose `result` has what was found.
"""

from __future__ import annotations

import math
import tempfile
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from flexcep.errors import InputError, Interrupted
from flexcep.methods.outcome import Solver
from flexcep.methods.registry import DEFAULT, METHODS
from flexcep.results.answers import Answer, read_answer
from flexcep.results.store import Result, read_result
from flexcep.runtime import settings as allowed
from flexcep.runtime.commands.headroom import Headroom
from flexcep.runtime.commands.inputs import AnyCase, AnyPath, AnyPlan, Hooks, Starts, listed
from flexcep.runtime.commands.job import Job
from flexcep.runtime.commands.planning import Evaluate, Solve
from flexcep.runtime.commands.sites import Sites
from flexcep.runtime.run import run_in_process, run_launched
from flexcep.runtime.settings import DEFAULT_CURTAILMENT, DEFAULT_GAP, Settings

if TYPE_CHECKING:
    from mpi4py import MPI

R = TypeVar("R", Result, Answer)


def solve(
    case: AnyCase,
    out: AnyPath | None = None,
    *,
    method: str = DEFAULT,
    gap: float = DEFAULT_GAP,
    starts: Starts = (),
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
    method, gap = allowed.one_of(*METHODS).check("method", method), allowed.SHARE.check("gap", gap)
    job = partial(Solve, case, hook, method=method, gap=gap, starts=starts)
    return _run(job, read_result, out, time_limit, ranks, solver, threads, in_process, comm, quiet)


def evaluate(
    case: AnyCase,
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
    job = partial(Evaluate, case, hook, plan=plan)
    return _run(job, read_result, out, None, ranks, solver, threads, in_process, comm, quiet)


def sites(
    case: AnyCase,
    technology: str,
    out: AnyPath | None = None,
    *,
    gap: float = DEFAULT_GAP,
    starts: Starts = (),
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
    gap = allowed.SHARE.check("gap", gap)
    job = partial(Sites, case, hook, technology=str(technology), gap=gap, starts=starts)
    return _run(job, read_answer, out, time_limit, ranks, solver, threads, in_process, comm, quiet)


def headroom(
    case: AnyCase,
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
    shares = DEFAULT_CURTAILMENT if curtail is None else listed(curtail)
    levels = [allowed.SHARE.check("curtail", share) for share in shares]
    names = [str(bus).strip() for bus in listed(buses)]
    min_kv = allowed.KV.optional("min_kv", min_kv)
    if not levels or (buses is not None and not names):
        raise InputError(f"{'buses' if levels else 'curtail'}: is empty")
    job = partial(Headroom, case, hook, curtail=levels, plan=plan, buses=names, min_kv=min_kv)
    return _run(job, read_answer, out, time_limit, ranks, solver, threads, in_process, comm, quiet)


def _run(
    make_job: Callable[[Settings], Job],
    read: Callable[[Path], R],
    out: AnyPath | None,
    time_limit: float | None,
    ranks: int | None,
    solver: str,
    threads: int | None,
    in_process: bool | None,
    comm: MPI.Intracomm | None,
    quiet: bool,
) -> R:
    if comm is not None and in_process is False:
        raise InputError("comm: its ranks are the caller's, so in_process cannot be False")
    started, log = time.monotonic(), (lambda _: None) if quiet else partial(print, flush=True)
    with tempfile.TemporaryDirectory(prefix="flexcep-") as scratch:
        settings = Settings(
            out=Path(scratch if out is None else out),
            time_limit=allowed.SECONDS.optional("time_limit", time_limit) or math.inf,
            ranks=allowed.COUNT.optional("ranks", ranks),
            solver=allowed.one_of(*allowed.SOLVERS).check("solver", solver),
            threads=allowed.COUNT.optional("threads", threads),
            resumable=out is not None,
        )

        def read_back() -> R:
            return read(settings.out).in_memory() if out is None else read(settings.out)

        job = make_job(settings) if comm is None else None  # With `comm`, only rank 0 makes it.
        if job and not _stays_in_process(job, in_process):
            interrupted, found = run_launched(job, started, log), read_back()
        else:
            found, interrupted = run_in_process(
                lambda: job or make_job(settings), read_back, comm, started, log
            )
    if interrupted:
        raise Interrupted(found)
    return found


def _stays_in_process(job: Job, asked: bool | None) -> bool:
    ranks = job.settings.ranks or job.least_ranks
    if asked and ranks > 1:
        raise InputError(
            f"in_process: the caller's process is one rank, and this run of {job.method} needs "
            f"{ranks}. Leave it out, or pass the `comm` of a script that mpiexec has started."
        )
    return ranks == 1 and not job.settings.resumable if asked is None else asked
