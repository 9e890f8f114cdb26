"""A fixed grid, on which buses are taken one at a time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import pandas as pd

from flexcep.analysis.headroom.baseline import find_baseline
from flexcep.analysis.headroom.blocks import Blocks
from flexcep.analysis.headroom.ceilings import lowest_ceilings
from flexcep.analysis.headroom.flow_rows import Rating
from flexcep.analysis.headroom.program import AddedLoad
from flexcep.analysis.headroom.search import BusSearch
from flexcep.analysis.headroom.terms import contract_terms
from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.case.units import Units
from flexcep.components.catalogue import decisions, with_plan
from flexcep.methods.outcome import Options, Plan
from flexcep.problem import CompiledCase

DECIMALS = 6
BY_SUPPLY = {"limited_by": "supply", "branch": "", "outage": "", "limit": ""}


class FixedGrid:
    """What exists plus a plan. `poll` is called often, and may raise to end the work."""

    def __init__(
        self,
        case: Case,
        plan: Plan,
        options: Options,
        poll: Callable[[], None] = lambda: None,
    ) -> None:
        self.options, self.poll = options, poll
        self.ceilings = lowest_ceilings(case, plan)
        case = with_plan(case, plan[plan > 0])
        loads = case.large_loads.assign(unit_mw=plan[case.large_loads.index], max_units=1.0)
        self.case = case = replace(case, large_loads=loads)
        units = Units.of(case, _smallest_mw(case, plan))
        compiled = CompiledCase.compile(units.express(case), units)
        self.unit_mw = units.power
        """Blocks and searches work in this unit."""
        self.blocks = Blocks(compiled, compiled.build(plan))
        self.outages = len(compiled.grid.names)
        self._monitored: list[Rating] = []
        self.baseline = find_baseline(program := self._program(0), options)
        self._monitored = sorted(program.binding)

    @property
    def least_shed_mwh(self) -> float:
        return self._rounded(HOURS_PER_YEAR * self.unit_mw * self.baseline.allowance[0], 3)

    def headroom(self, bus: str, levels: Sequence[float]) -> list[dict[str, Any]]:
        """A row of headroom.csv for each level."""
        position, ceiling = self.case.buses.index.get_loc(bus), self.ceilings[bus]
        program, rows = self._program(position), []
        search = BusSearch(program, self.baseline, self.options)
        relaxed = cache(
            lambda: BusSearch(self._program(position, False), self.baseline, self.options)
        )
        for level in sorted(levels, reverse=True):
            most_mw = ceiling.mw(level) / self.unit_mw
            found = bound = search.headroom(level, most_mw)
            if program.is_restricted:
                bound = relaxed().headroom(level, most_mw)
            branch, outage = self.blocks.flows.names(found.cause) if found.cause else ("", "")
            cause = {"limited_by": "branch", "branch": branch, "outage": outage} if branch else {}
            terms = contract_terms(self.case, found.mw, found.cut_mw)
            figures = {
                "mw": self._rounded(self.unit_mw * found.mw),
                "most_mw": self._rounded(self.unit_mw * bound.most_mw),
                "curtailed_hours": round(terms.hours, DECIMALS),
                "curtailed_mwh": self._rounded(self.unit_mw * terms.mwh, 3),
                "longest_event_hours": terms.longest_event_hours,
                "deepest_cut_mw": self._rounded(self.unit_mw * terms.deepest_mw),
            }
            rows.append(
                {"bus": bus, "curtailment": level}
                | BY_SUPPLY
                | (ceiling.cause if found.is_capped else cause)
                | figures
            )
        self._monitored = sorted(program.binding)
        return rows

    def _rounded(self, value: float, decimals: int = DECIMALS) -> float:
        """A power or an energy, to so many decimals of the working unit."""
        return round(float(value), decimals - int(math.log10(self.unit_mw)))

    def _program(self, bus: int, one_way: bool = True) -> AddedLoad:
        return AddedLoad(self.blocks, bus, self.options, self.poll, self._monitored, one_way)


def _smallest_mw(case: Case, plan: Plan) -> float:
    """Of any plant, link or rating. It gives a size to a grid with little or no demand."""
    in_place = decisions(case)["existing"]
    built = plan.reindex(in_place.index, fill_value=0.0)
    sizes = pd.concat([in_place + built, case.branches["rating_mw"]])
    return min(sizes[sizes > 0], default=0.0)
