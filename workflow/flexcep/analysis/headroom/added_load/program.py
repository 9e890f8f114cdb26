"""One block's best service of a new load at a bus, for any block in turn.

    min   mean(mw - served) + prices @ uses
    s.t.  0 <= served <= mw, the block's own rows, each island's balance, and the ratings

A rating becomes a row, in every period of the block, once some dispatch breaks it. Blocks that
are alike follow one another, and most share an optimal vertex with one that was solved before.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from flexcep.analysis.headroom.added_load.blocks import Blocks, Bounds
from flexcep.analysis.headroom.added_load.ratings import Rating, Ratings, Row
from flexcep.analysis.headroom.added_load.vertex import Family
from flexcep.errors import FlexcepError
from flexcep.network.screening import FLOW_TOLERANCE_MW
from flexcep.problem.backend import Optimum, open_lp
from flexcep.problem.settings import TUNING, SolverOptions

SUPPLY = -1
"""The cause of a block's curtailment where no rating is."""
DUAL_NOISE = 1e-7
COST_SCALE, LARGEST_COST = 1e3, 1e6
"""Costs are scaled up, since the solver's dual tolerance would blur a tier's least price."""


class NoDispatch(Exception):
    """A block in which the hard constraints cannot hold, whatever is shed."""

    def __init__(self, block: int) -> None:
        self.block = block


@dataclass(frozen=True)
class Served:
    """The optima of some blocks, by block."""

    served_mw: np.ndarray
    """(block, period)"""
    uses: np.ndarray
    """(block, allowance)"""
    slope: np.ndarray
    """Of the objective in the load's size."""
    least_prices: np.ndarray
    """(block, allowance): the duals stay feasible, and the bound with them, down to these."""
    cause: np.ndarray
    """The position among the program's `watched` of the rating with the largest dual, or SUPPLY."""


class AddedLoad:
    """The columns are those of the blocks, and then the new load's, each by (variable, period)."""

    def __init__(
        self,
        blocks: Blocks,
        ratings: Ratings,
        bus: int,
        options: SolverOptions,
        watched: Iterable[Rating] = (),
        one_way: bool = True,
    ) -> None:
        self.blocks, self.ratings, periods = blocks, ratings, blocks.periods
        self.watched: list[Rating] = []
        self.tight: set[Rating] = set()
        """Those of them that some dispatch has reached. They are worth watching at the next bus."""
        self.each_batch: Callable[[], None] = lambda: None
        ways = blocks.ways[..., None] * periods + np.arange(periods)
        self._ways = ways.reshape(2, -1) if one_way else np.zeros((2, 0), int)
        self.is_restricted = False
        """Whether sending one way has cost some block anything. Its cut is then no bound."""
        taken = sparse.csr_array(([-1.0], ([bus], [0])), (blocks.injections.shape[0], 1))
        self._injections = sparse.hstack([blocks.injections, taken], format="csr")
        self._lp = open_lp(options.solver, options.threads)
        zeros = np.zeros(width := self._injections.shape[1] * periods)
        self._lp.add_columns(zeros, zeros, zeros, sparse.csc_array((0, width)))
        self._matrix = sparse.csr_array((0, width))
        self._flows: list[Row] = []
        own = blocks.matrix()
        self._add_rows(sparse.hstack([own, sparse.csr_array((own.shape[0], periods))]))
        island = blocks.compiled.topology.island
        self._add_flows([Row(1.0 * (island == each), 0.0, 0.0) for each in np.unique(island)])
        self._watch(list(watched))

    def solve(self, members: np.ndarray, mw: float, prices: np.ndarray) -> Served:
        """The optima of some blocks, each of which has passed every rating in every period."""
        blocks, count = self.blocks, len(members)
        cost = np.append(prices @ blocks.use, -1.0).repeat(blocks.periods)
        scale = min(COST_SCALE, LARGEST_COST / np.abs(cost).max())
        self._lp.set_costs(np.arange(len(cost)), scale * cost)
        by_period, by_allowance = (count, blocks.periods), (count, len(prices))
        served = Served(
            np.zeros(by_period),
            np.zeros(by_allowance),
            np.zeros(count),
            np.zeros(by_allowance),
            np.zeros(count, int),
        )
        in_chain = np.argsort(blocks.rank[members])
        batches = -(-count * blocks.periods // TUNING.batch_periods)
        for batch in np.array_split(in_chain, min(batches, count)):
            while len(batch):
                self.each_batch()
                values, duals = self._sweep(members[batch], mw, scale * cost)
                self._read(served, batch, values, duals / scale, cost, prices)
                batch = batch[self._separate(members[batch], values)]
        return served

    def _sweep(
        self, members: np.ndarray, mw: float, cost: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The values by (block, variable, period), and the duals by (block, row)."""
        blocks, lp, count = self.blocks, self._lp, len(members)
        lower, upper = blocks.column_bounds(members)
        added = np.zeros((count, blocks.periods))
        lower, upper = np.c_[lower, added], np.c_[upper, added + mw]
        factors, loop_mw, limit_mw = self._flow_terms
        middle = blocks.by_block(factors @ blocks.demand(members) - loop_mw[:, None], count)
        reach, own = limit_mw.repeat(blocks.periods), blocks.row_bounds(members)
        least, most = np.c_[own.lower, middle - reach], np.c_[own.upper, middle + reach]

        lp.bound_columns(np.arange(lower.shape[1]), lower[0], upper[0])
        moving = np.flatnonzero(((lower != lower[0]) | (upper != upper[0])).any(axis=0))
        columns, rows = moving.astype(np.int32), np.arange(least.shape[1], dtype=np.int32)
        values, duals = np.empty_like(lower), np.empty_like(least)
        is_open, tries = np.ones(count, bool), TUNING.sharing_tries * (blocks.periods == 1)
        if tries:
            family = Family(self._matrix.toarray(), cost, Bounds(lower, upper), Bounds(least, most))
        for at in filter(is_open.__getitem__, range(count)):
            lp.bound_columns(columns, lower[at, moving], upper[at, moving])
            lp.bound_rows(rows, least[at], most[at])
            if (optimum := lp.resolve()) is None:
                raise NoDispatch(int(members[at]))
            found = self._one_way(optimum, upper[at])
            values[at], duals[at], is_open[at] = found.values, found.duals, False
            if tries and found is optimum:
                alike, their_values = family.sharing(at, optimum, np.flatnonzero(is_open))
                is_one_way = (their_values[:, self._ways].min(axis=1) <= FLOW_TOLERANCE_MW).all(
                    axis=1
                )
                alike, their_values = alike[is_one_way], their_values[is_one_way]
                values[alike], duals[alike], is_open[alike] = their_values, optimum.duals, False
                tries += len(alike) - 1
        return values.reshape(count, -1, blocks.periods), duals

    def _one_way(self, relaxed: Optimum, upper: np.ndarray) -> Optimum:
        """Close the lesser way of each link that sends both ways, and solve again."""
        lp, optimum, closed = self._lp, relaxed, np.zeros(0, int)
        while (both := optimum.values[self._ways].min(axis=0) > FLOW_TOLERANCE_MW).any():
            lesser = optimum.values[self._ways].argmin(axis=0)
            closed = np.union1d(closed, self._ways[lesser[both], both])
            lp.bound_columns(closed, np.zeros(len(closed)), np.zeros(len(closed)))
            if (restricted := lp.resolve()) is None:
                raise FlexcepError(
                    "No dispatch was found in which each lossy link sends one way only. The grid "
                    "has to burn energy to keep its ratings, as a phase shifter can make it."
                )
            optimum = restricted
        if optimum is relaxed:
            return relaxed
        lp.bound_columns(closed, np.zeros(len(closed)), upper[closed])
        if math.isclose(optimum.objective, relaxed.objective, rel_tol=1e-9, abs_tol=DUAL_NOISE):
            return Optimum(relaxed.objective, optimum.values, relaxed.duals)
        self.is_restricted = True
        return optimum

    def _read(
        self,
        served: Served,
        batch: np.ndarray,
        values: np.ndarray,
        duals: np.ndarray,
        cost: np.ndarray,
        prices: np.ndarray,
    ) -> None:
        blocks, count = self.blocks, len(batch)
        reduced = (cost - duals @ self._matrix).reshape(values.shape)
        served.served_mw[batch] = values[:, -1].clip(min=0)
        uses = values[:, :-1].mean(axis=2) @ blocks.use.T + blocks.idle_use
        served.uses[batch] = uses.clip(min=0)
        served.slope[batch] = 1 + reduced[:, -1].clip(max=0).mean(axis=1)
        for allowance, use in enumerate(blocks.use):
            own = np.flatnonzero(use)
            room = (reduced[:, own] / use[own, None]).min(axis=(1, 2), initial=np.inf)
            served.least_prices[batch, allowance] = prices[allowance] - room.clip(min=0)
        on_ratings = duals[:, duals.shape[1] - len(self.watched) * blocks.periods :]
        worth = np.abs(on_ratings).reshape(count, -1, blocks.periods).sum(axis=2)
        served.cause[batch] = np.c_[np.full(count, DUAL_NOISE), worth].argmax(axis=1) + SUPPLY

    def _separate(self, members: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Watch the worst of the ratings that are broken, and say which blocks break any."""
        supply = self._injections @ values.transpose(1, 0, 2).reshape(values.shape[1], -1)
        injections = supply - self.blocks.demand(members)
        factors, loop_mw, limit_mw = self._flow_terms
        peak_mw = np.abs(factors @ injections + loop_mw[:, None]).max(axis=1)
        reached = (peak_mw > limit_mw - FLOW_TOLERANCE_MW)[len(self._flows) - len(self.watched) :]
        self.tight.update(self.watched[at] for at in np.flatnonzero(reached))

        pairs, periods = self.ratings.overloads(injections)
        is_broken, held = np.zeros(len(members), bool), set(self.watched)
        by_branch: dict[int, Rating] = {}
        for pair, period in zip(pairs.tolist(), periods.tolist(), strict=True):
            if (rating := Rating(*pair)) not in held:
                by_branch.setdefault(rating.branch, rating)
                is_broken[period // self.blocks.periods] = True
        self._watch(list(by_branch.values())[: TUNING.entering_ratings])
        return is_broken

    def _watch(self, ratings: list[Rating]) -> None:
        if ratings:
            self.watched += ratings
            self._add_flows([self.ratings.row(rating) for rating in ratings])

    def _add_flows(self, rows: list[Row]) -> None:
        self._flows += rows
        self._flow_terms = tuple(map(np.array, zip(*self._flows, strict=True)))
        entries = sparse.csr_array(np.array([row.factors for row in rows]) @ self._injections)
        self._add_rows(sparse.kron(entries, sparse.eye_array(self.blocks.periods)))

    def _add_rows(self, entries: sparse.sparray) -> None:
        entries, zeros = sparse.csr_array(entries), np.zeros(entries.shape[0])
        entries.eliminate_zeros()
        self._lp.add_rows(zeros, zeros, entries)
        self._matrix = sparse.vstack([self._matrix, entries], format="csr")
