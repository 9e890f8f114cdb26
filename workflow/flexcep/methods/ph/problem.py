"""The decisions that the days must agree on, and their scales. Money is in M$/year."""

import numpy as np

from flexcep.case.case import HOURS_PER_YEAR
from flexcep.methods.benders.domain import Decisions
from flexcep.problem import MILLION, CompiledCase

UNIT_SHARE = 0.03
"""A decision's `unit` is this share of peak demand, or one whole unit if that is larger."""
FIRST_RHO = 0.5
"""At first, straying by one `unit` changes a price by this share of its `worth`."""
FALLBACK_COST = 0.1
"""M$/year for a MW: the scale of prices in a case whose plants are all free."""


class HedgingProblem:
    """The compiled case, with the decisions that tie its days together.

    They are the investments and then the technology totals, which together are `shared` by all
    days, and then each day's use of the requirements that couple days.
    """

    def __init__(self, compiled: CompiledCase) -> None:
        self.compiled, self.decisions = compiled, Decisions(compiled)
        self.probability, self.allowance = (
            compiled.probability,
            compiled.allowance[compiled.budgeted],
        )
        self.days, self.uses = len(self.probability), len(self.allowance)
        self.assets, self.shared = len(compiled.most), len(self.decisions.integer)

        matrices, totals = compiled.matrices, self.decisions.totals
        members = totals / totals.sum(axis=1, keepdims=True)
        step_mw, use_mw = compiled.step_mw.clip(min=1.0), np.full(self.uses, 1 / matrices.periods)
        peak_mw = max(np.abs(matrices.demand(day)).sum(axis=0).max() for day in matrices.series)
        unit = UNIT_SHARE * (peak_mw or step_mw.max()) / np.r_[step_mw, members @ step_mw, use_mw]
        self.unit = np.maximum(unit, np.r_[self.decisions.integer, np.zeros(self.uses)])
        """The scale of each decision."""

        per_mw = np.abs(compiled.build_cost) / step_mw
        plants = per_mw[(per_mw > 0) & ~compiled.is_circuit]
        typical = float(np.median(plants)) if len(plants) else FALLBACK_COST
        worth = np.where(per_mw > 0, per_mw, typical) * step_mw
        self.worth = np.r_[worth, members @ worth, typical * use_mw]
        """The scale of each decision's price: its cost, or else that of a typical plant."""
        self.first_rho = FIRST_RHO * self.worth / self.unit
        self.dearest = max(
            np.abs(compiled.operating_cost).max(), typical * MILLION / HOURS_PER_YEAR
        )
        """$/MWh: the scale of penalties."""

    def penalties(self, factor: float = 1.0) -> tuple[np.ndarray, float]:
        """$/MWh beyond each requirement, and beyond a rating. They grow with the factor.

        None exceeds the case's own, which is infinite where it is hard, so bounds stay valid.
        """
        multiples = factor * np.where(self.compiled.budgeted, 100, 2)
        return np.minimum(
            self.compiled.penalty, multiples * self.dearest
        ), factor * 10 * self.dearest
