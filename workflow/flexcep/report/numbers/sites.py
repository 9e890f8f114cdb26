"""The ranked sites of a technology in an experiment."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from flexcep.report import wording
from flexcep.report.buses import bus_names
from flexcep.report.names import Names
from flexcep.report.numbers.experiment import Experiment
from flexcep.report.numbers.runs import STATUSES, Run
from flexcep.report.numbers.site_changes import differences

SITE_STATUSES = STATUSES | {"worse": "Proved dearer", "infeasible": "Cannot be served"}
FIRST, TIED, DEARER = "Best", "Not proved dearer than any other", "Proved dearer than another"
MOST_DRAWN = 25


@dataclass(frozen=True, eq=False)
class Ranking:
    experiment: Experiment
    """On the days that its config gives it."""
    technology: str
    run: Run
    """What became of the question."""
    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    """As sites.csv, best first. It has rows only if the experiment has its case."""
    changes: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def subject(self) -> str:
        return f"{self.experiment.name}/{self.technology}"

    @cached_property
    def sites(self) -> pd.DataFrame:
        """By rank, with each site's `place` in words, its `ties` as places and its `standing`."""
        table, case = self.table, self.experiment.case
        assert case
        places = pd.Series(bus_names(table["bus"], case), table.index, dtype=str)
        places = places.mask(places.duplicated(keep=False), places + ", " + table["load"])
        by_load = dict(zip(table["load"], places, strict=True))
        ties = [
            [by_load.get(load, load) for load in loads.split("; ") if load]
            for loads in table["tied_with"]
        ]
        is_first = table["rank"] == 1
        standing = is_first.map({True: FIRST if is_first.sum() == 1 else TIED, False: DEARER})
        sites = table.assign(place=places, ties=ties, standing=standing)
        return sites.sort_values("rank", kind="stable")

    def remarks(self, site: Any, names: Names) -> list[str]:
        """Why a row of `sites` cannot be served, or else how its plan differs from the cheapest."""
        assert self.experiment.case
        if site.reason:
            return [site.reason]
        if (best := self.best) is not None and site.load == best["load"]:
            return ["Its plan is the cheapest that was found."]
        own = self.changes[self.changes["load"] == site.load]
        return differences(own, self.technology, self.experiment.case, names)

    @property
    def leaders(self) -> pd.DataFrame:
        """The sites than which none is proved cheaper."""
        return self.sites[self.sites["rank"] == 1]

    @property
    def followers(self) -> pd.DataFrame:
        return self.sites[self.sites["rank"] > 1]

    @cached_property
    def best(self) -> pd.Series | None:
        """The site with the cheapest plan that was found."""
        costs = self.sites["upper_bound"].dropna()
        return self.sites.loc[costs.idxmin()] if len(costs) else None

    @property
    def drawn(self) -> pd.DataFrame:
        """The best of the sites that have a bound to draw."""
        if self.table.empty:
            return self.table
        bounded = self.sites[["lower_bound", "upper_bound"]].map(wording.known).any(axis=1)
        return self.sites[bounded & self.sites["rank"].notna()].head(MOST_DRAWN)


def rank_in_words(rank: float, ties: list[str]) -> str:
    return wording.number(rank) + (" (tied)" if ties else "")
