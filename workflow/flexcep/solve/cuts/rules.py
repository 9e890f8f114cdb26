"""The master's fixed rows, and the columns other than investments.

Columns: each day's cost, each day's budgets, then each budgeted requirement's excess.
Rows: totals, mandates, expected budget - excess <= allowance, and least possible use <= budget.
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
        ceiling = most[..., :-1].clip(min=0) @ program.most + most[..., -1]
        self.block = BLOCK_MW * program.case.periods
        self.budget_columns = days + np.arange(days * kinds).reshape(days, kinds)
        self.excess_columns = days + days * kinds + np.arange(kinds)
        self.width = days + days * kinds + kinds

        cost, lower, upper = np.zeros(self.width), *_free(self.width)
        cost[:days] = program.probability
        lower[self.excess_columns] = 0.0
        upper[self.budget_columns] = ceiling / self.block
        lp.add_columns(cost, lower, upper, sparse.csc_array((0, self.width)))

        blocks = [
            quantities.totals,
            mandates,
            np.zeros((kinds, quantities.assets)),
            floor[..., :-1].reshape(days * kinds, quantities.assets) / self.block,
        ]
        self.by_build = sparse.vstack([sparse.csr_array(rows) for rows in blocks], format="csc")
        self.height = self.by_build.shape[0]
        self.total_rows, mandate_rows, self.expectation_rows, floor_rows = np.split(
            np.arange(self.height), np.cumsum([rows.shape[0] for rows in blocks[:-1]])
        )
        entries = sparse.lil_array((self.height, self.width))
        if kinds:
            entries[self.expectation_rows, self.budget_columns] = program.probability[:, None]
            entries[self.expectation_rows, self.excess_columns] = -1.0
            entries[floor_rows, self.budget_columns.ravel()] = -1.0
        lower, upper = _free(self.height)
        lower[mandate_rows], upper[mandate_rows] = program.matrices.mandate_bounds.T
        upper[self.expectation_rows] = program.allowance[program.budgeted] / self.block
        upper[floor_rows] = -floor[..., -1].ravel() / self.block
        lp.add_rows(lower, upper, entries.tocsr())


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
