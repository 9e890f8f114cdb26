"""The master program: investments and budgets, with cuts standing in for the days."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from flexcep.errors import FlexcepError
from flexcep.solve.backend import open_program
from flexcep.solve.backend.program import Optimum
from flexcep.solve.cuts.day import Answer
from flexcep.solve.cuts.pool import Pool
from flexcep.solve.cuts.program import Program
from flexcep.solve.cuts.region import Quantities, Region
from flexcep.solve.cuts.rules import BLOCK_MW, Rules
from flexcep.solve.cuts.settings import TUNING
from flexcep.solve.outcome import Options


@dataclass(frozen=True)
class Proposal:
    """An optimum of the master over the candidates that it holds."""

    objective: float
    build: np.ndarray
    budgets: np.ndarray
    use_price: np.ndarray
    """$/MWh, by budgeted requirement."""
    rule_duals: np.ndarray
    cuts: np.ndarray
    weights: np.ndarray
    """The binding cuts and their duals, which sum to the probability of each day."""


class Master:
    """After the `Rules` come a column for each candidate held, and a row for each cut held."""

    def __init__(self, program: Program, quantities: Quantities, options: Options) -> None:
        self.program = program
        self.quantities = quantities
        self.lp = open_program(options.solver, options.threads, scaled=False)
        self.rules = Rules(program, quantities, self.lp)
        self.pool = Pool(program)
        self.scale = np.where(program.integer, 1.0, BLOCK_MW)
        self.per_block = program.to_money * self.rules.block
        self.held = np.zeros(0, int)
        self.cuts = np.zeros(0, int)
        self.rounds = 0
        self.excess_price = np.zeros(program.budgeted.sum())
        self.last_built = np.zeros(quantities.assets, int)
        self.always_held = (program.kind == "large_load") | (options.screen is False)
        self.hold(np.flatnonzero(self.always_held))

    def raise_excess_price(self, price: np.ndarray) -> None:
        """The days' prices fall too. If these did, the bound would, and the rounds could cycle."""
        self.excess_price = np.maximum(self.excess_price, price[self.program.budgeted])
        self.lp.set_costs(self.rules.excess_columns, self.per_block * self.excess_price)

    def hold(self, assets: np.ndarray) -> None:
        """Bring candidates in."""
        self.last_built[assets] = self.rounds
        assets = assets[~np.isin(assets, self.held)]
        if len(assets):
            in_rules = self.rules.by_build[:, assets].toarray()
            entries = np.vstack([in_rules, -self._slopes(self.cuts, assets)])
            scale, zeros = self.scale[assets], np.zeros(len(assets))
            cost = self.program.build_cost[assets] * scale
            self.lp.add_columns(cost, zeros, zeros, sparse.csc_array(entries * scale))
            self.held = np.concatenate([self.held, assets])

    def add_cuts(self, answers: list[Answer]) -> None:
        self.rounds += 1
        self._drop_idle()
        self.load(self.pool.add(answers, self.cuts))

    def solve(self, region: Region) -> Proposal | None:
        """The best point of a region, by all cuts in the pool. None: the region holds no plan."""
        assets = self.quantities.assets
        if (region.lower > region.upper).any():
            return None
        self.hold(np.flatnonzero(region.lower[:assets] > 0))
        optimum = self._resolve(region)
        if optimum is None:
            # A total may ask for more units than the sites held can take.
            sites = self.quantities.totals[region.lower[assets:] > 0].any(axis=0)
            self.hold(np.flatnonzero(sites & (region.upper[:assets] > 0)))
            optimum = self._resolve(region)
        if optimum is None:
            return None
        while optimum is not None:
            proposal = self._read(optimum, region)
            broken = self.pool.most_broken(proposal.build, proposal.budgets, optimum, self.cuts)
            if not len(broken):
                self.pool.touch(proposal.cuts)
                self.last_built[proposal.build > 0] = self.rounds
                return proposal
            self.load(broken)
            optimum = self.lp.resolve()
        raise FlexcepError("The solver calls the master infeasible after a cut, which cannot be")

    def solve_within(self, region: Region, margin: np.ndarray) -> Proposal | None:
        """The same with a margin on each budget, which makes the objective no bound."""
        rows, free = self.rules.expectation_rows, np.full(len(margin), -np.inf)
        self.lp.bound_rows(rows, free, self.rules.allowance - margin / self.rules.block)
        proposal = self.solve(region)
        self.lp.bound_rows(rows, free, self.rules.allowance)
        return proposal

    def load(self, cuts: np.ndarray) -> None:
        """Bring cuts in from the pool."""
        pool, rules = self.pool, self.rules
        days = pool.day[cuts]
        assets = np.tile(rules.width + np.arange(len(self.held)), (len(cuts), 1))
        columns = np.c_[days, rules.budget_columns[days], assets]
        by_build = self._slopes(cuts, self.held) * self.scale[self.held]
        entries = np.c_[np.ones(len(cuts)), -pool.budget_slope[cuts] * rules.block, -by_build]
        rows = sparse.csr_array(
            (entries.ravel(), columns.ravel(), columns.shape[1] * np.arange(len(cuts) + 1)),
            (len(cuts), rules.width + len(self.held)),
        )
        rows.eliminate_zeros()
        at_floor = pool.intercept[cuts] + (pool.budget_slope[cuts] * rules.floor[days]).sum(axis=1)
        self.lp.add_rows(at_floor, np.full(len(cuts), np.inf), rows)
        pool.touch(cuts)
        self.cuts = np.concatenate([self.cuts, cuts])

    def _slopes(self, cuts: np.ndarray, assets: np.ndarray) -> np.ndarray:
        """Of some cuts in some investments, as the budgets' floors move with those."""
        floors = self.rules.floor_by_build[..., assets][self.pool.day[cuts]]
        by_floors = np.einsum("ck,cka->ca", self.pool.budget_slope[cuts], floors)
        return self.pool.slopes(cuts, assets) + by_floors

    def _resolve(self, region: Region) -> Optimum | None:
        held, scale = self.held, self.scale[self.held]
        columns = self.rules.width + np.arange(len(held))
        self.lp.bound_columns(columns, region.lower[held] / scale, region.upper[held] / scale)
        totals = self.quantities.is_total
        self.lp.bound_rows(self.rules.total_rows, region.lower[totals], region.upper[totals])
        return self.lp.resolve()

    def _read(self, optimum: Optimum, region: Region) -> Proposal:
        rules, assets = self.rules, self.quantities.assets
        steps = optimum.values[rules.width :]
        build = np.zeros(assets)
        build[self.held] = np.where(steps < 1e-9, 0.0, steps) * self.scale[self.held]
        build = build.clip(region.lower[:assets], region.upper[:assets])
        rule_duals, weights = np.split(optimum.duals, [rules.height])
        # The dual of a tier is arbitrary where its load is not built.
        owed = self.program.use_by_build[self.program.budgeted]
        moot = owed.any(axis=1) & (owed @ build <= 0)
        return Proposal(
            objective=optimum.objective,
            build=build,
            budgets=rules.budgets(optimum.values, build),
            use_price=np.where(moot, 0.0, -rule_duals[rules.expectation_rows] / self.per_block),
            rule_duals=rule_duals,
            cuts=self.cuts[weights > 0],
            weights=weights[weights > 0],
        )

    def _drop_idle(self) -> None:
        """Keep the cuts that bound last. Each round adds one for every day, so all have one."""
        room = TUNING.cuts_per_day * len(self.program.probability) + len(self.held)
        room = min(room, len(self.pool.day) // 2)
        idle = np.sort(np.argsort(-self.pool.last_used[self.cuts], kind="stable")[room:])
        self.lp.delete_rows(self.rules.height + idle)
        self.cuts = np.delete(self.cuts, idle)

        unbuilt = self.rounds - self.last_built[self.held] > TUNING.asset_patience
        idle = np.flatnonzero(unbuilt & ~self.always_held[self.held])
        self.lp.delete_columns(self.rules.width + idle)
        self.held = np.delete(self.held, idle)
