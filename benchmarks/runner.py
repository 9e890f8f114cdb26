"""`flexcep benchmark`: solves side by side, one at a time, with tables and a plot after each."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

from benchmarks.ablation import omissions
from benchmarks.comparison import comparisons
from benchmarks.measure import RECORD, Measurement, TimedRun, measure, recall
from benchmarks.peer import ITERATIVE, PEER, PEERS, iterative
from benchmarks.peer.highs import has_hipo
from benchmarks.peer.result import FILE as PEER_FILE
from benchmarks.subjects import Subject, subjects
from benchmarks.tables import OUTPUTS, write_outputs
from flexcep import Case, InputError
from flexcep.case.store import fingerprint
from flexcep.io.pypsa.export import as_built, obstacles
from flexcep.io.pypsa.library import require_pypsa
from flexcep.results.folder import BENCHMARK, EVALUATE, SOLVE, check_folder
from flexcep.results.lock import locked
from flexcep.results.plan import read_plan
from flexcep.results.store import FILES
from flexcep.runtime.console import say

PROJECTED = (
    "Projected: one process did the work of all ranks. Its times to a plan and to each gap are "
    "those of a virtual clock. Its wall time and memory are that process's own."
)


def run(arguments: Namespace) -> int:
    check_folder(arguments.out, BENCHMARK, [arguments.out / name for name in OUTPUTS])
    timed_runs, skipped = _schedule(arguments)
    if not timed_runs:
        raise InputError(*skipped)
    for reason in skipped:
        say(reason)
    for timed in timed_runs:
        files = [timed.folder / name for name in (*FILES, RECORD, PEER_FILE)]
        check_folder(timed.folder, EVALUATE if timed.plan else SOLVE, files)
    with locked(arguments.out):
        done = {} if arguments.fresh else {timed: recall(timed) for timed in timed_runs}
        measurements: list[Measurement] = []
        for number, timed in enumerate(timed_runs, start=1):
            kept = done.get(timed)
            doing = f"kept from {kept.date}" if kept else f"see {timed.log}"
            say(f"[{number}/{len(timed_runs)}] {timed.name}, {timed.label}: {doing}")
            done[timed] = kept or measure(timed)
            measurements = [found for other in timed_runs if (found := done.get(other))]
            if not kept or number == len(timed_runs):
                notes = [*(compared.text for compared in comparisons(measurements)), *skipped]
                notes += [PROJECTED] * bool(arguments.project)
                table = write_outputs(measurements, notes, arguments.out, arguments.words)
    print(table)
    failures = [f"a run failed; see {run.timed.log}" for run in measurements if run.exit_status]
    failures += [text for text, contradicts in comparisons(measurements) if contradicts]
    for failure in failures:
        say(f"flexcep: error: {failure}")
    return 1 if failures else 0


def _schedule(arguments: Namespace) -> tuple[list[TimedRun], list[str]]:
    """The runs, and why some are skipped.

    Every case is read first, so that a bad one is not found hours later.
    """
    if set(PEERS) & set(arguments.methods):
        require_pypsa()
    if ITERATIVE in arguments.methods and not has_hipo():
        say(f"{ITERATIVE} is faster on large cases with HiPO: pip install 'highspy[extras]'")
    for flag in ("without", "project"):
        if getattr(arguments, flag) and (arguments.plan or "cuts" not in arguments.methods):
            raise InputError(f"--{flag} needs cuts among the methods, and no --plan")
    omitted = omissions(arguments.without)
    timed_runs: list[TimedRun] = []
    skipped: list[str] = []
    for subject in subjects(arguments, skipped):
        methods = list(arguments.methods)
        if arguments.plan:
            methods = [EVALUATE, *(method for method in methods if method == PEER)]
        for peer in [method for method in methods if method in PEERS]:
            if causes := "; ".join(_obstacles(peer, subject.case, arguments.plan)):
                methods.remove(peer)
                skipped.append(f"{subject.name}, {peer}: skipped, since the case has {causes}.")
        timed_runs += _runs_of_case(arguments, subject, methods, omitted)
    return timed_runs, skipped


def _obstacles(peer: str, case: Case, plan: Path | None) -> list[str]:
    if peer != PEER:
        return iterative.obstacles(case)
    return obstacles(as_built(case, read_plan(plan, case)) if plan else case)


def _runs_of_case(
    arguments: Namespace, subject: Subject, methods: Sequence[str], omitted: Sequence[str]
) -> Iterator[TimedRun]:
    """Methods and rank counts take turns, so that a machine's slow spell slows them alike."""
    content = fingerprint(subject.case)
    for repeat, method in product(range(1, arguments.repeats + 1), methods):
        counts = (arguments.ranks if method in ("cuts", EVALUATE) else []) or [None]
        ways = list(product(counts, ["", *omitted] if method == "cuts" else [""], [False]))
        ways += [(ranks, "", True) for ranks in arguments.project if method == "cuts"]
        for ranks, without, is_projected in ways:
            yield TimedRun(
                name=subject.name,
                case=subject.path,
                fingerprint=content,
                method=method,
                ranks=ranks,
                solver="highs" if method in PEERS else arguments.solver,
                gap=subject.gap if arguments.gap is None else arguments.gap,
                time_limit=arguments.time_limit or subject.time_limit,
                out=arguments.out,
                repeat=repeat,
                plan=arguments.plan,
                currency=subject.case.currency,
                group=subject.group,
                without=without,
                is_projected=is_projected,
            )
