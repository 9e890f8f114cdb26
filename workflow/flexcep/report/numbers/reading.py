"""Reading one experiment's folder: its runs, its whole-year step and its full-year checks."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr

from flexcep.case.case import Case
from flexcep.case.store import fingerprint, read_case
from flexcep.errors import InputError
from flexcep.report.numbers.calendar_years import CalendarYears, spans_years
from flexcep.report.numbers.experiment import Experiment
from flexcep.report.numbers.findings import Year
from flexcep.report.numbers.runs import Run, read_run
from flexcep.report.numbers.stages import Stages
from flexcep.results.store import SUMMARY
from flexcep.study.config import schema
from flexcep.study.config.assumptions import hook_file
from flexcep.study.workplan import Workplan
from flexcep.study.year import read_year

SAME_TABLES = (
    *("buses", "branches", "outages", "links", "storage", "large_loads", "tiers", "mandates"),
    *("limit_terms", "capacity_limits", "capacity_terms"),
)
"""Those of a case that do not depend on its days."""


@dataclass(frozen=True)
class ExperimentReader:
    work: Workplan
    grid: str
    name: str
    co2_t_per_mwh: Mapping[str, float]

    @property
    def declared(self) -> schema.Experiment:
        return self.work.experiment(self.grid, self.name)

    def stages(self) -> Stages:
        declared, work = self.declared, self.work
        case = _case_in(work.case(self.grid, self.name))
        first = self._experiment(case, self._methods(), later=False)
        plan = declared.fixed_plan
        sources = plan.sources if plan and declared.year.is_solved else []
        borrowed = tuple(name for name in sources if not work.whole_year_summary(self.grid, name))
        if not declared.has_whole_year_step:
            return Stages(first, borrowed=borrowed)
        year_case = _case_in(work.case(self.grid, self.name, whole_year=True))
        whole_year = self._experiment(year_case, [declared.whole_year_method], later=True)
        if case and year_case and whole_year.runs[0].summary and not self._agree(case, year_case):
            cause = "Its case and that of the representative days are of different settings."
            outdated = Run(declared.whole_year_method, "outdated", cause)
            whole_year = replace(whole_year, runs=(outdated,))
        return Stages(first, whole_year, borrowed)

    def checks(self, stages: Stages) -> Iterator[Year]:
        """The full-year checks that have run, or that the study asks for."""
        declared, experiment = self.declared, stages.first
        for run in experiment.runs:
            path = self.work.year(self.grid, self.name, run.method)
            if run.accounts is None:
                continue
            if not path.exists():
                if declared.is_checked and run.method == declared.methods[0]:
                    yield Year(experiment, run.method, None, "The check has not run.")
                continue
            try:
                check = read_year(path)
            except InputError as error:
                yield Year(experiment, run.method, None, f"Unreadable: {error}")
                continue
            solved_at = (path.parents[1] / SUMMARY).stat().st_mtime
            cost = run.value("investment_cost") + run.value("operating_cost")
            if not check.rounds and path.stat().st_mtime >= solved_at:
                yield Year(experiment, run.method, None, f"The check says that {check.message}")
            elif check.rounds and math.isclose(check.rounds[0].promised.cost, cost):
                years = None if stages.leading.whole_year else self._checked_years(path.parent)
                for each in check.rounds:
                    each.period_hours = each.period_hours or experiment.period_hours
                yield Year(experiment, run.method, check, calendar_years=years)
            else:
                yield Year(experiment, run.method, None, "Out of date: it is of an earlier plan")

    def log(self, folder: Path) -> Path:
        root = self.work.root
        return root / "logs" / folder.relative_to(root).with_name(f"{folder.name}.log")

    def _methods(self) -> Iterable[str]:
        """Those that are listed, have been started or have left a result."""
        declared, folder = self.declared, self.work.case(self.grid, self.name).parent
        written = sorted(summary.parent.name for summary in folder.glob(f"[!.]*/{SUMMARY}"))
        started = [m for m in declared.solve.cluster_methods if self.log(folder / m).exists()]
        # What is left from when the experiment was of the other kind bounds something else.
        return [
            method
            for method in dict.fromkeys([*declared.methods, *started, *written])
            if (method == schema.EVALUATE) == (declared.fixed_plan is not None)
        ]

    def _experiment(self, case: Case | None, methods: Iterable[str], later: bool) -> Experiment:
        """On its own days or, if `later`, in its whole-year step."""
        declared, content = self.declared, fingerprint(case) if case else ""
        all_days = later or declared.is_own_whole_year
        folders = [self.work.folder(self.grid, self.name, method, later) for method in methods]
        return Experiment(
            name=self.name,
            runs=tuple(read_run(f, self.log(f), case, content, all_days) for f in folders),
            case=_without_series(case) if case else None,
            description=declared.description,
            group=declared.group,
            fixed_plan=declared.fixed_plan is not None,
            co2_t_per_mwh=self.co2_t_per_mwh,
            whole_year=all_days,
            fingerprint=content,
        )

    def _checked_years(self, check: Path) -> CalendarYears | None:
        shared = self.work.case(self.grid, self.name, whole_year=True)
        case = _case_in(check / "case.nc") or _case_in(shared)
        if case is None or not spans_years(case):
            return None
        folder = check / schema.EVALUATE
        return read_run(folder, self.log(folder), case, fingerprint(case), True).calendar_years

    def _has_newer_hook(self) -> bool:
        """What a hook adds may depend on the days, so only dates tell that one case has an edit."""
        cases = (self.work.case(self.grid, self.name, whole_year) for whole_year in (False, True))
        days_at, year_at = (case.stat().st_mtime for case in cases)
        files = filter(Path.exists, map(hook_file, self.declared.hooks))
        return any(year_at < file.stat().st_mtime <= days_at for file in files)

    def _agree(self, case: Case, year: Case) -> bool:
        """Whether the two differ only as their days make them. One may be left from earlier."""
        if not case.days.index.isin(year.days.index).all():
            return False
        if case.is_extended != year.is_extended or self._has_newer_hook():
            return False
        days, by_peak = list(case.days.index), ["existing_mw", "min_output"]
        shares = [name for name, limit in self.declared.limits.items() if limit.share is not None]

        def tables(each: Case) -> list:
            ceilings = each.limits["max_per_year"].mask(each.limits.index.isin(shares))
            own = [each.generators.drop(columns=by_peak), each.limits.assign(max_per_year=ceilings)]
            return [*own, *(getattr(each, name) for name in SAME_TABLES)]

        def means(series: xr.DataArray) -> np.ndarray:
            """On the case's days, in the shortest periods that both cases can give."""
            size = series.sizes["period"] // math.gcd(case.periods, year.periods)
            return series.sel(day=days).coarsen(period=size).mean().to_numpy()

        weather = [
            c.availability.sel(profile=sorted({*c.generators["profile"]} - {""}))
            for c in (case, year)
        ]
        series = [(case.demand, year.demand), weather]
        return (
            case.lost_load_cost == year.lost_load_cost
            and case.tier_shortfall_cost == year.tier_shortfall_cost
            and all(a.equals(b) for a, b in zip(tables(case), tables(year), strict=True))
            and all(
                a.shape[2:] == b.shape[2:] and np.allclose(means(a), means(b)) for a, b in series
            )
        )


def _case_in(path: Path) -> Case | None:
    try:
        return read_case(path)
    except InputError:
        return None


def _without_series(case: Case) -> Case:
    """Once its runs are summed up, the report needs only a case's tables, which are small."""
    return replace(case, demand=case.demand[:0].copy(), availability=case.availability[:0].copy())
