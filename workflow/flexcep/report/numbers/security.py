"""What outages do to an experiment: those that bind, and what surviving them costs and adds."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from flexcep.check.cut_off import CUT_OFF_COLUMNS
from flexcep.check.outages import BINDING_COLUMNS
from flexcep.report.numbers.comparison import Comparison, Saving
from flexcep.report.numbers.experiment import Experiment
from flexcep.study.config import schema
from flexcep.study.config.assumptions import Assumptions

NOTABLE_MW, NOTABLE_SHARE = 1.0, 0.01
"""Two plans agree at a site if they differ by less than that, and this share of the largest."""


class Siting(NamedTuple):
    """The buses of a large-load technology in the two plans."""

    technology: str
    plain: list[str]
    secure: list[str]
    moves: bool
    """Whether one bus has less of it and another more."""


@dataclass(frozen=True, eq=False)
class Security:
    secure: Experiment
    """It has a plan, and outages."""
    plain: Experiment | None
    """The same without outages and on the same days, if the study has a plan for that."""

    @cached_property
    def binding(self) -> pd.DataFrame:
        """`outage, branch, emergency_mw, hours`, and the ends of the branch."""
        assert self.secure.outages and self.secure.case
        table = pd.DataFrame(self.secure.outages["binding"], columns=BINDING_COLUMNS)
        return table.join(self.secure.case.branches[["from_bus", "to_bus"]], on="branch")

    @cached_property
    def cut_off(self) -> pd.DataFrame:
        """The parts that outages cut off: those that lack cover first, and then the largest."""
        assert self.secure.outages
        table = pd.DataFrame(self.secure.outages.get("cut_off", []), columns=CUT_OFF_COLUMNS)
        order = {"met": True, "firm_mw": False, "peak_demand_mw": False}
        return table.sort_values(list(order), ascending=list(order.values()), ignore_index=True)

    @property
    def cost(self) -> Saving | None:
        """In $/year. Outages only restrict the plans, so it is never negative."""
        if self.plain is None:
            return None
        saving = Comparison("", self.secure, self.plain).saving
        return Saving(max(saving.low, 0.0), max(saving.high, 0.0), saving.noise)

    @cached_property
    def changes(self) -> pd.DataFrame:
        """By asset that either plan builds: where it is, both plans' MW, and what is added."""
        plans = [e.accounts.built for e in (self.plain, self.secure) if e and e.accounts]
        plain, secure = plans[0], plans[-1]
        table = secure.combine_first(plain)[["kind", "technology", "bus", "to_bus"]]
        plain, secure = (
            plan[["mw", "annual_cost"]].reindex(table.index, fill_value=0.0)
            for plan in (plain, secure)
        )
        return table.assign(
            plain_mw=plain["mw"],
            secure_mw=secure["mw"],
            added_mw=secure["mw"] - plain["mw"],
            added_annual_cost=secure["annual_cost"] - plain["annual_cost"],
        )

    @cached_property
    def notable_mw(self) -> float:
        plants = self.changes[self.changes["kind"] != "branch"]
        return min(NOTABLE_MW, NOTABLE_SHARE * plants[["plain_mw", "secure_mw"]].max().max())

    @property
    def added(self) -> pd.DataFrame:
        """As a plan of its own, with `mw`."""
        added = self.changes[self.changes["added_mw"] >= self.notable_mw]
        return added.assign(mw=added["added_mw"])

    @property
    def dropped(self) -> pd.DataFrame:
        return self.changes[self.changes["added_mw"] <= -self.notable_mw]

    @property
    def sitings(self) -> list[Siting]:
        sitings = []
        loads = self.changes[self.changes["kind"] == "large_load"]
        for technology, sites in loads.groupby("technology"):
            mw = sites.groupby("bus")[["plain_mw", "secure_mw", "added_mw"]].sum()
            plain, secure = (mw.index[mw[plan] > 0].tolist() for plan in ("plain_mw", "secure_mw"))
            moves = min(mw["added_mw"].max(), -mw["added_mw"].min()) >= self.notable_mw
            sitings.append(Siting(technology, plain, secure, bool(moves)))
        return sitings


def without_outages(name: str, declared: Mapping[str, schema.Experiment]) -> str | None:
    """The first optimised experiment that differs from this one only in having no outages."""
    keys = {*Assumptions.model_fields, "series", "days"} - {"security"}
    own = declared[name]
    for other, each in declared.items():
        is_plain = each.security.outages == "none" and not each.security.outage_tables
        are_optimised = not (own.fixed_plan or each.fixed_plan)
        if is_plain and are_optimised and all(getattr(each, k) == getattr(own, k) for k in keys):
            return other
    return None
