"""The master problem: investments x and budgets b, with cuts in place of the days' costs z.

    min   annual_cost @ x + sum_d p_d z_d + penalty @ e
    s.t.  z_d >= intercept_i + slope_i @ x + budget_slope_i @ b_d     for each cut i of day d
          sum_d p_d b_d - e <= allowance,   e >= 0
          the rules, and a domain's bounds on x and on the technologies' totals

x is (candidate,), b is (day, budget), z is (day,) and the excess e is (budget,).
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from flexcep.errors import FlexcepError
from flexcep.methods.benders.domain import BoundChange, Decisions, Domain
from flexcep.methods.benders.master.coupling import Coupling
from flexcep.methods.benders.master.cut_pool import CutPool
from flexcep.methods.benders.master.investments import Investments
from flexcep.methods.benders.settings import TUNING
from flexcep.methods.outcome import Options
from flexcep.problem import BLOCK_MW, CompiledCase, SubproblemResult
from flexcep.problem.backend import Optimum, open_lp

SOLVE_SECONDS, PIVOT_SECONDS = 3e-3, 1e-4
"""About what a solve takes with its look at the pool, and what each pivot adds."""


@dataclass(frozen=True)
class MasterSolution:
    """An optimum of the master over the candidates that it holds."""

    objective: float
    build: np.ndarray
    budgets: np.ndarray
    use_price: np.ndarray
    """$/MWh, by budgeted requirement."""
    coupling_duals: np.ndarray
    cuts: np.ndarray
    weights: np.ndarray
    """The binding cuts and their duals, which sum to the probability of each day."""


class Master:
    """After the `Coupling` come a column for each candidate held, and a row for each cut held."""

    held: np.ndarray
    cuts: np.ndarray

    def __init__(self, compiled: CompiledCase, decisions: Decisions, options: Options) -> None:
        self.decisions, self.options = decisions, options
        self.scale = np.where(compiled.integer, 1.0, BLOCK_MW)
        self.investments = Investments(compiled, decisions, options)
        self.rounds, self.work = 0, 0.0
        self.excess_price = np.zeros(compiled.budgeted.sum())
        self.tightening = np.zeros_like(self.excess_price)
        """By how much each allowance is lowered. While any is, the objective is no bound."""
        self.last_built = np.zeros(decisions.assets, int)
        self.always_held = compiled.is_load | (options.screen is False)
        self._open(compiled, np.flatnonzero(self.always_held))

    def regroup(self, compiled: CompiledCase) -> None:
        """Go on with finer groups of days, and with the cuts that were of use most lately."""
        coarser = self.pool
        slots = np.argsort(-coarser.last_used, kind="stable")[: (coarser.last_used >= 0).sum()]
        self._open(compiled, self.held)
        inherited = self.pool.inherit(coarser, slots)
        self.load(inherited[np.unique(self.pool.day[inherited], return_index=True)[1]])

    def raise_excess_price(self, price: np.ndarray) -> None:
        """Only raise the master's penalties: lowering them lowers the bound, and could cycle."""
        self.excess_price = np.maximum(self.excess_price, price[self.compiled.budgeted])
        self.lp.set_costs(self.coupling.excess_columns, self.per_block * self.excess_price)

    def hold(self, assets: np.ndarray) -> None:
        """Add columns for the candidates that the master does not hold yet."""
        self.last_built[assets] = self.rounds
        assets = assets[~np.isin(assets, self.held)]
        if len(assets):
            in_coupling = self.coupling.by_build[:, assets].toarray()
            entries = np.vstack([in_coupling, -self._slopes(self.cuts, assets)])
            scale, zeros = self.scale[assets], np.zeros(len(assets))
            cost = self.compiled.build_cost[assets] * scale
            self.lp.add_columns(cost, zeros, zeros, sparse.csc_array(entries * scale))
            self.held = np.concatenate([self.held, assets])

    def add_cuts(self, results: list[SubproblemResult]) -> None:
        self.rounds += 1
        self._drop_idle()
        self.load(self.pool.add(results, self.cuts))

    def solve(self, domain: Domain) -> MasterSolution | None:
        """The best point of a domain, by all cuts in the pool. None: the domain holds no plan."""
        assets = self.decisions.assets
        if (domain.lower > domain.upper).any():
            return None
        self.hold(np.flatnonzero(domain.lower[:assets] > 0))
        optimum = self._resolve(domain)
        if optimum is None:
            # A total may ask for more units than the sites held can take.
            sites = self.decisions.totals[domain.lower[assets:] > 0].any(axis=0)
            self.hold(np.flatnonzero(sites & (domain.upper[:assets] > 0)))
            optimum = self._resolve(domain)
        if optimum is None and len(self.compiled.rules.names):
            # So may a floor on capacity, or a cover. Few of the candidates that count are needed.
            cheapest = self.investments.cheapest(self.compiled.build_cost, domain)
            self.hold(np.flatnonzero(cheapest.values > 0) if cheapest else self.held[:0])
            optimum = cheapest and self._resolve(domain)
        if optimum is None:
            return None
        while optimum is not None:
            solution = self._read(optimum, domain)
            self.work += SOLVE_SECONDS + optimum.pivots * PIVOT_SECONDS
            violated = self.pool.most_violated(solution.build, solution.budgets, optimum, self.cuts)
            if not len(violated):
                self.pool.touch(solution.cuts)
                self.last_built[solution.build > 0] = self.rounds
                return solution
            self.load(violated)
            optimum = self.lp.resolve()
        raise FlexcepError("The solver calls the master infeasible after a cut, which cannot be")

    def objective_after(self, domain: Domain, change: BoundChange) -> float:
        """Strong branching. The candidates that are left out make it an estimate."""
        solution = self.solve(domain.narrowed(change))
        return solution.objective if solution else np.inf

    def load(self, cuts: np.ndarray) -> None:
        """Bring cuts in from the pool."""
        pool, coupling = self.pool, self.coupling
        days = pool.day[cuts]
        assets = np.tile(coupling.width + np.arange(len(self.held)), (len(cuts), 1))
        columns = np.c_[days, coupling.budget_columns[days], assets]
        by_build = self._slopes(cuts, self.held) * self.scale[self.held]
        entries = np.c_[np.ones(len(cuts)), -pool.budget_slope[cuts] * coupling.block, -by_build]
        rows = sparse.csr_array(
            (entries.ravel(), columns.ravel(), columns.shape[1] * np.arange(len(cuts) + 1)),
            (len(cuts), coupling.width + len(self.held)),
        )
        rows.eliminate_zeros()
        at_least_use = pool.intercept[cuts] + (
            pool.budget_slope[cuts] * coupling.least_use[days]
        ).sum(axis=1)
        self.lp.add_rows(at_least_use, np.full(len(cuts), np.inf), rows)
        pool.touch(cuts)
        self.cuts = np.concatenate([self.cuts, cuts])

    def _open(self, compiled: CompiledCase, held: np.ndarray) -> None:
        self.compiled = compiled
        self.lp = open_lp(self.options.solver, self.options.threads, scaled=False)
        self.coupling = Coupling(compiled, self.decisions, self.lp)
        self.pool = CutPool(compiled)
        self.per_block = compiled.to_money * self.coupling.block
        self.held, self.cuts = np.zeros(0, int), np.zeros(0, int)
        self.hold(held)

    def _slopes(self, cuts: np.ndarray, assets: np.ndarray) -> np.ndarray:
        """slope + budget_slope @ d(least use)/dx, by (cut, asset).

        The second term arises because a budget's column is measured from its day's least use.
        """
        least_uses = self.coupling.least_use_by_build[..., assets][self.pool.day[cuts]]
        by_least_uses = np.einsum("ck,cka->ca", self.pool.budget_slope[cuts], least_uses)
        return self.pool.slopes(cuts, assets) + by_least_uses

    def _resolve(self, domain: Domain) -> Optimum | None:
        held, scale = self.held, self.scale[self.held]
        columns = self.coupling.width + np.arange(len(held))
        self.lp.bound_columns(columns, domain.lower[held] / scale, domain.upper[held] / scale)
        rows = np.r_[self.coupling.total_rows, self.coupling.rule_rows]
        self.lp.bound_rows(rows, *self.investments.row_bounds(domain))
        allowance = self.coupling.allowance - self.tightening / self.coupling.block
        self.lp.bound_rows(
            self.coupling.expectation_rows, np.full_like(allowance, -np.inf), allowance
        )
        return self.lp.resolve()

    def _read(self, optimum: Optimum, domain: Domain) -> MasterSolution:
        coupling, assets = self.coupling, self.decisions.assets
        steps = optimum.values[coupling.width :]
        build = np.zeros(assets)
        build[self.held] = np.where(steps < 1e-9, 0.0, steps) * self.scale[self.held]
        build = build.clip(domain.lower[:assets], domain.upper[:assets])
        coupling_duals, weights = np.split(optimum.duals, [coupling.height])
        # The dual of a requirement is arbitrary where its site is not built.
        moot = np.append(build <= 0, False)[self.compiled.sized_by[self.compiled.budgeted]]
        return MasterSolution(
            objective=optimum.objective,
            build=build,
            budgets=coupling.budgets(optimum.values, build),
            use_price=np.where(
                moot, 0.0, -coupling_duals[coupling.expectation_rows] / self.per_block
            ),
            coupling_duals=coupling_duals,
            cuts=self.cuts[weights > 0],
            weights=weights[weights > 0],
        )

    def _drop_idle(self) -> None:
        """Drop idle cuts and candidates. Each round adds a cut for every day, so all keep one."""
        per_day = int(self.pool.held_share * TUNING.cuts_per_day)
        room = per_day * len(self.compiled.probability) + len(self.held)
        room = min(room, len(self.pool.day) // 2)
        idle = np.sort(np.argsort(-self.pool.last_used[self.cuts], kind="stable")[room:])
        self.lp.delete_rows(self.coupling.height + idle)
        self.cuts = np.delete(self.cuts, idle)

        unbuilt = self.rounds - self.last_built[self.held] > TUNING.asset_patience
        idle = np.flatnonzero(unbuilt & ~self.always_held[self.held])
        self.lp.delete_columns(self.coupling.width + idle)
        self.held = np.delete(self.held, idle)
