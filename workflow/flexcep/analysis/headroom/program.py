"""One block's best service of a new load at a bus, for any block in turn.

    min   mean(mw - served) + prices @ uses
    s.t.  0 <= served <= mw, the block's own rows, and the rows on flows

A rating is monitored, in every period of the block, once some dispatch violates it. Blocks that
are alike follow one another, and most share an optimal basis with one that was solved before.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from flexcep.analysis.headroom.blocks import Blocks, Bounds
from flexcep.analysis.headroom.bunching import Bunching
from flexcep.analysis.headroom.flow_rows import FlowRow, Rating
from flexcep.analysis.headroom.settings import TUNING
from flexcep.errors import FlexcepError
from flexcep.network.screening import FLOW_TOLERANCE_MW
from flexcep.problem.backend import Optimum, open_lp
from flexcep.problem.directions import lesser
from flexcep.problem.settings import SolverOptions

SUPPLY = -1
"""The cause of a block's curtailment where no rating is."""
DUAL_NOISE = 1e-7
COST_SCALE, LARGEST_COST = 1e3, 1e6
"""Costs are scaled up, since the solver's dual tolerance would blur an allowance's least price."""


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
    """The position among those `monitored` of the rating with the largest dual, or SUPPLY."""


class AddedLoad:
    """The columns are those of the blocks, and then the new load's, each by (variable, period).

    `poll` is called often, and may raise to end the work.
    """

    def __init__(
        self,
        blocks: Blocks,
        bus: int,
        options: SolverOptions,
        poll: Callable[[], None],
        monitored: Iterable[Rating] = (),
        one_way: bool = True,
    ) -> None:
        self.blocks, self._poll, periods = blocks, poll, blocks.periods
        self.monitored: list[Rating] = []
        self.binding: set[Rating] = set()
        """Those of them that some dispatch has reached. They are likely to bind at the next bus."""
        opposed = blocks.opposed[..., None] * periods + np.arange(periods)
        self._opposed = opposed.reshape(2, -1) if one_way else np.zeros((2, 0), int)
        self.is_restricted = False
        """Whether running one way has cost some block anything. Its cut is then no bound."""
        taken = sparse.csr_array(([-1.0], ([bus], [0])), (blocks.injections.shape[0], 1))
        self._injections = sparse.hstack([blocks.injections, taken], format="csr")
        self._lp = open_lp(options.solver, options.threads)
        zeros = np.zeros(width := self._injections.shape[1] * periods)
        self._lp.add_columns(zeros, zeros, zeros)
        self._matrix = sparse.csr_array((0, width))
        self._flow_rows: list[FlowRow] = []
        no_entries = sparse.csr_array((blocks.matrix.shape[0], periods))
        self._add_rows(sparse.hstack([blocks.matrix, no_entries]))
        self._add_flow_rows(blocks.flows.standing)
        self._monitor(list(monitored))

    def solve(self, members: np.ndarray, mw: float, prices: np.ndarray) -> Served:
        """The optima of some blocks, each of which has passed every rating in every period."""
        blocks, count = self.blocks, len(members)
        cost = np.append(prices @ blocks.use, -1.0).repeat(blocks.periods)
        scale = min(COST_SCALE, LARGEST_COST / np.abs(cost).max())
        self._lp.set_costs(np.arange(len(cost)), scale * cost)
        uses, least_prices = np.zeros((2, count, len(prices)))
        served_mw, cause = np.zeros((count, blocks.periods)), np.zeros(count, int)
        served = Served(served_mw, uses, np.zeros(count), least_prices, cause)
        batches = math.ceil(count * blocks.periods / TUNING.batch_periods)
        for batch in np.array_split(np.argsort(blocks.rank[members]), min(batches, count)):
            while len(batch):
                self._poll()
                values, duals = self._dispatch(members[batch], mw, scale * cost)
                self._read(served, batch, values, duals / scale, cost, prices)
                batch = batch[self._separate(members[batch], values)]
        return served

    def _dispatch(
        self, members: np.ndarray, mw: float, cost: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The values by (block, variable, period), and the duals by (block, row)."""
        lp, count, periods = self._lp, len(members), self.blocks.periods
        (lower, upper), (least, most) = bounds = self._bounds(members, mw)
        lp.bound_columns(np.arange(lower.shape[1]), lower[0], upper[0])
        moving = np.flatnonzero(((lower != lower[0]) | (upper != upper[0])).any(axis=0))
        columns, rows = moving.astype(np.int32), np.arange(least.shape[1], dtype=np.int32)
        values, duals, is_open = np.empty_like(lower), np.empty_like(least), np.ones(count, bool)
        if tries := TUNING.bunching_tries * (periods == 1 and np.isfinite(lower).all()):
            bunching = Bunching(self._matrix.toarray(), cost, *bounds)
        for at in filter(is_open.__getitem__, range(count)):
            lp.bound_columns(columns, lower[at, moving], upper[at, moving])
            lp.bound_rows(rows, least[at], most[at])
            if (optimum := lp.resolve()) is None:
                raise NoDispatch(int(members[at]))
            found = self._one_way(optimum, upper[at])
            values[at], duals[at], is_open[at] = found.values, found.duals, False
            if tries and found is optimum:
                alike, theirs = bunching.sharing(at, optimum, np.flatnonzero(is_open))
                is_one_way = ~lesser(theirs.T[self._opposed]).any(axis=(0, 1))
                alike, theirs = alike[is_one_way], theirs[is_one_way]
                values[alike], duals[alike], is_open[alike] = theirs, optimum.duals, False
                tries += len(alike) - 1
        return values.reshape(count, -1, periods), duals

    def _bounds(self, members: np.ndarray, mw: float) -> tuple[Bounds, Bounds]:
        """Of the columns, and of the rows."""
        blocks, flows = self.blocks, self._flows
        columns, rows = blocks.column_bounds(members), blocks.row_bounds(members)
        added = np.zeros((len(members), blocks.periods))
        drawn = blocks.by_block(flows.factors @ blocks.demand(members), len(members))
        least, most = (
            drawn + np.repeat(side, blocks.periods) for side in (flows.lower, flows.upper)
        )
        return (
            Bounds(np.c_[columns.lower, added], np.c_[columns.upper, added + mw]),
            Bounds(np.c_[rows.lower, least], np.c_[rows.upper, most]),
        )

    def _one_way(self, relaxed: Optimum, upper: np.ndarray) -> Optimum:
        """Close the lesser direction wherever both are in use, and solve again."""
        lp, optimum, closed = self._lp, relaxed, np.zeros(0, int)
        while self._opposed.size and (closing := lesser(optimum.values[self._opposed])).any():
            closed = np.union1d(closed, self._opposed[closing])
            lp.bound_columns(closed, np.zeros(len(closed)), np.zeros(len(closed)))
            if (restricted := lp.resolve()) is None:
                raise FlexcepError(
                    "No dispatch was found in which each lossy link sends one way only. The grid "
                    "has to burn energy to keep its ratings, as a phase shifter can make it."
                )
            optimum = restricted
        if not len(closed):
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
        blocks = self.blocks
        reduced = (cost - duals @ self._matrix).reshape(values.shape)
        served.served_mw[batch] = values[:, -1].clip(min=0)
        uses = values[:, :-1].mean(axis=2) @ blocks.use.T + blocks.idle_use
        served.uses[batch] = uses.clip(min=0)
        served.slope[batch] = 1 + reduced[:, -1].clip(max=0).mean(axis=1)
        for allowance, use in enumerate(blocks.use):
            own = np.flatnonzero(use)
            room = (reduced[:, own] / use[own, None]).min(axis=(1, 2), initial=np.inf)
            served.least_prices[batch, allowance] = prices[allowance] - room.clip(min=0)
        on_ratings = duals[:, duals.shape[1] - len(self.monitored) * blocks.periods :]
        worth = np.abs(on_ratings).reshape(len(batch), -1, blocks.periods).sum(axis=2)
        served.cause[batch] = np.c_[np.full(len(batch), DUAL_NOISE), worth].argmax(axis=1) + SUPPLY

    def _separate(self, members: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Monitor the worst of the ratings that are violated, and say which blocks violate any."""
        supply = self._injections @ values.transpose(1, 0, 2).reshape(values.shape[1], -1)
        injections, rows = supply - self.blocks.demand(members), self._flows
        flows = rows.factors @ injections
        room = np.minimum(rows.upper - flows.max(axis=1), flows.min(axis=1) - rows.lower)
        is_reached = room[len(self.blocks.flows.standing) :] < FLOW_TOLERANCE_MW
        self.binding.update(self.monitored[at] for at in np.flatnonzero(is_reached))

        pairs, periods = self.blocks.flows.overloads(injections)
        is_violated, held = np.zeros(len(members), bool), set(self.monitored)
        by_branch: dict[int, Rating] = {}
        for pair, period in zip(pairs.tolist(), periods.tolist(), strict=True):
            if (rating := Rating(*pair)) not in held:
                by_branch.setdefault(rating.branch, rating)
                is_violated[period // self.blocks.periods] = True
        self._monitor(list(by_branch.values())[: TUNING.entering_ratings])
        return is_violated

    def _monitor(self, ratings: list[Rating]) -> None:
        if ratings:
            self.monitored += ratings
            self._add_flow_rows([self.blocks.flows.of_rating(rating) for rating in ratings])

    def _add_flow_rows(self, rows: list[FlowRow]) -> None:
        self._flow_rows += rows
        self._flows = FlowRow._make(map(np.array, zip(*self._flow_rows, strict=True)))
        entries = self._flows.factors[-len(rows) :] @ self._injections
        entries[:, :-1] += self._flows.own[-len(rows) :]
        self._add_rows(
            sparse.kron(sparse.csr_array(entries), sparse.eye_array(self.blocks.periods))
        )

    def _add_rows(self, entries: sparse.sparray) -> None:
        entries, zeros = sparse.csr_array(entries), np.zeros(entries.shape[0])
        entries.eliminate_zeros()
        self._lp.add_rows(zeros, zeros, entries)
        self._matrix = sparse.vstack([self._matrix, entries], format="csr")
