"""The headroom of each bus, on the existing grid or with an experiment's plan."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from flexcep.case.case import Case
from flexcep.report import wording
from flexcep.report.buses import bus_name
from flexcep.report.numbers.experiment import Experiment
from flexcep.report.numbers.runs import Run

MOST_CURVES = 7
ALIKE = 0.002
"""Headroom that differs by less than this share of the largest counts as the same."""


class Curve(NamedTuple):
    """MW by level of curtailment, at one bus or at several that are alike."""

    label: str
    mw: pd.Series


@dataclass(frozen=True, eq=False)
class Headroom:
    experiment: Experiment
    """On the days for which the headroom is found."""
    on: str
    """`existing` or `plan`."""
    run: Run
    """What became of the question."""
    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    """As headroom.csv. It has rows only if the experiment has its case."""

    @property
    def subject(self) -> str:
        return f"{self.experiment.name}/{self.on}"

    @property
    def case(self) -> Case:
        assert self.experiment.case
        return self.experiment.case

    @property
    def plan(self) -> Run | None:
        """The run whose plan is added to the grid: that of the experiment's main method."""
        return next(iter(self.experiment.runs), None) if self.on == "plan" else None

    @property
    def branches(self) -> pd.DataFrame:
        """Those in service."""
        if self.plan and self.plan.accounts:
            return self.plan.accounts.branches
        return self.case.branches[~self.case.branches["candidate"]]

    @cached_property
    def levels(self) -> dict[float, pd.DataFrame]:
        """By level of curtailment, the rows by bus, largest first, with their `limit` in words."""
        table = self.table.assign(limit=[_limit(row) for row in self.table.itertuples()])
        return {
            level: rows.set_index("bus").sort_values("mw", ascending=False, kind="stable")
            for level, rows in table.groupby("curtailment")
        }

    @cached_property
    def mw(self) -> pd.DataFrame:
        """By bus and level, with the bus that has the most over all levels first."""
        mw = self.table.pivot(index="bus", columns="curtailment", values="mw")
        return mw.loc[mw.mean(axis=1).sort_values(ascending=False, kind="stable").index]

    def leaders(self, level: float) -> list[str]:
        """The buses that have the most at a level, or as good as that."""
        mw = self.levels[level]["mw"]
        return mw.index[mw >= (1 - ALIKE) * mw.max()].tolist()

    @cached_property
    def curves(self) -> list[Curve]:
        """Those of the best buses. Where supply is the limit many are alike, and share one."""
        left, curves = self.mw, list[Curve]()
        tolerance = ALIKE * self.table["mw"].max()
        while len(left) and len(curves) < MOST_CURVES:
            first = left.iloc[0]
            differs = ((left - first).abs() > tolerance).any(axis=1)
            others = len(left) - differs.sum() - 1
            label = bus_name(left.index[0], self.case)
            curves.append(Curve(f"{label} and {others:,} alike" if others else label, first))
            left = left[differs]
        return curves


def level_name(curtailment: float) -> str:
    return f"{100 * curtailment:g}% curtailed" if curtailment else "Firm"


def proved_mw(mw: float) -> str:
    """Rounded down, since no more is proved feasible. So is a cut, which must not seem larger."""
    return wording.number(mw, int(0 < mw < 10), math.floor)


def _limit(row: Any) -> str:
    if row.limited_by == "capacity_limit":
        return f"capacity limit {row.limit}"
    if row.limited_by == "cover":
        return f"no second feed after outage {row.outage}"
    if row.limited_by != "branch":
        return row.limited_by
    return f"branch {row.branch}" + (f" after outage {row.outage}" if row.outage else "")
