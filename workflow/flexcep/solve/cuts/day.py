"""One day's linear program, alive in the solver and holding only what has mattered lately."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from flexcep.errors import FlexcepError
from flexcep.solve.backend import open_program
from flexcep.solve.backend.program import Optimum
from flexcep.solve.cuts.program import Program
from flexcep.solve.cuts.settings import TUNING
from flexcep.solve.cuts.shift_factors import ShiftFactors
from flexcep.solve.outcome import Options


@dataclass(frozen=True)
class Trial:
    """Investments and budgets to try, and the prices in $/MWh at which a day may overstep."""

    build: np.ndarray
    budgets: np.ndarray
    """By (day, budgeted requirement)."""
    excess_price: np.ndarray
    """By requirement."""
    overload_price: float


@dataclass(frozen=True)
class Answer:
    """A day's best dispatch for a trial, and the cut that it gives. Money is in M$/year."""

    cost: float
    use: np.ndarray
    gross_use: np.ndarray
    """The use with every term counted as positive: the scale of its tolerance."""
    overload_mw: float
    intercept: float
    slope: np.ndarray
    """By investment. NaN for a store with no capacity: its slope follows from `prices`."""
    budget_slope: np.ndarray
    prices: np.ndarray
    """$/MWh by (bus, period)."""


class Layout:
    """What the days of one rank share: which columns and rows enter when.

    A column enters when it has capacity or, for shedding and spilling, when its price is met. A
    store's rows enter with it, and a branch's when they are broken. Rows other than a store's
    can be broken at a price, by two slack columns numbered after the real ones.
    """

    def __init__(self, program: Program, screen: bool) -> None:
        matrices = program.matrices
        self.program = program
        self.screen = screen
        self.network = network = ShiftFactors(program)
        self.height, self.width = network.rows.shape
        self.budget_rows = np.arange(matrices.matrix.shape[0], self.height)

        self.by_price = np.r_[matrices.columns["shed"].ravel(), matrices.columns["spill"].ravel()]
        self.by_capacity = np.ones(self.width, bool)
        self.by_capacity[np.r_[self.by_price, network.angles]] = False

        others = np.setdiff1d(np.arange(matrices.matrix.shape[0]), matrices.balance)
        on_angles = np.diff(network.rows[others][:, matrices.columns["angle"].ravel()].indptr) > 0
        self.branch_rows = others[on_angles]
        self.branch_matrix = network.rows[self.branch_rows]
        self.is_storage_row = np.zeros(self.height, bool)
        self.is_storage_row[others[~on_angles]] = True
        self.fixed_rows = np.r_[
            np.setdiff1d(matrices.balance, network.solved_rows), self.budget_rows
        ]
        self.gross_use = abs(program.use)
        self.firm_use = program.use[~program.budgeted].T.tocsr()
        self.stores = np.flatnonzero(program.kind == "storage")
        existing_mw = program.case.storage["existing_mw"]
        self.store_mw = existing_mw[program.candidates.index[self.stores]].to_numpy(float)


class Day:
    def __init__(self, layout: Layout, position: int, options: Options) -> None:
        self.layout = layout
        self.position = position
        self.lp = open_program(options.solver, options.threads)
        self.bounds = layout.program.matrices.bounds(position)
        self.columns = np.zeros(0, int)
        self.rows = np.zeros(0, int)
        self.column_idle = np.zeros(0, int)
        self.row_idle = np.zeros(0, int)
        self.values = np.zeros(0)
        self.solves = 0
        network = layout.network
        demand = self.bounds[0].at(layout.program.most)[layout.width + network.solved_rows]
        self.demand = demand
        self.shifted = np.flatnonzero(np.diff(network.by_angle.indptr))
        self.shift = (network.by_angle @ network.solve(demand))[self.shifted]

    def solve(self, trial: Trial) -> Answer:
        """Solve, bring in the columns and rows whose absence shows, and solve again."""
        layout = self.layout
        self.solves += 1
        if layout.screen and self.solves % TUNING.day_patience == 0:
            self._drop_idle()
        posed = self._pose(trial)
        while True:
            optimum = self.lp.resolve()
            if optimum is None:
                raise FlexcepError("The solver found no dispatch for a day that always has one")
            self.values = optimum.values
            flows = layout.branch_matrix @ self.dispatch()
            rows = layout.width + layout.branch_rows
            margin = np.minimum(flows - posed.lower[rows], posed.upper[rows] - flows)
            broken = _absent(layout.branch_rows[margin < -TUNING.flow_tolerance_mw], self.rows)
            duals, reduced = self._duals(optimum, posed)
            wanted = layout.by_price[reduced[layout.by_price] < -TUNING.price_tolerance]
            wanted = _absent(wanted[posed.upper[wanted] > 0], self.columns)
            if not len(broken) and not len(wanted):
                break
            self._add_columns(wanted, posed)
            self._add_rows(broken, posed)
        self._count_idle(posed, margin, reduced)
        return self._answer(trial, posed, optimum, duals, reduced)

    def dispatch(self) -> np.ndarray:
        """The last solution, in all the model's columns."""
        layout = self.layout
        real = self.columns < layout.width
        values = np.zeros(layout.width)
        values[self.columns[real]] = self.values[real]
        mismatch = self.demand - layout.network.balances @ values
        values[layout.network.angles] = layout.network.solve(mismatch)
        return values

    def _pose(self, trial: Trial) -> "_Posed":
        layout, program = self.layout, self.layout.program
        budgeted = program.budgeted
        left = trial.budgets[self.position] - program.use_by_build[budgeted] @ trial.build
        lower, upper = (np.concatenate([side.at(trial.build), left]) for side in self.bounds)
        shift = np.zeros(layout.height)
        shift[self.shifted] = self.shift
        slack_cost = np.full((layout.height, 2), trial.overload_price)
        slack_cost[layout.budget_rows] = np.outer(trial.excess_price[budgeted], [0, 1])
        cost = program.operating_cost + layout.firm_use @ trial.excess_price[~budgeted]
        posed = _Posed(cost, slack_cost.ravel(), lower, upper, shift)

        real = np.flatnonzero(self.columns < layout.width)
        slack = np.flatnonzero(self.columns >= layout.width)
        columns = self.columns[real]
        self.lp.bound_columns(real, lower[columns], upper[columns])
        self.lp.set_costs(real, cost[columns])
        self.lp.set_costs(slack, posed.slack_cost[self.columns[slack] - layout.width])
        self.lp.bound_rows(np.arange(len(self.rows)), *posed.row_bounds(self.rows))

        if self.solves == 1:
            self._add_rows(layout.fixed_rows, posed)
            if not layout.screen:
                self._add_columns(np.r_[np.flatnonzero(layout.by_capacity), layout.by_price], posed)
                self._add_rows(layout.branch_rows, posed)
        usable = layout.by_capacity & (upper[: layout.width] > 0)
        usable[self.columns[self.columns < layout.width]] = False
        self._add_columns(np.flatnonzero(usable), posed)
        return posed

    def _add_columns(self, columns: np.ndarray, posed: "_Posed") -> None:
        if not len(columns):
            return
        network = self.layout.network
        entries = network.of_columns(self.rows, columns)
        self.lp.add_columns(
            posed.cost[columns], posed.lower[columns], posed.upper[columns], entries
        )
        self._note_columns(columns)
        rows = np.unique(network.columns[:, columns].indices)
        self._add_rows(_absent(rows[self.layout.is_storage_row[rows]], self.rows), posed)

    def _add_rows(self, rows: np.ndarray, posed: "_Posed") -> None:
        if not len(rows):
            return
        layout = self.layout
        real = np.flatnonzero(self.columns < layout.width)
        entries = layout.network.of_rows(rows, self.columns[real])
        entries = sparse.csr_array(
            (entries.data, real[entries.indices], entries.indptr), (len(rows), len(self.columns))
        )
        self.lp.add_rows(*posed.row_bounds(rows), entries)
        soft = np.flatnonzero(~layout.is_storage_row[rows])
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
            posed.slack_cost[slacks], np.zeros(count), np.full(count, np.inf), entries
        )
        self._note_columns(layout.width + slacks)
        self.rows = np.concatenate([self.rows, rows])
        self.row_idle = np.concatenate([self.row_idle, np.zeros(len(rows), int)])

    def _note_columns(self, columns: np.ndarray) -> None:
        self.columns = np.concatenate([self.columns, columns])
        self.column_idle = np.concatenate([self.column_idle, np.zeros(len(columns), int)])

    def _duals(self, optimum: Optimum, posed: "_Posed") -> tuple[np.ndarray, np.ndarray]:
        """The duals of all the model's rows, and the reduced costs of all its columns."""
        network = self.layout.network
        duals = np.zeros(self.layout.height)
        duals[self.rows] = optimum.duals
        duals[network.solved_rows] = -network.solve(duals @ network.by_angle)
        reduced = posed.cost - network.columns.T @ duals
        reduced[network.angles] = 0.0
        return duals, reduced

    def _count_idle(self, posed: "_Posed", margin: np.ndarray, reduced: np.ndarray) -> None:
        layout = self.layout
        idle = np.zeros(layout.width + 2 * layout.height, bool)
        idle[: layout.width] = posed.upper[: layout.width] <= 0
        idle[layout.by_price] = reduced[layout.by_price] > TUNING.price_tolerance
        self.column_idle = (self.column_idle + 1) * idle[self.columns]
        loose = np.zeros(layout.height, bool)
        loose[layout.branch_rows] = margin > TUNING.flow_tolerance_mw
        self.row_idle = (self.row_idle + 1) * loose[self.rows]

    def _drop_idle(self) -> None:
        layout = self.layout
        columns = self.column_idle >= TUNING.day_patience
        touched = layout.network.columns[:, self.columns[columns]].indices
        rows = self.row_idle >= TUNING.day_patience
        rows |= np.isin(self.rows, touched[layout.is_storage_row[touched]])
        columns |= np.isin((self.columns - layout.width) // 2, self.rows[rows])
        self.lp.delete_columns(np.flatnonzero(columns))
        self.lp.delete_rows(np.flatnonzero(rows))
        self.columns, self.column_idle = self.columns[~columns], self.column_idle[~columns]
        self.rows, self.row_idle = self.rows[~rows], self.row_idle[~rows]

    def _answer(
        self,
        trial: Trial,
        posed: "_Posed",
        optimum: Optimum,
        duals: np.ndarray,
        reduced: np.ndarray,
    ) -> Answer:
        layout, program = self.layout, self.layout.program
        budget_slope = duals[layout.budget_rows]
        shadow = np.concatenate([reduced, duals[: layout.height - len(budget_slope)]])
        lower, upper = self.bounds
        slope = (shadow.clip(min=0) @ lower.slope + shadow.clip(max=0) @ upper.slope)[:-1]
        use_price = trial.excess_price.copy()
        use_price[program.budgeted] = -budget_slope
        slope += use_price @ program.use_by_build

        by_build = program.use_by_build @ trial.build
        objective = optimum.objective + (trial.excess_price * by_build)[~program.budgeted].sum()
        intercept = objective - slope @ trial.build - budget_slope @ trial.budgets[self.position]
        slope[layout.stores[layout.store_mw + trial.build[layout.stores] <= 0]] = np.nan

        real = self.columns < layout.width
        values = np.zeros(layout.width)
        values[self.columns[real]] = optimum.values[real]
        overloads = ~real & (self.columns < layout.width + 2 * (layout.height - len(budget_slope)))
        money = program.to_money
        return Answer(
            cost=money * float(program.operating_cost @ values),
            use=program.use @ values + by_build,
            gross_use=layout.gross_use @ values + by_build,
            overload_mw=float(optimum.values[overloads].sum()),
            intercept=money * intercept,
            slope=money * slope,
            budget_slope=money * budget_slope,
            prices=duals[program.matrices.balance],
        )


@dataclass(frozen=True)
class _Posed:
    """A trial in the model's own columns and rows. Bounds run over the columns, then the rows."""

    cost: np.ndarray
    slack_cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    shift: np.ndarray
    """What the demand adds to each row through the eliminated angles."""

    def row_bounds(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        places = len(self.cost) + rows
        return self.lower[places] - self.shift[rows], self.upper[places] - self.shift[rows]


def _absent(wanted: np.ndarray, present: np.ndarray) -> np.ndarray:
    return wanted[~np.isin(wanted, present)] if len(wanted) else wanted
