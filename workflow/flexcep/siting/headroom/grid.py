"""A fixed grid, on which buses are taken one at a time."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.model.assets import with_plan
from flexcep.operation import AddedLoad, Blocks, CompiledCase, Rating, Ratings
from flexcep.siting.headroom.baseline import find_baseline
from flexcep.siting.headroom.search import BusSearch
from flexcep.siting.headroom.terms import contract_terms
from flexcep.solve.outcome import Options, Plan

DECIMALS = 6


class FixedGrid:
    """What exists plus a plan. `each_batch` is called often, and may raise to end the work."""

    def __init__(
        self,
        case: Case,
        plan: Plan,
        options: Options,
        each_batch: Callable[[], None] = lambda: None,
    ) -> None:
        self.options, self.each_batch = options, each_batch
        case = with_plan(case, plan[plan > 0])
        self.case = case = replace(case, limits=case.limits[:0], limit_terms=case.limit_terms[:0])
        compiled = CompiledCase.compile(case)
        self.blocks, self.ratings = Blocks(compiled, compiled.build(plan)), Ratings(compiled)
        self.outages = len(compiled.matrices.outages)
        self._watched: list[Rating] = []
        self.baseline = find_baseline(program := self._program(0), options.solver)
        self._watched = sorted(program.tight)

    @property
    def least_shed_mwh(self) -> float:
        return HOURS_PER_YEAR * float(self.baseline.allowance[0])

    def headroom(self, bus: str, levels: Sequence[float]) -> list[dict[str, Any]]:
        """A row of headroom.csv for each level."""
        program = self._program(self.case.buses.index.get_loc(bus))
        search, rows = BusSearch(program, self.baseline, self.options.solver), []
        for level in sorted(levels, reverse=True):
            found = search.headroom(level)
            branch, outage = self.ratings.names(found.cause) if found.cause else ("", "")
            figures = {"mw": found.mw, "most_mw": found.most_mw}
            figures |= contract_terms(self.case, found.mw, found.cut_mw)
            rows.append(
                {"bus": bus, "curtailment": level, "limited_by": "branch" if branch else "supply"}
                | {"branch": branch, "outage": outage}
                | {name: float(np.round(value, DECIMALS)) for name, value in figures.items()}
            )
        self._watched = sorted(program.tight)
        return rows

    def _program(self, bus: int) -> AddedLoad:
        program = AddedLoad(self.blocks, self.ratings, bus, self.options, self._watched)
        program.each_batch = self.each_batch
        return program
