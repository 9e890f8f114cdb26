"""One day's subproblem, which stays in the solver with only its recently active rows and columns.

With investments x and budgets b fixed, the day's operation y solves

    min   c y + penalties on violations
    s.t.  l(x) <= y <= u(x)        capacities: the reduced costs r
          L(x) <= A y <= U(x)      balances, storage and branch flows: the duals p
          G y <= b - H x           the day's share of each limit and tier: the duals q

Every bound is affine in x, so the duals give a subgradient of the cost, and with it a cut:

    slope = [r, p]+ d[l, L]/dx + [r, p]- d[u, U]/dx - q H        budget_slope = q

where + and - are the positive and negative parts. y is (variable, period) and x (candidate,).
The rows on outages are of the same form, and join A from a `Watchlist`.
"""

from collections import Counter

import numpy as np
from scipy import sparse

from flexcep.problem.ages import ABSENT, aged
from flexcep.problem.backend import open_lp
from flexcep.problem.security.watchlist import Watchlist
from flexcep.problem.settings import FLOW_TOLERANCE_MW, TUNING, SolverOptions
from flexcep.problem.stages import FirstStage, SubproblemResult
from flexcep.problem.subproblem.program import Answer, Program
from flexcep.problem.subproblem.service import Services
from flexcep.problem.subproblem.vectors import Day, Vectors


class Subproblem:
    """The *age* of a row, column or variable is the number of solves since it last mattered."""

    def __init__(self, services: Services, day: Day, options: SolverOptions) -> None:
        self.services = services
        self.day = day
        """It may be replaced between solves, and the last basis then serves the next day."""
        self.pattern = pattern = services.pattern
        self.screen = options.screen is not False
        self.watchlist = (
            Watchlist(services.security, pattern.periods) if services.security else None
        )
        self.program = Program(pattern, self.watchlist, open_lp(options.solver, options.threads))
        self.solves = 0
        self.serves = np.zeros(pattern.width, bool)
        self.folded = np.zeros(len(pattern.branches), bool)
        self.variable_age = np.zeros(pattern.width, int)
        self.column_age = np.full((pattern.width, pattern.periods), ABSENT, np.int8)
        self.row_age = np.full((pattern.height, pattern.periods), ABSENT, np.int8)

    def solve(self, first_stage: FirstStage) -> SubproblemResult:
        """Solve; add the violated rows and the columns of negative reduced cost; repeat."""
        self.solves += 1
        if self.screen and self.solves % TUNING.day_patience == 0:
            self._drop_idle()
        if self.watchlist:
            self._update_watchlist(self.watchlist, first_stage)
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
        self._age(reduced, margin)
        if first_stage.budgets is not None:
            budgets = first_stage.budgets[self.day.position]
            lifted = self.pattern.peers.lift(use_price, first_stage.build, budgets)
            if (lifted != use_price).any():
                use_price, serving = lifted, vectors.service.serving
                reduced = serving.reduced_costs(lifted, answer.duals, answer.surcharges)
        return self._result(answer, use_price, reduced)

    def dispatch(self) -> sparse.csr_array:
        """The last solution, as one row over all the model's columns."""
        pattern, service, values = self.pattern, self.vectors.service, self.answer.values
        angles = service.power_flow(values, self.vectors.demand)[1]
        places = pattern.places(np.concatenate([service.variables, service.ptdf.eliminated]))
        values = np.concatenate([values, angles]).ravel()
        kept = np.flatnonzero(values)
        shape = 1, pattern.width * pattern.periods
        return sparse.csr_array(
            (values[kept], places[kept].astype(np.int32), [0, len(kept)]), shape
        )

    def unmonitored_rows(self) -> np.ndarray:
        """The model's rows on branch flows that the solver does not hold now."""
        pattern = self.pattern
        absent = (self.row_age == ABSENT) & pattern.is_branch_row[:, None]
        absent[np.r_[pattern.new_ohms[self.folded], pattern.new_ratings]] = False
        return np.flatnonzero(absent)

    def outage_rents(self) -> Counter[tuple[str, str]]:
        """What a MW more would have saved in the last solve, by outage and branch."""
        rents: Counter[tuple[str, str]] = Counter()
        for slot in np.flatnonzero(self.answer.outage_duals.any(axis=1)):
            assert self.watchlist is not None
            grid, (outage, branch) = self.watchlist.security.grid, self.watchlist.pairs[slot]
            pair = grid.names[outage], grid.case.branches.index[branch]
            rents[pair] += np.abs(self.answer.outage_duals[slot]).sum()
        return rents

    def _update_watchlist(self, watchlist: Watchlist, first_stage: FirstStage) -> None:
        if len(idle := watchlist.drop_idle()):
            self.program.drop(idle[:0], self.program.first_watched + idle)
        watchlist.update(first_stage.build, self.day.series)

    def _update(self, first_stage: FirstStage) -> Vectors:
        """Give the solver the costs and bounds of this first stage, and any new capacity."""
        pattern, own = self.pattern, slice(self.pattern.width)
        lower, upper = (
            side.sizes(first_stage.build)[own] for side in (pattern.lower, pattern.upper)
        )
        has_capacity = (lower < 0) | (upper > 0) | (not self.screen)
        watched = self._fold(first_stage.build)
        has_capacity[pattern.free_angles] = has_capacity[pattern.new_flows[self.folded]] = False
        self.variable_age = (self.variable_age + 1) * ~has_capacity
        new = has_capacity & ~self.serves
        self.serves = self.serves | new
        service = self.services.of(self.serves, self.folded)

        self.vectors = vectors = Vectors(service, first_stage, self.day)
        self.program.update(vectors)
        if new.any() or self.solves == 1:
            entering = new & ~(pattern.is_last_resort & self.screen)
            self._add_columns(pattern.places(np.flatnonzero(entering)))
            absent = service.rows[self.row_age[service.rows, 0] == ABSENT]
            waits = pattern.is_flow_row | (pattern.is_waiting_tie & self.screen)
            self._add_rows(pattern.places(absent[~waits[absent]]))
        if self.solves == 1:
            branches = service.rows[service.is_branch_row & (not self.screen)]
            watched = pattern.places(np.r_[pattern.island_balances, branches])
        self._add_rows(watched[service.needs[watched // pattern.periods]])
        return vectors

    def _fold(self, build: np.ndarray) -> np.ndarray:
        """Fold the branches that are wholly built, if one is so no longer, or if that saves enough.

        That changes every row on a flow. Those are dropped, and their places returned.
        """
        pattern = self.pattern
        whole = (build[pattern.branches] == 1) & pattern.can_fold & self.screen
        unfolded = np.count_nonzero(build[pattern.branches][~self.folded])
        saves = (whole & ~self.folded).sum() > TUNING.fold_share * unfolded
        if not (saves or (self.folded & ~whole).any()):
            return np.zeros(0, int)
        released = pattern.places(
            pattern.new_ohms[self.folded & ~whole & (build[pattern.branches] > 0)]
        )
        self.folded, self.serves = whole, self.serves.copy()
        self.serves[pattern.new_flows[whole]] = False
        rows = np.flatnonzero((self.row_age != ABSENT) & pattern.is_branch_row[:, None])
        self._drop(pattern.places(pattern.new_flows[whole]), rows)
        return np.r_[released, rows[~np.isin(rows // pattern.periods, pattern.new_ohms[whole])]]

    def _margins(self, answer: Answer) -> np.ndarray:
        """How far each row that may wait is from its nearer bound, in MW. Zero for others."""
        vectors, service = self.vectors, self.vectors.service
        if vectors.first_stage.copper_plate:
            return np.zeros(vectors.shift.shape)
        activity = service.power_flow(answer.values, vectors.demand)[0]
        margin = np.minimum(activity - vectors.row_lower, vectors.row_upper - activity)
        margin[~(service.is_branch_row | self.pattern.is_waiting_tie[service.rows])] = 0.0
        return margin

    def _separate(self, margin: np.ndarray, most: float) -> np.ndarray:
        """The absent rows that are violated."""
        rows = self.vectors.service.rows
        violated = (margin < -FLOW_TOLERANCE_MW) & (self.row_age[rows] == ABSENT)
        return _worst(rows, violated, margin, most)

    def _separate_outages(self, answer: Answer, most: float) -> np.ndarray:
        """The same for outages. If there are none, every outage has passed in every period."""
        if self.watchlist is None or self.vectors.first_stage.copper_plate:
            return np.zeros(0, int)
        supply = self.vectors.service.supply(answer.values)
        return self.program.first_watched + self.watchlist.separate(supply, most)

    def _price(self, reduced: np.ndarray, most: float) -> np.ndarray:
        """The absent columns, for shedding and spilling, that would lower the cost."""
        vectors, variables = self.vectors, self.vectors.service.variables
        wanted = (reduced < -TUNING.price_tolerance) & (self.column_age[variables] == ABSENT)
        return _worst(variables, wanted & (vectors.upper > 0), reduced, most)

    def _add_columns(self, columns: np.ndarray) -> None:
        self.program.add_columns(columns, self.vectors)
        self.column_age.put(columns, 0)

    def _add_rows(self, rows: np.ndarray) -> None:
        on_flows = self.pattern.is_flow_row[rows // self.pattern.periods]
        self.program.add_flow_rows(rows[on_flows], self.vectors)
        self.program.add_tying_rows(rows[~on_flows], self.vectors)
        self.row_age.put(rows, 0)

    def _age(self, reduced: np.ndarray, margin: np.ndarray) -> None:
        """Shedding and spilling are idle while they do not pay, and a flow row while slack."""
        variables, rows = self.vectors.service.variables, self.vectors.service.rows
        idle = (reduced > TUNING.price_tolerance) & self.pattern.is_last_resort[variables, None]
        self.column_age[variables] = aged(self.column_age[variables], idle, TUNING.day_patience)
        self.row_age[rows] = aged(
            self.row_age[rows], margin > FLOW_TOLERANCE_MW, TUNING.day_patience
        )
        if self.watchlist:
            self.watchlist.grow_older(self.vectors.service.supply(self.answer.values))

    def _drop_idle(self) -> None:
        """Take what has been idle for long out of the solver, or out of service."""
        patience = TUNING.day_patience
        self.serves = self.serves & (self.variable_age < patience)
        needs = self.services.of(self.serves, self.folded).needs
        self._drop(
            np.flatnonzero(self.column_age >= patience * self.serves[:, None]),
            np.flatnonzero(self.row_age >= patience * needs[:, None]),
        )

    def _drop(self, columns: np.ndarray, rows: np.ndarray) -> None:
        self.program.drop(columns, rows)
        self.column_age.put(columns, ABSENT)
        self.row_age.put(rows, ABSENT)

    def _result(
        self, answer: Answer, use_price: np.ndarray, reduced: np.ndarray
    ) -> SubproblemResult:
        pattern, compiled, vectors = self.pattern, self.pattern.compiled, self.vectors
        first_stage, service = vectors.first_stage, vectors.service
        unbuilt = service.unbuilt.reduced_costs(use_price, answer.duals, answer.surcharges)
        duals, rents = answer.duals, self._rents(answer.duals)
        slope = use_price @ compiled.use_by_build
        if self.watchlist and answer.surcharges is not None:
            duals = duals.copy()
            duals[service.balances] += answer.surcharges
            slope[pattern.branches] += self.watchlist.slope(answer.outage_duals)
            corridors = pattern.branch_corridor[self.watchlist.pairs[:, 1]]
            by_slot = np.abs(answer.outage_duals).sum(axis=1)
            rents += np.bincount(corridors, by_slot, len(pattern.branch_corridor))[
                pattern.circuit_corridor
            ]
        series_duals = self._add_sensitivities(slope, duals, np.concatenate([reduced, unbuilt]))
        objective = answer.objective + vectors.paid @ vectors.use_by_build
        intercept = objective - slope @ first_stage.build - answer.budget_duals @ vectors.budgets
        slope[pattern.stores[pattern.store_mw + first_stage.build[pattern.stores] <= 0]] = np.nan

        money, energy = compiled.to_money, answer.values.sum(axis=1)
        return SubproblemResult(
            cost=money * float(service.serving.cost @ energy),
            use=service.serving.use @ energy + vectors.use_by_build,
            gross_use=np.abs(service.serving.use) @ energy + vectors.use_by_build,
            overload_mw=float(answer.overload_mw),
            intercept=money * intercept,
            slope=money * slope,
            budget_slope=-money * use_price[compiled.budgeted],
            prices=duals[service.balances].astype(np.float32),
            rents=money * rents,
            series_duals=series_duals,
        )

    def _rents(self, duals: np.ndarray) -> np.ndarray:
        pattern, rows = self.pattern, self.vectors.service.rows
        is_rating = pattern.is_network_row[rows] | (rows >= pattern.height - len(pattern.branches))
        rents = np.abs(duals).sum(axis=1) * is_rating
        by_corridor = np.bincount(pattern.corridor[rows], rents, pattern.height)
        return by_corridor[pattern.corridor[pattern.new_ratings]]

    def _add_sensitivities(
        self, slope: np.ndarray, duals: np.ndarray, reduced: np.ndarray
    ) -> np.ndarray:
        """Add the bounds' part to the slope in x, and return the series' duals.

        A dual's sign tells its bound.
        """
        pattern, service, series = self.pattern, self.vectors.service, self.vectors.series
        matters = pattern.moves[service.rows] | self.day.is_grouped
        rows = np.flatnonzero(duals.any(axis=1) & matters)
        items = np.concatenate(
            [service.variables, service.unbuilt.variables, pattern.width + service.rows[rows]]
        )
        shadow = np.concatenate([reduced, duals[rows]])
        series_duals = np.zeros((len(series) * self.day.is_grouped, pattern.periods), np.float32)
        for side, this_side in ((pattern.lower, np.maximum), (pattern.upper, np.minimum)):
            own, series_of = this_side(shadow, 0.0), side.series_of[items]
            worth = np.zeros(len(side.constant))
            worth[items] = np.einsum("it,it->i", own, series[series_of])
            slope += side.slope_t @ worth
            if self.day.is_grouped:
                series_duals[series_of] += own
        return series_duals[:-1]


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
