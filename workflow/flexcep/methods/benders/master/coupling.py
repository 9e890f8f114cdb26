"""The master's fixed rows, and the columns other than investments.

Columns: each day's cost, each day's budgets, then each budgeted requirement's excess.
Rows: totals, rules, and expected budget - excess <= allowance.

A budget's column is measured from the least that its day can use, which is affine in x:

    budgets = block * column + least_use_by_build @ x + least_use          (day, budget)

That minimum is then the bound column >= 0, and needs no row for every day and requirement.
"""

import numpy as np
from scipy import sparse

from flexcep.methods.benders.domain import Decisions
from flexcep.problem import BLOCK_MW, CompiledCase
from flexcep.problem.backend import LinearProgram


class Coupling:
    def __init__(self, compiled: CompiledCase, decisions: Decisions, lp: LinearProgram) -> None:
        days, kinds = len(compiled.probability), int(compiled.budgeted.sum())
        least_use = np.empty((days, kinds, len(compiled.most) + 1))
        widest = np.empty((days, kinds))
        for day in range(days):
            least_use[day], most = compiled.use_range(day)
            span = most - least_use[day]
            widest[day] = span[:, :-1].clip(min=0) @ compiled.most + span[:, -1]
        self.least_use_by_build, self.least_use = least_use[..., :-1], least_use[..., -1]
        """By (day, budget), and for the first by investment too."""
        self.block = BLOCK_MW * compiled.case.periods
        self.budget_columns = days + np.arange(days * kinds).reshape(days, kinds)
        self.excess_columns = days + days * kinds + np.arange(kinds)
        self.width = days + days * kinds + kinds

        cost, lower, upper = np.zeros(self.width), *_free(self.width)
        cost[:days] = compiled.probability
        lower[days:] = 0.0
        upper[self.budget_columns] = widest / self.block
        lp.add_columns(cost, lower, upper)

        mean_least = np.tensordot(compiled.probability, least_use, 1) / self.block
        self.allowance = compiled.allowance[compiled.budgeted] / self.block - mean_least[:, -1]
        """The upper bounds of the expectation rows."""
        blocks = [decisions.totals, compiled.rules.matrix, mean_least[:, :-1]]
        self.by_build = sparse.vstack([sparse.csr_array(rows) for rows in blocks], format="csc")
        self.height = self.by_build.shape[0]
        self.total_rows, self.rule_rows, self.expectation_rows = np.split(
            np.arange(self.height), np.cumsum([rows.shape[0] for rows in blocks[:-1]])
        )
        entries = sparse.lil_array((self.height, self.width))
        if kinds:
            entries[self.expectation_rows, self.budget_columns] = compiled.probability[:, None]
            entries[self.expectation_rows, self.excess_columns] = -1.0
        lower, upper = _free(self.height)
        upper[self.expectation_rows] = self.allowance
        lp.add_rows(lower, upper, entries.tocsr())

    def budgets(self, values: np.ndarray, build: np.ndarray) -> np.ndarray:
        """The budgets in a solution of the master, by (day, budget)."""
        return values[self.budget_columns] * self.block + self.least(build)

    def least(self, build: np.ndarray) -> np.ndarray:
        """What the days use at the very least, by (day, budget)."""
        return self.least_use_by_build @ build + self.least_use


def _free(count: int) -> tuple[np.ndarray, np.ndarray]:
    return np.full(count, -np.inf), np.full(count, np.inf)
