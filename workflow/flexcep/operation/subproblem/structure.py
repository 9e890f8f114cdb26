"""Which of a day's rows and columns enter its linear program when."""

import numpy as np

from flexcep.operation.compiled import CompiledCase
from flexcep.operation.subproblem.ptdf import PTDF


class Structure:
    """The classes of rows and columns, which are the same on every day.

    A column enters when it has capacity or, for shedding and spilling, when it would pay. A
    store's rows enter with it, and a branch's when they are violated. Rows other than a store's
    can be violated at a penalty, by two slack columns numbered after the real ones.
    """

    def __init__(self, compiled: CompiledCase, screen: bool) -> None:
        matrices = compiled.matrices
        self.compiled = compiled
        self.screen = screen
        self.ptdf = ptdf = PTDF(compiled)
        self.height, self.width = ptdf.rows.shape
        self.budget_rows = np.arange(matrices.matrix.shape[0], self.height)

        self.by_price = np.r_[matrices.columns["shed"].ravel(), matrices.columns["spill"].ravel()]
        self.by_capacity = np.ones(self.width, bool)
        self.by_capacity[np.r_[self.by_price, ptdf.angles]] = False

        others = np.setdiff1d(np.arange(matrices.matrix.shape[0]), matrices.balance)
        on_angles = np.diff(ptdf.rows[others][:, matrices.columns["angle"].ravel()].indptr) > 0
        self.branch_rows = others[on_angles]
        self.branch_matrix = ptdf.rows[self.branch_rows]
        self.is_storage_row = np.zeros(self.height, bool)
        self.is_storage_row[others[~on_angles]] = True
        self.fixed_rows = np.r_[np.setdiff1d(matrices.balance, ptdf.solved_rows), self.budget_rows]
        self.gross_use = abs(compiled.use)
        self.firm_use = compiled.use[~compiled.budgeted]
        self.owed = compiled.use_by_build[compiled.budgeted]
        self.stores = np.flatnonzero(compiled.kind == "storage")
        existing_mw = compiled.case.storage["existing_mw"]
        self.store_mw = existing_mw[compiled.candidates.index[self.stores]].to_numpy(float)
