"""The solves and evaluations of a study, as command lines."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from flexcep.errors import InputError
from flexcep.study.config.schema import EVALUATE, Experiment
from flexcep.study.steps.places import WHOLE_YEAR, Places


@dataclass(frozen=True)
class Run:
    """One solve, evaluation or siting question."""

    folder: Path
    inputs: list[Path]
    arguments: list[str]
    """The command line after `flexcep`, without time limit, ranks and threads."""
    time_limit: float | None
    solver: str
    kind: str
    """The entry of a profile that gives its job's size."""

    @property
    def summary(self) -> Path:
        """The one file that every finished run leaves."""
        return self.folder / "summary.json"


def run_on_own_days(places: Places, grid: str, name: str, method: str) -> Run:
    """The solve or evaluation of an experiment by a method."""
    experiment, case = places.experiment(grid, name), places.case(grid, name)
    if method not in (possible := experiment.possible_methods):
        folder = places.folder(grid, name, method)
        raise InputError(f"{folder}: {name} is run by {', '.join(possible)}, not by {method}")
    solve = experiment.solve
    if experiment.fixed_plan:
        run = _evaluation(case, solve.solver)
    else:
        starts = _starts(places, grid, experiment, method)
        run = _solve(case, method, solve.solver, solve.gap, solve.seconds(method), starts)
    on_all_days = experiment.year.solve and experiment.days.is_all
    return (
        _sized_for_all_days(run) if on_all_days and method == experiment.whole_year_method else run
    )


def run_on_whole_year(places: Places, grid: str, name: str, method: str) -> Run:
    """The solve or evaluation that follows an experiment's representative days."""
    experiment, case = places.experiment(grid, name), places.case(grid, name, whole_year=True)
    if cause := _why_not(experiment, method):
        raise InputError(f"{case.with_name(method)}: {name} {cause}")
    solve, year = experiment.solve, experiment.year
    if experiment.fixed_plan:
        return _sized_for_all_days(_evaluation(case, solve.solver))
    # Those that it must not cost more than come first, in case time runs out among the starts.
    starts = [*_whole_year_starts(places, grid, experiment), places.summary(grid, name)]
    gap = solve.gap if year.gap is None else year.gap
    seconds = year.time_limit or solve.seconds(method)
    return _sized_for_all_days(_solve(case, method, solve.solver, gap, seconds, starts))


def _why_not(experiment: Experiment, method: str) -> str:
    if experiment.is_own_whole_year:
        return "has all days already, so its own results are those of the whole year"
    if not experiment.year.solve:
        return "has no whole-year step; set year.solve to true"
    if method != experiment.whole_year_method:
        return f"is run on the whole year by {experiment.whole_year_method}, not by {method}"
    return ""


def _evaluation(case: Path, solver: str) -> Run:
    plan, folder = case.with_name("plan.csv"), case.with_name(EVALUATE)
    arguments = [EVALUATE, str(case), str(plan), "--out", str(folder), "--solver", solver]
    return Run(folder, [case, plan], arguments, None, solver, EVALUATE)


def _solve(
    case: Path, method: str, solver: str, gap: float, seconds: float | None, starts: Iterable[Path]
) -> Run:
    folder, starts = case.with_name(method), list(dict.fromkeys(starts))
    arguments = ["solve", str(case), "--method", method, "--out", str(folder), "--solver", solver]
    arguments += ["--gap", str(gap)]
    arguments += [word for start in starts for word in ("--start", str(start))]
    return Run(folder, [case, *starts], arguments, seconds, solver, method)


def _sized_for_all_days(run: Run) -> Run:
    """Operating a fixed plan on all days is the work of a full-year check."""
    return replace(run, kind="year" if run.kind == EVALUATE else WHOLE_YEAR)


def _starts(places: Places, grid: str, experiment: Experiment, method: str) -> list[Path]:
    """The results whose plans a solve is offered.

    A method starts from its own plans where it can, so that methods can be compared. The main
    one also takes those that no other would, since any of them may be the best.
    """
    starts, is_main = [], method == experiment.methods[0]
    for name in experiment.starts:
        methods = [method]
        if is_main:
            theirs = places.experiment(grid, name).methods
            methods += [other for other in theirs if other not in experiment.methods]
        starts += [places.summary(grid, name, each) for each in methods]
    if is_main and experiment.year.solve and experiment.is_own_whole_year:
        starts += _whole_year_starts(places, grid, experiment)
    return starts


def _whole_year_starts(places: Places, grid: str, experiment: Experiment) -> list[Path]:
    """The results on all days of the experiments that it starts from."""
    starts = []
    for name in experiment.starts:
        if (other := places.experiment(grid, name)).is_own_whole_year:
            starts += [places.summary(grid, name, method) for method in other.methods]
        elif summary := places.whole_year_summary(grid, name):
            starts.append(summary)
    return starts
