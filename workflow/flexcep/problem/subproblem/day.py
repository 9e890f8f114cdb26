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

from flexcep.problem.backend import open_lp
from flexcep.problem.settings import TUNING
from flexcep.problem.stages import FirstStage, Network, SubproblemResult
from flexcep.problem.subproblem.cut import make_cut
from flexcep.problem.subproblem.idleness import ABSENT
from flexcep.problem.subproblem.interface_rows import InterfaceRows
from flexcep.problem.subproblem.outage_rows import OutageRows
from flexcep.problem.subproblem.program import Answer, Program
from flexcep.problem.subproblem.service import Services
from flexcep.problem.subproblem.vectors import Day, Vectors
from flexcep.problem.subproblem.working_set import WorkingSet


class Subproblem:
    def __init__(self, services: Services, day: Day) -> None:
        self.services, options = services, services.options
        self.day = day
        """It may be replaced between solves, and the last basis then serves the next day."""
        self.pattern = pattern = services.pattern
        self.screen = options.screen is not False
        self.program = Program(pattern, open_lp(options.solver, options.threads))
        self.network = Network.COPPER_PLATE
        self.working = WorkingSet(pattern)
        self.is_large = False
        """Whether its pivots have come to cost more than the passes that a lean program needs."""
        self.solves = 0
        self.serves = np.zeros(pattern.width, bool)
        self.folded = np.zeros(len(pattern.circuits), bool)
        self.variable_idle = np.zeros(pattern.width, int)

    def solve(self, first_stage: FirstStage) -> SubproblemResult:
        """Solve; add the violated rows and the columns of negative reduced cost; repeat."""
        self.solves, self.program.work = self.solves + 1, 0.0
        if first_stage.network != self.network:
            self._change_network(first_stage.network)
        if self.screen:
            self._drop_idle()
        vectors = self._update(first_stage)
        most = TUNING.large_entering if self.is_large and self.solves > 2 else TUNING.entering
        while True:
            self.answer = answer = self.program.solve(vectors)
            use_price = vectors.paid.copy()
            use_price[self.pattern.compiled.capped] -= answer.budget_duals
            reduced = vectors.service.serving.reduced_costs(
                use_price, answer.duals, answer.surcharges
            )
            margin, angles = self._power_flow(answer)
            wanted = self.working.wanted_columns(vectors, reduced, TUNING.column_ratio * most)
            violated = self.working.violated_rows(vectors, margin, most)
            insecure = self._separate_found(answer, most)
            if not (len(wanted) or len(violated) or len(insecure)):
                break
            if self._grows_large(len(violated) + len(insecure)):
                self.working.count_idle(vectors, reduced, margin, self.is_large)
                return self.solve(first_stage)
            self._add_columns(wanted)
            self._add_rows(violated)
            self.program.add_flow_rows(insecure, vectors)
            most *= TUNING.entering_growth
        self.is_large &= self._size() > TUNING.large_entries / TUNING.large_hysteresis
        self.working.count_idle(vectors, reduced, margin, self.is_large)
        if found := self.program.found:
            found.count_idle(vectors.service.supply(answer.values))
        if first_stage.budgets is not None:
            budgets = first_stage.budgets[self.day.position]
            use_price = self.pattern.lifting.lift(use_price, first_stage.build, budgets)
        return make_cut(vectors, answer, use_price, angles, found, self.program.work)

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
        absent = (self.working.rows == ABSENT) & pattern.is_branch_row[:, None]
        absent[np.r_[pattern.new_ohms[self.folded], pattern.new_ratings]] = False
        return np.flatnonzero(absent)

    def outage_rents(self) -> Counter[tuple[str, str]]:
        """What a MW more would have saved in the last solve, by outage and branch."""
        rents: Counter[tuple[str, str]] = Counter()
        for slot in np.flatnonzero(self.answer.found_duals.any(axis=1)):
            outages = self.program.found
            assert isinstance(outages, OutageRows)
            grid, (outage, branch) = outages.security.grid, outages.pairs[slot]
            pair = grid.names[outage], grid.case.branches.index[branch]
            rents[pair] += np.abs(self.answer.found_duals[slot]).sum()
        return rents

    def _change_network(self, network: Network) -> None:
        """Ohm's law would spread an interface's price over every circuit, so its rows must go."""
        pattern, services, program = self.pattern, self.services, self.program
        if program.found:
            program.drop(np.zeros(0, int), program.first_found + program.found.places)
        if self.screen:
            held = (self.working.rows != ABSENT) & pattern.is_branch_row[:, None]
            self._drop(np.zeros(0, int), np.flatnonzero(held))
        self.network, program.found = network, None
        if network == Network.TRANSPORT:
            program.found = InterfaceRows(services.interfaces, pattern.compiled)
        elif network == Network.FULL and services.security:
            program.found = OutageRows(services.security, pattern.compiled)

    def _update(self, first_stage: FirstStage) -> Vectors:
        """Give the solver the costs and bounds of this first stage, and any new capacity."""
        pattern, working, own = self.pattern, self.working, slice(self.pattern.width)
        lower, upper = (
            (side.sizes(first_stage.build)[own] != 0) | (side.offset[own] != 0)
            for side in (pattern.lower, pattern.upper)
        )
        has_capacity = lower | upper | (not self.screen)
        basis, monitored = None, np.zeros(0, int)
        is_full, found = first_stage.network == Network.FULL, self.program.found
        if is_full and (whole := self._due_to_fold(first_stage.build)) is not None:
            basis, monitored = self.program.basis(), self._fold(whole, first_stage.build)
        renewed = np.zeros(0, int)
        if isinstance(found, OutageRows) and len(outdated := found.outdated(first_stage.build)):
            basis = basis or self.program.basis()
            self.program.drop(outdated[:0], self.program.first_found + outdated)
            renewed = self.program.first_found + found.renew(first_stage.build)
        has_capacity[pattern.free_angles] = has_capacity[pattern.new_flows[self.folded]] = False
        if self.screen and not is_full:
            has_capacity[pattern.new_flows[pattern.can_fold]] = False
        self.variable_idle = (self.variable_idle + 1) * ~has_capacity
        new = has_capacity & ~self.serves
        self.serves = self.serves | new
        service = self.services.of(self.serves, self.folded)
        entering = new & ~(pattern.is_last_resort & self.screen)
        working.columns[new], working.columns[entering] = ABSENT, 0

        idle = working.columns[service.variables]
        self.vectors = vectors = Vectors(service, first_stage, self.day, idle)
        if found:
            found.update(first_stage.build, self.day.series, service.supply(vectors.rest))
        self.program.update(vectors)
        if new.any() or self.solves == 1:
            self._add_columns(pattern.places(np.flatnonzero(entering)))
            absent = service.rows[working.rows[service.rows, 0] == ABSENT]
            waits = pattern.is_flow_row | (pattern.is_lazy_tie & self.screen)
            self._add_rows(pattern.places(absent[~waits[absent]]))
        if self.solves == 1:
            branches = service.rows[service.is_branch_row & (not self.screen)]
            monitored = pattern.places(np.r_[pattern.island_balances, branches])
        self._add_rows(monitored[service.needs[monitored // pattern.periods]])
        self.program.add_flow_rows(renewed, vectors)
        if basis:
            self.program.start_from(basis)
        return vectors

    def _grows_large(self, rows: int) -> bool:
        """Whether it does with so many more. Its remote columns should leave before those come."""
        if grows := self.screen and not self.is_large and self._size(rows) > TUNING.large_entries:
            self.is_large = True
        return grows

    def _size(self, rows: int = 0) -> int:
        """Its entries with so many more flow rows, if no column rested."""
        plants = int(np.count_nonzero(self.serves & ~self.pattern.is_last_resort))
        return (self.program.flow_rows + rows) * plants

    def _due_to_fold(self, build: np.ndarray) -> np.ndarray | None:
        """The whole circuits, if a folded one is so no longer, or if folding saves enough."""
        sizes = build[self.pattern.circuits]
        whole = (sizes == 1) & self.pattern.can_fold & self.screen
        unfolded = np.count_nonzero(sizes[~self.folded])
        saves = (whole & ~self.folded).sum() > TUNING.fold_share * unfolded
        return whole if saves or (self.folded & ~whole).any() else None

    def _fold(self, whole: np.ndarray, build: np.ndarray) -> np.ndarray:
        """That changes every row on a flow. Those are dropped, and their places returned."""
        pattern = self.pattern
        released = pattern.places(
            pattern.new_ohms[self.folded & ~whole & (build[pattern.circuits] > 0)]
        )
        self.folded, self.serves = whole, self.serves.copy()
        self.serves[pattern.new_flows[whole]] = False
        rows = np.flatnonzero((self.working.rows != ABSENT) & pattern.is_branch_row[:, None])
        self._drop(pattern.places(pattern.new_flows[whole]), rows)
        return np.r_[released, rows[~np.isin(rows // pattern.periods, pattern.new_ohms[whole])]]

    def _power_flow(self, answer: Answer) -> tuple[np.ndarray, np.ndarray | None]:
        """How far each row that may wait is from its nearer bound, in MW, and the angles."""
        vectors, service = self.vectors, self.vectors.service
        if self.network != Network.FULL:
            return np.zeros(vectors.shift.shape), None
        activity, angles = service.power_flow(answer.values, vectors.demand)
        margin = np.minimum(activity - vectors.row_lower, vectors.row_upper - activity)
        margin[~(service.is_branch_row | self.pattern.is_lazy_tie[service.rows])] = 0.0
        return margin, angles

    def _separate_found(self, answer: Answer, most: float) -> np.ndarray:
        if (found := self.program.found) is None:
            return np.zeros(0, int)
        supply = self.vectors.service.supply(answer.values)
        return self.program.first_found + found.separate(supply, most)

    def _add_columns(self, columns: np.ndarray) -> None:
        self.program.add_columns(columns, self.vectors)
        self.working.columns.put(columns, 0)

    def _add_rows(self, rows: np.ndarray) -> None:
        on_flows = self.pattern.is_flow_row[rows // self.pattern.periods]
        self.program.add_flow_rows(rows[on_flows], self.vectors)
        self.program.add_tying_rows(rows[~on_flows], self.vectors)
        self.working.rows.put(rows, 0)

    def _drop_idle(self) -> None:
        """Take what has been idle for long out of the solver, or out of service."""
        if (found := self.program.found) and len(idle := found.drop_idle()):
            self.program.drop(idle[:0], self.program.first_found + idle)
        patience = for_columns = for_rows = TUNING.day_patience
        if self.is_large:
            for_columns, for_rows = TUNING.resting_patience, TUNING.slack_patience
        elif self.solves % patience:
            return
        if self.solves % patience == 0:
            self.serves = self.serves & (self.variable_idle < patience)
        needs = self.pattern.needs(self.serves, self.folded)
        self._drop(
            np.flatnonzero(self.working.columns >= np.int8(for_columns) * self.serves[:, None]),
            np.flatnonzero(self.working.rows >= np.int8(for_rows) * needs[:, None]),
        )

    def _drop(self, columns: np.ndarray, rows: np.ndarray) -> None:
        self.program.drop(columns, rows)
        self.working.drop(columns, rows)
