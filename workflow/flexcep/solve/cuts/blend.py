"""The best mix of the dispatches that a fixed plan has had."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from flexcep.solve.backend import open_program
from flexcep.solve.cuts.day import Answer, Trial
from flexcep.solve.cuts.prices import Point, Prices
from flexcep.solve.cuts.rules import BLOCK_MW
from flexcep.solve.outcome import Options

MIXED = ("cost", "use", "gross_use", "overload_mw")


class Blend:
    """A mix of a day's dispatches is a dispatch too, and a mix can meet the budgets exactly.

    Cuts alone would take tens of rounds to find budgets that every day can keep to the last MWh.
    """

    def __init__(self, prices: Prices, options: Options) -> None:
        self.prices, self.options = prices, options
        self.day = np.zeros(0, int)
        self.answers: list[Answer] = []
        self.dispatches: list[np.ndarray] = []
        self.use_price = np.zeros(prices.program.budgeted.sum())
        """What more of each budget would save the last mix, in $/MWh."""

    def add(self, trial: Trial, answers: list[Answer], dispatches: np.ndarray) -> Point:
        """Take a round's outcome, and return the cheapest mix at the present prices."""
        self.day = np.r_[self.day, np.arange(len(answers))]
        self.answers += answers
        self.dispatches += [dispatch.copy() for dispatch in dispatches]
        self.shares = self._best_shares()
        # An old dispatch that the mix has no use for would only take up memory.
        age = np.arange(len(self.day))[::-1] // len(answers)
        kept = np.flatnonzero((self.shares > 0) | (age < 4))
        self.day, self.shares = self.day[kept], self.shares[kept]
        self.answers = [self.answers[i] for i in kept]
        self.dispatches = [self.dispatches[i] for i in kept]
        mixed = {name: self._mix([getattr(a, name) for a in self.answers]) for name in MIXED}
        answers = [
            replace(answer, **{name: mixed[name][day] for name in MIXED})
            for day, answer in enumerate(answers)
        ]
        return Point.of(self.prices.program, trial, answers)

    def dispatch(self) -> np.ndarray:
        """The last mix, by (day, column)."""
        return self._mix(self.dispatches)

    def _mix(self, values: list) -> np.ndarray:
        mixed = np.zeros((self.day.max() + 1, *np.shape(values[0])))
        for i in np.flatnonzero(self.shares):
            mixed[self.day[i]] += self.shares[i] * values[i]
        return mixed

    def _best_shares(self) -> np.ndarray:
        prices, program = self.prices, self.prices.program
        budgeted, block = program.budgeted, BLOCK_MW * program.case.periods
        days, kinds, count = len(program.probability), budgeted.sum(), len(self.day)
        cost, use, overload_mw = (
            np.array([getattr(answer, name) for answer in self.answers])
            for name in ("cost", "use", "overload_mw")
        )
        broken = use[:, ~budgeted] @ prices.excess[~budgeted] + prices.overload * overload_mw
        weight = program.probability[self.day]
        costs = np.r_[
            weight * (cost + program.to_money * broken),
            program.to_money * block * prices.excess[budgeted],
        ]
        each_day = sparse.csr_array((np.ones(count), (self.day, range(count))), (days, len(costs)))
        uses = sparse.csr_array(np.c_[weight * use[:, budgeted].T / block, -np.eye(kinds)])

        lp = open_program(self.options.solver, self.options.threads)
        none = sparse.csc_array((0, len(costs)))
        lp.add_columns(costs, np.zeros(len(costs)), np.full(len(costs), np.inf), none)
        lp.add_rows(np.ones(days), np.ones(days), each_day)
        lp.add_rows(np.full(kinds, -np.inf), program.allowance[budgeted] / block, uses)
        optimum = lp.resolve()
        assert optimum is not None
        self.use_price = -optimum.duals[days:] / (program.to_money * block)
        shares = optimum.values[:count].clip(min=0)
        return shares / np.bincount(self.day, shares)[self.day]
