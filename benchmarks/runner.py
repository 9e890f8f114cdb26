"""`flexcep benchmark`: solves side by side, one at a time, with tables and a plot after each."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

from benchmarks.comparison import comparisons
from benchmarks.measure import RECORD, Measurement, TimedRun, measure, recall
from benchmarks.peer import PEER
from benchmarks.peer.result import FILE as PEER_FILE
from benchmarks.tables import OUTPUTS, write_outputs
from flexcep import Case, InputError, read_case
from flexcep.case.store import fingerprint
from flexcep.io.pypsa.export import as_built, obstacles
from flexcep.io.pypsa.library import require_pypsa
from flexcep.results.folder import BENCHMARK, EVALUATE, SOLVE, check_folder
from flexcep.results.lock import locked
from flexcep.results.plan import read_plan
from flexcep.results.store import FILES
from flexcep.runtime.console import say


def run(arguments: Namespace) -> int:
    timed_runs, skipped = _schedule(arguments)
    if not timed_runs:
        raise InputError(*skipped)
    for reason in skipped:
        say(reason)
    check_folder(arguments.out, BENCHMARK, [arguments.out / name for name in OUTPUTS])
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
                table = write_outputs(measurements, notes, arguments.out, arguments.words)
    print(table)
    failures = [f"a run failed; see {run.timed.log}" for run in measurements if run.exit_status]
    failures += [text for text, contradicts in comparisons(measurements) if contradicts]
    for failure in failures:
        say(f"flexcep: error: {failure}")
    return 1 if failures else 0


def _schedule(arguments: Namespace) -> tuple[list[TimedRun], list[str]]:
    """The runs, and why the peer skips some cases.

    Every case is read first, so that a bad one is not found hours later.
    """
    if PEER in arguments.methods:
        require_pypsa()
    timed_runs: list[TimedRun] = []
    skipped = []
    for path, name in zip(arguments.cases, case_names(arguments.cases), strict=True):
        case, methods = read_case(path), list(arguments.methods)
        found = obstacles(case)
        if arguments.plan:
            methods = [EVALUATE, *(method for method in methods if method == PEER)]
            found = obstacles(as_built(case, read_plan(arguments.plan, case)))
        if PEER in methods and found:
            methods.remove(PEER)
            skipped.append(f"{name}, {PEER}: skipped, since the case has {'; '.join(found)}.")
        timed_runs += _runs_of_case(arguments, methods, name, path, case)
    return timed_runs, skipped


def _runs_of_case(
    arguments: Namespace, methods: Sequence[str], name: str, path: Path, case: Case
) -> Iterator[TimedRun]:
    """Methods and rank counts take turns, so that a machine's slow spell slows them alike."""
    content = fingerprint(case)
    for repeat, method in product(range(1, arguments.repeats + 1), methods):
        for ranks in (arguments.ranks if method in ("cuts", EVALUATE) else []) or [None]:
            yield TimedRun(
                name=name,
                case=path,
                fingerprint=content,
                method=method,
                ranks=ranks,
                solver="highs" if method == PEER else arguments.solver,
                gap=arguments.gap,
                time_limit=arguments.time_limit,
                out=arguments.out,
                repeat=repeat,
                plan=arguments.plan,
                currency=case.currency,
            )


def case_names(paths: Sequence[Path]) -> list[str]:
    """The shortest endings of the paths that tell them apart. `a/b/case.nc` counts as `a/b`."""
    places = [path.resolve() for path in paths]
    places = [place.parent if place.name == "case.nc" else place for place in places]
    for depth in range(1, max(len(place.parts) for place in places) + 1):
        names = ["_".join(place.parts[1:][-depth:]).removesuffix(".nc") for place in places]
        if len(set(names)) == len(names):
            return names
    raise InputError("a case is named twice, or two cases differ only in their ending")
