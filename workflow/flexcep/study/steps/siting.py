"""The siting questions of a study, as command lines."""

from collections.abc import Iterator

from flexcep.errors import InputError
from flexcep.files import comma_separated
from flexcep.study.config.faults import suggest
from flexcep.study.config.schema import HEADROOM, HEADROOM_GRIDS, SITES
from flexcep.study.steps.places import Places
from flexcep.study.steps.runs import Run


def siting_runs(places: Places, grid: str, name: str) -> Iterator[Run]:
    """Those that an experiment's config asks for."""
    siting = places.experiment(grid, name).siting
    for technology in siting.sites:
        yield _sites(places, grid, name, technology)
    for on in siting.headroom:
        yield _headroom(places, grid, name, on)


def siting_run(places: Places, grid: str, name: str, question: str, subject: str) -> Run:
    """Any that can be asked of an experiment, by the last two parts of its folder."""
    if question == HEADROOM:
        runs = [_headroom(places, grid, name, on) for on in HEADROOM_GRIDS]
    else:
        loads = places.experiment(grid, name).large_loads
        runs = [_sites(places, grid, name, technology) for technology in loads]
    known = {run.folder.name: run for run in runs}
    if subject not in known:
        folder = places.root / grid / name / question / subject
        raise InputError(f"{folder}: {name} has no such {question}{suggest(subject, known)}")
    return known[subject]


def _sites(places: Places, grid: str, name: str, technology: str) -> Run:
    experiment, folder = places.experiment(grid, name), places.sites(grid, name, technology)
    solve, siting, on_year = experiment.solve, experiment.siting, experiment.ranks_on_whole_year
    case = places.case(grid, name, on_year)
    solved = (on_year and places.whole_year_summary(grid, name)) or places.summary(grid, name)
    starts = [] if experiment.fixed_plan else [solved]
    gap = solve.gap if not on_year or experiment.year.gap is None else experiment.year.gap
    arguments = [SITES, str(case), f"--technology={technology}", "--out", str(folder)]
    arguments += ["--solver", solve.solver]
    arguments += ["--gap", str(gap if siting.gap is None else siting.gap)]
    arguments += [word for start in starts for word in ("--start", str(start))]
    return Run(folder, [case, *starts], arguments, siting.time_limit, solve.solver, SITES)


def _headroom(places: Places, grid: str, name: str, on: str) -> Run:
    experiment, folder = places.experiment(grid, name), places.headroom(grid, name, on)
    siting, solver = experiment.siting, experiment.solve.solver
    inputs = [places.case(grid, name, experiment.has_whole_year_step)]
    arguments = [HEADROOM, str(inputs[0]), "--out", str(folder), "--solver", solver]
    arguments += ["--curtail", comma_separated(siting.curtailment)]
    if on == "plan":
        inputs.append(places.whole_year_summary(grid, name) or places.summary(grid, name))
        arguments += ["--plan", str(inputs[1])]
    if siting.buses:
        arguments.append(f"--buses={comma_separated(siting.buses)}")
    if siting.min_kv is not None:
        arguments += ["--min-kv", str(siting.min_kv)]
    return Run(folder, inputs, arguments, None, solver, HEADROOM)
