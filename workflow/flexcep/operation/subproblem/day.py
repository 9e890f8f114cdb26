"""One day's subproblem, which stays in the solver with only its recently active rows and columns.

With investments x and budgets b fixed, the day's operation y solves

    min   c y + penalties on violations
    s.t.  l(x) <= y <= u(x)        capacities: the reduced costs r
          L(x) <= A y <= U(x)      balances, storage and branch flows: the duals p
          G y <= b - H x           the day's share of each limit and tier: the duals q

Every bound is affine in x, so the duals give a subgradient of the cost, and with it a cut:

    slope = [r, p]+ d[l, L]/dx + [r, p]- d[u, U]/dx - q H        budget_slope = q

where + and - are the positive and negative parts. y is (variable * period,) and x (candidate,).
"""

import numpy as np
from scipy import sparse

from flexcep.errors import FlexcepError
from flexcep.operation.backend import open_lp
from flexcep.operation.backend.interface import Optimum
from flexcep.operation.settings import FLOW_TOLERANCE_MW, TUNING, SolverOptions
from flexcep.operation.stages import FirstStage, SubproblemResult
from flexcep.operation.subproblem.structure import Structure
from flexcep.operation.subproblem.vectors import Side, Vectors


class Subproblem:
    """`rows` and `columns` are those of the model that the solver holds, in the solver's order."""

    def __init__(self, structure: Structure, position: int, options: SolverOptions) -> None:
        self.structure = structure
        self.position = position
        self.lp = open_lp(options.solver, options.threads)
        budgets = len(structure.budget_rows)
        self.lower, self.upper = (
            Side.of(bound, budgets) for bound in structure.compiled.matrices.bounds(position)
        )
        self.columns = np.zeros(0, int)
        self.rows = np.zeros(0, int)
        self.column_idle = np.zeros(0, int)
        self.row_idle = np.zeros(0, int)
        self.values = np.zeros(0)
        self.solves = 0
        ptdf = structure.ptdf
        self.demand = self.lower.constant[structure.width + ptdf.solved_rows]
        self.shift = ptdf.by_angle @ ptdf.solve(self.demand)
        """What the demand adds to each row through the eliminated angles."""

    def solve(self, first_stage: FirstStage) -> SubproblemResult:
        """Solve; add the violated rows and the columns of negative reduced cost; repeat."""
        structure = self.structure
        self.solves += 1
        if structure.screen and self.solves % TUNING.day_patience == 0:
            self._drop_idle()
        vectors = self._update(first_stage)
        most = TUNING.entering
        while True:
            optimum = self.lp.resolve()
            if optimum is None:
                raise FlexcepError("The solver found no dispatch for a day that always has one")
            self.values = optimum.values
            if first_stage.copper_plate:
                violated, margin = np.zeros(0, int), np.zeros(len(structure.branch_rows))
            else:
                violated, margin = self._separate(vectors, most)
            duals, reduced = self._duals(optimum, vectors)
            wanted = self._price(vectors, reduced, most)
            if not len(violated) and not len(wanted):
                break
            self._add_columns(wanted, vectors)
            self._add_rows(violated, vectors)
            most *= TUNING.entering_growth
        self._count_idle(vectors, margin, reduced)
        return self._result(first_stage, vectors, optimum, duals, reduced)

    def dispatch(self) -> np.ndarray:
        """The last solution, in all the model's columns."""
        structure = self.structure
        real = self.columns < structure.width
        values = np.zeros(structure.width)
        values[self.columns[real]] = self.values[real]
        mismatch = self.demand - structure.ptdf.balances @ values
        values[structure.ptdf.angles] = structure.ptdf.solve(mismatch)
        return values

    def unmonitored_rows(self) -> np.ndarray:
        """The model's rows on branch flows that the solver does not hold now."""
        return np.setdiff1d(self.structure.branch_rows, self.rows)

    def _update(self, first_stage: FirstStage) -> Vectors:
        """Give the solver the costs and bounds of this first stage, and any new capacity."""
        structure, compiled = self.structure, self.structure.compiled
        budgeted = compiled.budgeted
        lower, upper = self.lower.at(first_stage.build), self.upper.at(first_stage.build)
        left = first_stage.budgets[self.position] - structure.owed @ first_stage.build
        lower[structure.width + structure.budget_rows] = left
        upper[structure.width + structure.budget_rows] = left
        cost = compiled.operating_cost + first_stage.excess_price[~budgeted] @ structure.firm_use
        budget_price = np.outer(first_stage.excess_price[budgeted], [0, 1]).ravel()
        slack_prices = np.r_[first_stage.overload_price, budget_price]
        vectors = Vectors(cost, slack_prices, lower, upper, self.shift)

        real = np.flatnonzero(self.columns < structure.width)
        slack = np.flatnonzero(self.columns >= structure.width)
        columns = self.columns[real]
        self.lp.bound_columns(real, lower[columns], upper[columns])
        self.lp.set_costs(real, cost[columns])
        self.lp.set_costs(slack, vectors.slack_cost(self.columns[slack] - structure.width))
        self.lp.bound_rows(np.arange(len(self.rows)), *vectors.row_bounds(self.rows))

        if self.solves == 1:
            self._add_rows(structure.fixed_rows, vectors)
            if not structure.screen:
                self._add_columns(
                    np.r_[np.flatnonzero(structure.by_capacity), structure.by_price], vectors
                )
                self._add_rows(structure.branch_rows, vectors)
        usable = structure.by_capacity & (upper[: structure.width] > 0)
        usable[self.columns[self.columns < structure.width]] = False
        self._add_columns(np.flatnonzero(usable), vectors)
        return vectors

    def _separate(self, vectors: Vectors, most: float) -> tuple[np.ndarray, np.ndarray]:
        """The absent rows on flows that are violated, and the slack of all of them in MW."""
        structure = self.structure
        flows = structure.branch_matrix @ self.dispatch()
        rows = structure.width + structure.branch_rows
        margin = np.minimum(flows - vectors.lower[rows], vectors.upper[rows] - flows)
        violated = np.flatnonzero(margin < -FLOW_TOLERANCE_MW)
        violated = violated[~np.isin(structure.branch_rows[violated], self.rows)]
        return self._worst(structure.branch_rows[violated], margin[violated], most), margin

    def _price(self, vectors: Vectors, reduced: np.ndarray, most: float) -> np.ndarray:
        """The absent columns for shedding and spilling that would lower the cost."""
        by_price = self.structure.by_price
        wanted = by_price[reduced[by_price] < -TUNING.price_tolerance]
        wanted = _absent(wanted[vectors.upper[wanted] > 0], self.columns)
        return self._worst(wanted, reduced[wanted], most)

    def _worst(self, places: np.ndarray, values: np.ndarray, most: float) -> np.ndarray:
        """Of some rows or columns, the `most` in each period that have the lowest values."""
        if len(places) <= most:
            return places
        periods = places % self.structure.ptdf.periods
        order = np.lexsort((values, periods))
        rank = np.arange(len(order)) - np.searchsorted(periods[order], periods[order])
        return np.sort(places[order[rank < most]])

    def _add_columns(self, columns: np.ndarray, vectors: Vectors) -> None:
        if not len(columns):
            return
        ptdf = self.structure.ptdf
        entries = ptdf.of_columns(self.rows, columns)
        self.lp.add_columns(
            vectors.cost[columns], vectors.lower[columns], vectors.upper[columns], entries
        )
        self._note_columns(columns)
        rows = np.unique(ptdf.columns[:, columns].indices)
        self._add_rows(_absent(rows[self.structure.is_storage_row[rows]], self.rows), vectors)

    def _add_rows(self, rows: np.ndarray, vectors: Vectors) -> None:
        if not len(rows):
            return
        structure = self.structure
        real = np.flatnonzero(self.columns < structure.width)
        entries = structure.ptdf.of_rows(rows, self.columns[real])
        entries = sparse.csr_array(
            (entries.data, real[entries.indices], entries.indptr), (len(rows), len(self.columns))
        )
        self.lp.add_rows(*vectors.row_bounds(rows), entries)
        soft = np.flatnonzero(~structure.is_storage_row[rows])
        slacks = (2 * rows[soft, None] + [0, 1]).ravel()
        count = len(slacks)
        entries = sparse.csc_array(
            (
                np.tile([1.0, -1.0], len(soft)),
                np.repeat(len(self.rows) + soft, 2),
                range(count + 1),
            ),
            (len(self.rows) + len(rows), count),
        )
        self.lp.add_columns(
            vectors.slack_cost(slacks), np.zeros(count), np.full(count, np.inf), entries
        )
        self._note_columns(structure.width + slacks)
        self.rows = np.concatenate([self.rows, rows])
        self.row_idle = np.concatenate([self.row_idle, np.zeros(len(rows), int)])

    def _note_columns(self, columns: np.ndarray) -> None:
        self.columns = np.concatenate([self.columns, columns])
        self.column_idle = np.concatenate([self.column_idle, np.zeros(len(columns), int)])

    def _duals(self, optimum: Optimum, vectors: Vectors) -> tuple[np.ndarray, np.ndarray]:
        """The duals p (row,) of all the model's rows, and the reduced costs c - p A (column,).

        An absent row has a dual of zero. The eliminated balances have -p F B^-1, where F holds
        the other rows' entries in the angles, so that every angle's reduced cost is zero.
        """
        ptdf = self.structure.ptdf
        duals = np.zeros(self.structure.height)
        duals[self.rows] = optimum.duals
        duals[ptdf.solved_rows] = -ptdf.solve(ptdf.by_angle_t @ duals)
        reduced = vectors.cost - ptdf.columns_t @ duals
        reduced[ptdf.angles] = 0.0
        return duals, reduced

    def _count_idle(self, vectors: Vectors, margin: np.ndarray, reduced: np.ndarray) -> None:
        structure = self.structure
        idle = np.zeros(structure.width + 2 * structure.height, bool)
        idle[: structure.width] = vectors.upper[: structure.width] <= 0
        idle[structure.by_price] = reduced[structure.by_price] > TUNING.price_tolerance
        self.column_idle = (self.column_idle + 1) * idle[self.columns]
        loose = np.zeros(structure.height, bool)
        loose[structure.branch_rows] = margin > FLOW_TOLERANCE_MW
        self.row_idle = (self.row_idle + 1) * loose[self.rows]

    def _drop_idle(self) -> None:
        structure = self.structure
        columns = self.column_idle >= TUNING.day_patience
        touched = structure.ptdf.columns[:, self.columns[columns]].indices
        rows = self.row_idle >= TUNING.day_patience
        rows |= np.isin(self.rows, touched[structure.is_storage_row[touched]])
        columns |= np.isin((self.columns - structure.width) // 2, self.rows[rows])
        self.lp.delete_columns(np.flatnonzero(columns))
        self.lp.delete_rows(np.flatnonzero(rows))
        self.columns, self.column_idle = self.columns[~columns], self.column_idle[~columns]
        self.rows, self.row_idle = self.rows[~rows], self.row_idle[~rows]

    def _result(
        self,
        first_stage: FirstStage,
        vectors: Vectors,
        optimum: Optimum,
        duals: np.ndarray,
        reduced: np.ndarray,
    ) -> SubproblemResult:
        structure, compiled = self.structure, self.structure.compiled
        budget_slope = duals[structure.budget_rows]
        shadow = np.concatenate([reduced, duals])
        slope = self.lower.slope_of(shadow, np.maximum) + self.upper.slope_of(shadow, np.minimum)
        use_price = first_stage.excess_price.copy()
        use_price[compiled.budgeted] = -budget_slope
        slope += use_price @ compiled.use_by_build

        by_build = compiled.use_by_build @ first_stage.build
        objective = (
            optimum.objective + (first_stage.excess_price * by_build)[~compiled.budgeted].sum()
        )
        intercept = (
            objective
            - slope @ first_stage.build
            - budget_slope @ first_stage.budgets[self.position]
        )
        slope[structure.stores[structure.store_mw + first_stage.build[structure.stores] <= 0]] = (
            np.nan
        )

        real = self.columns < structure.width
        values = np.zeros(structure.width)
        values[self.columns[real]] = optimum.values[real]
        overloads = ~real & (
            self.columns < structure.width + 2 * (structure.height - len(budget_slope))
        )
        money = compiled.to_money
        return SubproblemResult(
            cost=money * float(compiled.operating_cost @ values),
            use=compiled.use @ values + by_build,
            gross_use=structure.gross_use @ values + by_build,
            overload_mw=float(optimum.values[overloads].sum()),
            intercept=money * intercept,
            slope=money * slope,
            budget_slope=money * budget_slope,
            prices=duals[compiled.matrices.balance],
        )


def _absent(wanted: np.ndarray, held: np.ndarray) -> np.ndarray:
    return wanted[~np.isin(wanted, held)] if len(wanted) else wanted
