"""The investments with their totals and rules, and nothing else."""

from functools import cached_property

import numpy as np
from scipy import sparse

from flexcep.methods.benders.domain import Decisions, Domain
from flexcep.methods.outcome import Options
from flexcep.problem import CompiledCase
from flexcep.problem.backend import LinearProgram, Optimum, open_lp


class Investments:
    """Its rows are the technologies' totals, and then the rules."""

    def __init__(self, compiled: CompiledCase, decisions: Decisions, options: Options) -> None:
        self.compiled, self.decisions, self.options = compiled, decisions, options
        rows = [sparse.csr_array(decisions.totals), compiled.rules.matrix]
        self.rows = sparse.vstack(rows, format="csr")

    def row_bounds(self, domain: Domain) -> tuple[np.ndarray, np.ndarray]:
        """One plan that meets the rules to their tolerance is not held to the solver's own."""
        assets, (_, least, most, _) = self.decisions.assets, self.compiled.rules
        plan = domain.lower[:assets]
        if np.array_equal(plan, domain.upper[:assets]) and self.compiled.meets_rules(plan):
            least, most = least - np.inf, most + np.inf
        return np.r_[domain.lower[assets:], least], np.r_[domain.upper[assets:], most]

    def cheapest(self, cost: np.ndarray, domain: Domain) -> Optimum | None:
        """With units divisible. None: the domain holds no plan."""
        return self._solve(cost, domain, *self.row_bounds(domain))

    def conflict(self, domain: Domain) -> list[str]:
        """Some rules that no plan of a domain can meet together, none of which is spare.

        If divisible units could meet them, these are all the rules.
        """
        totals, (_, least, most, names) = len(self.decisions.totals), self.compiled.rules
        kept = np.ones(len(names), bool)
        for rule in range(len(names)):
            kept[rule] = False
            lower = np.r_[np.full(totals, -np.inf), np.where(kept, least, -np.inf)]
            upper = np.r_[np.full(totals, np.inf), np.where(kept, most, np.inf)]
            kept[rule] = self._solve(self.compiled.build_cost, domain, lower, upper) is not None
        return [name for name, stays in zip(names, kept, strict=True) if stays]

    def _solve(
        self, cost: np.ndarray, domain: Domain, lower: np.ndarray, upper: np.ndarray
    ) -> Optimum | None:
        assets = np.arange(self.decisions.assets)
        if (domain.lower > domain.upper).any():
            return None
        if not len(assets):
            holds = (lower <= 0).all() and (upper >= 0).all()
            return Optimum(0.0, cost, np.zeros(len(lower))) if holds else None
        self._lp.set_costs(assets, cost)
        self._lp.bound_columns(assets, domain.lower[assets], domain.upper[assets])
        self._lp.bound_rows(np.arange(len(lower)), lower, upper)
        return self._lp.resolve()

    @cached_property
    def _lp(self) -> LinearProgram:
        lp = open_lp(self.options.solver, self.options.threads)
        height, width = self.rows.shape
        lp.add_columns(np.zeros(width), np.zeros(width), np.zeros(width))
        lp.add_rows(np.zeros(height), np.zeros(height), self.rows)
        return lp
