"""One day's subproblem, which stays in the solver with only its recently active rows and columns.

With investments x and budgets b fixed, the day's operation y solves

    min   c y + penalties on violations
    s.t.  l(x) <= y <= u(x)        capacities
          L(x) <= A y <= U(x)      balances, flows, outages and the rows that tie variables
          G y <= b - H x           the day's share of each requirement

The penalties keep it feasible at any x and b.
"""

from collections import Counter

import numpy as np
from scipy import sparse

from flexcep.network.screening import FLOW_TOLERANCE_MW
from flexcep.problem.backend import open_lp
from flexcep.problem.settings import TUNING
from flexcep.problem.stages import FirstStage, SubproblemResult
from flexcep.problem.subproblem.cut import make_cut
from flexcep.problem.subproblem.idleness import ABSENT, counted_on
from flexcep.problem.subproblem.outage_rows import OutageRows
from flexcep.problem.subproblem.program import Answer, Program
from flexcep.problem.subproblem.service import Services
from flexcep.problem.subproblem.vectors import Day, Vectors


class Subproblem:
    """It counts for how many solves each row, column and variable has been idle."""

    def __init__(self, services: Services, day: Day) -> None:
        self.services, options = services, services.options
        self.day = day
        """It may be replaced between solves, and the last basis then serves the next day."""
        self.pattern = pattern = services.pattern
        self.screen = options.screen is not False
        self.outages = (
            OutageRows(services.security, pattern.compiled) if services.security else None
        )
        self.program = Program(pattern, self.outages, open_lp(options.solver, options.threads))
        self.solves = 0
        self.serves = np.zeros(pattern.width, bool)
        self.folded = np.zeros(len(pattern.circuits), bool)
        self.variable_idle = np.zeros(pattern.width, int)
        self.column_idle = np.full((pattern.width, pattern.periods), ABSENT, np.int8)
        self.row_idle = np.full((pattern.height, pattern.periods), ABSENT, np.int8)

    def solve(self, first_stage: FirstStage) -> SubproblemResult:
        """Solve; add the violated rows and the columns of negative reduced cost; repeat."""
        self.solves += 1
        if self.screen and self.solves % TUNING.day_patience == 0:
            self._drop_idle()
        if self.outages:
            self._update_outages(self.outages, first_stage)
        vectors = self._update(first_stage)
        most = TUNING.entering
        while True:
            self.answer = answer = self.program.solve(vectors)
            use_price = vectors.paid.copy()
            use_price[self.pattern.compiled.capped] -= answer.budget_duals
            reduced = vectors.service.serving.reduced_costs(
                use_price, answer.duals, answer.surcharges
            )
            margin = self._margins(answer)
            wanted, violated = self._price(reduced, most), self._separate(margin, most)
            insecure = self._separate_outages(answer, most)
            if not (len(wanted) or len(violated) or len(insecure)):
                break
            self._add_columns(wanted)
            self._add_rows(violated)
            self.program.add_flow_rows(insecure, vectors)
            most *= TUNING.entering_growth
        self._count_idle(reduced, margin)
        if first_stage.budgets is not None:
            budgets = first_stage.budgets[self.day.position]
            use_price = self.pattern.lifting.lift(use_price, first_stage.build, budgets)
        return make_cut(vectors, answer, use_price, self.outages)

    def dispatch(self) -> sparse.csr_array:
        """The last solution, as one row over the model's columns. The network's may be left out."""
        pattern, values = self.pattern, self.answer.values.ravel()
        places = pattern.places(self.vectors.service.variables)
        kept = np.flatnonzero(values)
        shape = 1, pattern.width * pattern.periods
        return sparse.csr_array(
            (values[kept], places[kept].astype(np.int32), [0, len(kept)]), shape
        )

    def unmonitored_rows(self) -> np.ndarray:
        """The model's rows on branch flows that the solver does not hold now."""
        pattern = self.pattern
        absent = (self.row_idle == ABSENT) & pattern.is_branch_row[:, None]
        absent[np.r_[pattern.new_ohms[self.folded], pattern.new_ratings]] = False
        return np.flatnonzero(absent)

    def outage_rents(self) -> Counter[tuple[str, str]]:
        """What a MW more would have saved in the last solve, by outage and branch."""
        rents: Counter[tuple[str, str]] = Counter()
        for slot in np.flatnonzero(self.answer.outage_duals.any(axis=1)):
            assert self.outages is not None
            grid, (outage, branch) = self.outages.security.grid, self.outages.pairs[slot]
            pair = grid.names[outage], grid.case.branches.index[branch]
            rents[pair] += np.abs(self.answer.outage_duals[slot]).sum()
        return rents

    def _update_outages(self, outages: OutageRows, first_stage: FirstStage) -> None:
        if len(idle := outages.drop_idle()):
            self.program.drop(idle[:0], self.program.first_outage + idle)
        outages.update(first_stage.build, self.day.series)

    def _update(self, first_stage: FirstStage) -> Vectors:
        """Give the solver the costs and bounds of this first stage, and any new capacity."""
        pattern, own = self.pattern, slice(self.pattern.width)
        lower, upper = (
            (side.sizes(first_stage.build)[own] != 0) | (side.offset[own] != 0)
            for side in (pattern.lower, pattern.upper)
        )
        has_capacity = lower | upper | (not self.screen)
        monitored = self._fold(first_stage.build)
        has_capacity[pattern.free_angles] = has_capacity[pattern.new_flows[self.folded]] = False
        self.variable_idle = (self.variable_idle + 1) * ~has_capacity
        new = has_capacity & ~self.serves
        self.serves = self.serves | new
        service = self.services.of(self.serves, self.folded)

        self.vectors = vectors = Vectors(service, first_stage, self.day)
        self.program.update(vectors)
        if new.any() or self.solves == 1:
            entering = new & ~(pattern.is_last_resort & self.screen)
            self._add_columns(pattern.places(np.flatnonzero(entering)))
            absent = service.rows[self.row_idle[service.rows, 0] == ABSENT]
            waits = pattern.is_flow_row | (pattern.is_lazy_tie & self.screen)
            self._add_rows(pattern.places(absent[~waits[absent]]))
        if self.solves == 1:
            branches = service.rows[service.is_branch_row & (not self.screen)]
            monitored = pattern.places(np.r_[pattern.island_balances, branches])
        self._add_rows(monitored[service.needs[monitored // pattern.periods]])
        return vectors

    def _fold(self, build: np.ndarray) -> np.ndarray:
        """Fold the branches that are wholly built, if one is so no longer, or if that saves enough.

        That changes every row on a flow. Those are dropped, and their places returned.
        """
        pattern = self.pattern
        whole = (build[pattern.circuits] == 1) & pattern.can_fold & self.screen
        unfolded = np.count_nonzero(build[pattern.circuits][~self.folded])
        saves = (whole & ~self.folded).sum() > TUNING.fold_share * unfolded
        if not (saves or (self.folded & ~whole).any()):
            return np.zeros(0, int)
        released = pattern.places(
            pattern.new_ohms[self.folded & ~whole & (build[pattern.circuits] > 0)]
        )
        self.folded, self.serves = whole, self.serves.copy()
        self.serves[pattern.new_flows[whole]] = False
        rows = np.flatnonzero((self.row_idle != ABSENT) & pattern.is_branch_row[:, None])
        self._drop(pattern.places(pattern.new_flows[whole]), rows)
        return np.r_[released, rows[~np.isin(rows // pattern.periods, pattern.new_ohms[whole])]]

    def _margins(self, answer: Answer) -> np.ndarray:
        """How far each row that may wait is from its nearer bound, in MW. Zero for others."""
        vectors, service = self.vectors, self.vectors.service
        if vectors.first_stage.copper_plate:
            return np.zeros(vectors.shift.shape)
        activity = service.power_flow(answer.values, vectors.demand)[0]
        margin = np.minimum(activity - vectors.row_lower, vectors.row_upper - activity)
        margin[~(service.is_branch_row | self.pattern.is_lazy_tie[service.rows])] = 0.0
        return margin

    def _separate(self, margin: np.ndarray, most: float) -> np.ndarray:
        """The absent rows that are violated."""
        rows = self.vectors.service.rows
        violated = (margin < -FLOW_TOLERANCE_MW) & (self.row_idle[rows] == ABSENT)
        return _worst(rows, violated, margin, most)

    def _separate_outages(self, answer: Answer, most: float) -> np.ndarray:
        """The same for outages. If there are none, every outage has passed in every period."""
        if self.outages is None or self.vectors.first_stage.copper_plate:
            return np.zeros(0, int)
        supply = self.vectors.service.supply(answer.values)
        return self.program.first_outage + self.outages.separate(supply, most)

    def _price(self, reduced: np.ndarray, most: float) -> np.ndarray:
        """The absent columns, which are last resorts, that would lower the cost."""
        vectors, variables = self.vectors, self.vectors.service.variables
        wanted = (reduced < -TUNING.price_tolerance) & (self.column_idle[variables] == ABSENT)
        return _worst(variables, wanted & (vectors.upper > 0), reduced, most)

    def _add_columns(self, columns: np.ndarray) -> None:
        self.program.add_columns(columns, self.vectors)
        self.column_idle.put(columns, 0)

    def _add_rows(self, rows: np.ndarray) -> None:
        on_flows = self.pattern.is_flow_row[rows // self.pattern.periods]
        self.program.add_flow_rows(rows[on_flows], self.vectors)
        self.program.add_tying_rows(rows[~on_flows], self.vectors)
        self.row_idle.put(rows, 0)

    def _count_idle(self, reduced: np.ndarray, margin: np.ndarray) -> None:
        """A last resort is idle while it does not pay, and a lazy row while slack."""
        variables, rows = self.vectors.service.variables, self.vectors.service.rows
        idle = (reduced > TUNING.price_tolerance) & self.pattern.is_last_resort[variables, None]
        self.column_idle[variables] = counted_on(
            self.column_idle[variables], idle, TUNING.day_patience
        )
        self.row_idle[rows] = counted_on(
            self.row_idle[rows], margin > FLOW_TOLERANCE_MW, TUNING.day_patience
        )
        if self.outages:
            self.outages.count_idle(self.vectors.service.supply(self.answer.values))

    def _drop_idle(self) -> None:
        """Take what has been idle for long out of the solver, or out of service."""
        patience = TUNING.day_patience
        self.serves = self.serves & (self.variable_idle < patience)
        needs = self.services.of(self.serves, self.folded).needs
        self._drop(
            np.flatnonzero(self.column_idle >= patience * self.serves[:, None]),
            np.flatnonzero(self.row_idle >= patience * needs[:, None]),
        )

    def _drop(self, columns: np.ndarray, rows: np.ndarray) -> None:
        self.program.drop(columns, rows)
        self.column_idle.put(columns, ABSENT)
        self.row_idle.put(rows, ABSENT)


def _worst(items: np.ndarray, chosen: np.ndarray, values: np.ndarray, most: float) -> np.ndarray:
    """The places of the `chosen` entries with the lowest values, `most` in each period."""
    at = np.flatnonzero(chosen)
    item, period = np.divmod(at, chosen.shape[1])
    places = items[item] * chosen.shape[1] + period
    if len(at) <= most:
        return places
    order = np.lexsort((values.take(at), period))
    rank = np.arange(len(order)) - np.searchsorted(period[order], period[order])
    return np.sort(places[order[rank < most]])
