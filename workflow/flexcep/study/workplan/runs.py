"""The solves, evaluations and siting questions of a study, as command lines."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from flexcep.files import comma_separated
from flexcep.study.config.schema import EVALUATE, HEADROOM, HEADROOM_GRIDS, SITES
from flexcep.study.workplan.paths import WHOLE_YEAR, YEAR, OfExperiment

Launch = Callable[[list[str]], None]
"""Runs `flexcep` with these arguments on a job's ranks, and raises unless it records an outcome."""


@dataclass(frozen=True)
class Run:
    folder: Path
    inputs: list[Path]
    """The case comes first."""
    settings: list[str]
    """The command line after `flexcep`, without ranks and threads."""
    kind: str
    """The entry of a profile that gives its job's size."""
    solver: str

    @property
    def output(self) -> Path:
        """The one file that every finished run leaves."""
        return self.folder / "summary.json"

    def execute(self, launch: Launch) -> None:
        """A solve may end without a plan. Then so does the evaluation of its plan."""
        if self.settings[0] != EVALUATE or (plan := Path(self.settings[2])).exists():
            return launch(self.settings)
        from flexcep.case.store import read_case
        from flexcep.results.store import Record, write_result

        record = Record("no_plan", EVALUATE, 0, message=f"{plan.parent} has no plan to evaluate.")
        write_result(self.folder, read_case(self.inputs[0]), record)


@dataclass(frozen=True)
class Runs(OfExperiment):
    """Every run that can be asked of an experiment."""

    def __iter__(self) -> Iterator[Run]:
        experiment = self.experiment
        for method in experiment.possible_methods:
            yield from (self._on_own_days(method), self._check(method))
        if experiment.has_whole_year_step:
            yield self._on_whole_year()
        yield from map(self._sites, experiment.large_loads)
        yield from map(self._headroom, HEADROOM_GRIDS)

    def asked_questions(self) -> list[Run]:
        """The siting questions that its config asks."""
        siting = self.experiment.siting
        return [*map(self._sites, siting.sites), *map(self._headroom, siting.headroom)]

    def _on_own_days(self, method: str) -> Run:
        experiment, solve = self.experiment, self.experiment.solve
        is_large = experiment.plans_on_all_days and method == experiment.whole_year_method
        if experiment.fixed_plan:
            return self._fixed_plan(self.case(), YEAR if is_large else EVALUATE)
        starts, kind = self._starts(method), WHOLE_YEAR if is_large else method
        return self._solve(self.case(), method, kind, solve.gap, starts, solve.seconds(method))

    def _on_whole_year(self) -> Run:
        experiment, case = self.experiment, self.case(whole_year=True)
        if experiment.fixed_plan:
            return self._fixed_plan(case, YEAR)
        # Those that it must not cost more than come first, in case time runs out among the starts.
        starts = [*self._whole_year_starts(), self.paths.summary(self.grid, self.name)]
        method = experiment.whole_year_method
        seconds = experiment.year.time_limit or experiment.solve.seconds(method)
        return self._solve(case, method, WHOLE_YEAR, experiment.whole_year_gap, starts, seconds)

    def _check(self, method: str) -> Run:
        """The plan of the representative days, on all days."""
        case, result = self.case(whole_year=True), self.case().with_name(method)
        folder = self.paths.year(self.grid, self.name, method).with_name(EVALUATE)
        words = [EVALUATE, case, result / "plan.csv"]
        return self._run(words, folder, YEAR, [case, result / "summary.json"])

    def _fixed_plan(self, case: Path, kind: str) -> Run:
        files = [case, case.with_name("plan.csv")]
        return self._run([EVALUATE, *files], case.with_name(EVALUATE), kind, files)

    def _solve(
        self,
        case: Path,
        method: str,
        kind: str,
        gap: float,
        starts: Iterable[Path],
        seconds: float | None,
    ) -> Run:
        words, starts = ["solve", case, "--method", method], list(dict.fromkeys(starts))
        flags = _search(gap, starts, seconds)
        return self._run(words, case.with_name(method), kind, [case, *starts], flags)

    def _sites(self, technology: str) -> Run:
        experiment, siting = self.experiment, self.experiment.siting
        on_year = experiment.ranks_on_whole_year
        case, summary = (
            self.case(on_year),
            self.paths.final_summary if on_year else self.paths.summary,
        )
        starts = [] if experiment.fixed_plan else [summary(self.grid, self.name)]
        gap = experiment.whole_year_gap if on_year else experiment.solve.gap
        flags = _search(gap if siting.gap is None else siting.gap, starts, siting.time_limit)
        words = [SITES, case, f"--technology={technology}"]
        folder = self.paths.sites(self.grid, self.name, technology)
        return self._run(words, folder, SITES, [case, *starts], flags)

    def _headroom(self, on: str) -> Run:
        siting, inputs = self.experiment.siting, [self.case(self.experiment.has_whole_year_step)]
        flags: list[object] = ["--curtail", comma_separated(siting.curtailment)]
        if on == "plan":
            inputs.append(self.paths.final_summary(self.grid, self.name))
            flags += ["--plan", inputs[1]]
        if siting.buses:
            flags.append(f"--buses={comma_separated(siting.buses)}")
        if siting.min_kv is not None:
            flags += ["--min-kv", siting.min_kv]
        folder = self.paths.headroom(self.grid, self.name, on)
        return self._run([HEADROOM, inputs[0]], folder, HEADROOM, inputs, flags)

    def _run(
        self, words: Iterable, folder: Path, kind: str, inputs: list[Path], flags: Iterable = ()
    ) -> Run:
        solver = self.experiment.solve.solver
        settings = [str(word) for word in (*words, "--out", folder, "--solver", solver, *flags)]
        return Run(folder, inputs, settings, kind, solver)

    def _starts(self, method: str) -> Iterator[Path]:
        """The results whose plans a solve is offered.

        A method starts from its own plans where it can, so that methods can be compared. The main
        one also takes those that no other would, since any of them may be the best.
        """
        experiment = self.experiment
        is_main = method == experiment.methods[0]
        for name in experiment.starts:
            theirs = self.paths.experiment(self.grid, name).methods if is_main else ()
            methods = [method, *(other for other in theirs if other not in experiment.methods)]
            yield from (self.paths.summary(self.grid, name, each) for each in methods)
        if is_main and experiment.year.is_solved and experiment.is_own_whole_year:
            yield from self._whole_year_starts()

    def _whole_year_starts(self) -> Iterator[Path]:
        """The results on all days of the experiments that it starts from."""
        for name in self.experiment.starts:
            if (other := self.paths.experiment(self.grid, name)).is_own_whole_year:
                yield from (self.paths.summary(self.grid, name, each) for each in other.methods)
            elif summary := self.paths.whole_year_summary(self.grid, name):
                yield summary


def _search(gap: float, starts: Iterable[Path], seconds: float | None) -> list[object]:
    flags: list[object] = ["--gap", gap, *(word for start in starts for word in ("--start", start))]
    return flags if seconds is None else [*flags, "--time-limit", seconds]
