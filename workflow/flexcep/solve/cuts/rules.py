"""The master's fixed rows, and the columns other than investments.

Columns: each day's cost, each day's budgets, then each budgeted requirement's excess.
Rows: totals, mandates, and expected budget - excess <= allowance.

A budget's column counts from the least that its day can use, which moves with the investments.
That floor is then a bound, where it would take a row for every day and requirement.
"""

import numpy as np
from scipy import sparse

from flexcep.solve.backend.program import LinearProgram
from flexcep.solve.cuts.program import Program
from flexcep.solve.cuts.region import Quantities

BLOCK_MW = 100.0
"""The solver counts continuous investments and budgets in blocks of this size."""


class Rules:
    def __init__(self, program: Program, quantities: Quantities, lp: LinearProgram) -> None:
        days, kinds = len(program.probability), int(program.budgeted.sum())
        mandates = program.matrices.mandates
        floor, most = np.stack([use_range(program, day) for day in range(days)], axis=1)
        self.floor_by_build, self.floor = floor[..., :-1], floor[..., -1]
        """By (day, budget), and for the first by investment too."""
        span = most - floor
        widest = span[..., :-1].clip(min=0) @ program.most + span[..., -1]
        self.block = BLOCK_MW * program.case.periods
        self.budget_columns = days + np.arange(days * kinds).reshape(days, kinds)
        self.excess_columns = days + days * kinds + np.arange(kinds)
        self.width = days + days * kinds + kinds

        cost, lower, upper = np.zeros(self.width), *_free(self.width)
        cost[:days] = program.probability
        lower[days:] = 0.0
        upper[self.budget_columns] = widest / self.block
        lp.add_columns(cost, lower, upper, sparse.csc_array((0, self.width)))

        mean_floor = np.tensordot(program.probability, floor, 1) / self.block
        self.allowance = program.allowance[program.budgeted] / self.block - mean_floor[:, -1]
        """The upper bounds of the expectation rows."""
        blocks = [quantities.totals, mandates, mean_floor[:, :-1]]
        self.by_build = sparse.vstack([sparse.csr_array(rows) for rows in blocks], format="csc")
        self.height = self.by_build.shape[0]
        self.total_rows, mandate_rows, self.expectation_rows = np.split(
            np.arange(self.height), np.cumsum([rows.shape[0] for rows in blocks[:-1]])
        )
        entries = sparse.lil_array((self.height, self.width))
        if kinds:
            entries[self.expectation_rows, self.budget_columns] = program.probability[:, None]
            entries[self.expectation_rows, self.excess_columns] = -1.0
        lower, upper = _free(self.height)
        lower[mandate_rows], upper[mandate_rows] = program.matrices.mandate_bounds.T
        upper[self.expectation_rows] = self.allowance
        lp.add_rows(lower, upper, entries.tocsr())

    def budgets(self, values: np.ndarray, build: np.ndarray) -> np.ndarray:
        """The budgets in a solution of the master, by (day, budget)."""
        return values[self.budget_columns] * self.block + self.least(build)

    def least(self, build: np.ndarray) -> np.ndarray:
        """What the days use at the very least, by (day, budget)."""
        return self.floor_by_build @ build + self.floor


def _free(count: int) -> tuple[np.ndarray, np.ndarray]:
    return np.full(count, -np.inf), np.full(count, np.inf)


def use_range(program: Program, day: int) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most that a day can use, by (budget, investment), then a constant."""
    use = program.use[program.budgeted]
    up, down = use.maximum(0), use.minimum(0)
    by_build = np.pad(program.use_by_build[program.budgeted], ((0, 0), (0, 1)))
    lower, upper = (side.slope[: use.shape[1]] for side in program.matrices.bounds(day))
    least, most = up @ lower + down @ upper, up @ upper + down @ lower
    return least.toarray() + by_build, most.toarray() + by_build
