"""An experiment on its representative days and on the whole year, and how the two differ."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from flexcep.report.numbers.comparison import BOUND_TOLERANCE, Saving
from flexcep.report.numbers.experiment import Experiment
from flexcep.study.year import Round, Totals


@dataclass(frozen=True, eq=False)
class Stages:
    first: Experiment
    """On the days that its config gives it, which may be all."""
    whole_year: Experiment | None = None
    """Its whole-year step, if the study has one."""
    borrowed: tuple[str, ...] = ()
    """The sources of a whole-year fixed plan that are planned on representative days only."""

    @property
    def leading(self) -> Experiment:
        """The whole year, once it has a plan or is known to have none."""
        year = self.whole_year
        return year if year and (year.best or year.status == "infeasible") else self.first


def on_one_footing(stages: list[Stages]) -> list[Experiment]:
    """The experiments on the whole year if all have it, and otherwise as first solved."""
    if all(each.leading.whole_year for each in stages):
        return [each.leading for each in stages]
    return [each.first for each in stages]


@dataclass(frozen=True, eq=False)
class Correction:
    """What an experiment's representative days got wrong."""

    days: Experiment
    """With the one run whose plan the whole-year step started from. That run has a plan."""
    year: Experiment
    check: Round | None
    """That plan, operated on every day."""

    @property
    def name(self) -> str:
        return self.year.name

    @property
    def promised(self) -> Totals:
        return Totals.of(self.days.runs[0].summary)

    @property
    def operated(self) -> Totals | None:
        return self.check.full_year if self.check else None

    @property
    def planned(self) -> Totals | None:
        return Totals.of(self.year.best.summary) if self.year.best else None

    @property
    def understated(self) -> Saving:
        """How far the promised cost lies below the whole year's least cost, by its bounds."""
        (lower, upper), promised = self.year.bounds, self.days.cost
        return Saving(lower - promised, upper - promised, BOUND_TOLERANCE * abs(promised))

    @cached_property
    def additions(self) -> pd.DataFrame:
        """By (kind, technology) that either plan builds: both plans' MW, and what is added."""
        columns = ["representative_mw", "whole_year_mw", "added_mw", "added_annual_cost"]
        if self.days.accounts is None or self.year.accounts is None:
            return pd.DataFrame(columns=columns)
        before, after = self.days.accounts.technologies, self.year.accounts.technologies
        added = after - before
        parts = [before["new_mw"], after["new_mw"], added["new_mw"], added["annual_cost"]]
        table = pd.concat(parts, axis=1, keys=columns)
        return table[table["representative_mw"] + table["whole_year_mw"] > 0]

    @property
    def changes_mw(self) -> pd.Series:
        """By technology, the largest first: what the whole-year plan builds more, or less."""
        if self.additions.empty:
            return pd.Series(dtype=float)
        added = self.additions["added_mw"].groupby("technology").sum().round(1)
        return added[added != 0].sort_values(key=abs, ascending=False)
