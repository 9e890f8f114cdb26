"""The decisions that the days must agree on, and their scales. Money is in M$/year."""

import numpy as np
from scipy import sparse

from flexcep.case.case import HOURS_PER_YEAR
from flexcep.methods.benders.domain import Decisions
from flexcep.methods.ph.settings import TUNING
from flexcep.problem import MILLION, CompiledCase

FALLBACK_COST = 0.1
"""M$/year for a MW: the scale of prices in a case whose plants are all free."""


class HedgingProblem:
    """The compiled case, with the decisions that tie its days together.

    They are the investments and then the technology totals, which together are `shared` by all
    days, and then each day's use of the requirements that couple days.
    """

    def __init__(self, compiled: CompiledCase) -> None:
        self.compiled = compiled
        self.decisions = decisions = Decisions(compiled)
        totals = decisions.totals
        self.probability = compiled.probability
        self.days = len(self.probability)
        self.assets = len(compiled.candidates)
        self.shared = len(decisions.integer)
        self.uses = int(compiled.budgeted.sum())
        self.allowance = compiled.allowance[compiled.budgeted]
        self.investment_rows = sparse.vstack(
            [sparse.csr_array(totals), compiled.rules.matrix], format="csr"
        )
        """The rows on investments alone: the totals, then the rules."""

        table, case = compiled.candidates, compiled.case
        step_mw = case.branches["rating_mw"].reindex(table.index).fillna(table["step"])
        step_mw = step_mw.to_numpy(float).clip(min=1.0)
        members = totals / totals.sum(axis=1, keepdims=True)
        use_mw = np.full(self.uses, 1 / case.periods)
        peak_mw = np.abs(case.demand.to_numpy()).sum(axis=2).max() or step_mw.max()
        blocks = TUNING.block * peak_mw / np.r_[step_mw, members @ step_mw, use_mw]
        self.unit = np.maximum(blocks, np.r_[decisions.integer, np.zeros(self.uses)])
        """The scale of each decision."""

        per_mw = np.abs(compiled.build_cost) / step_mw
        plants = per_mw[(per_mw > 0) & ~compiled.is_circuit]
        typical = float(np.median(plants)) if len(plants) else FALLBACK_COST
        worth = np.where(per_mw > 0, per_mw, typical) * step_mw
        self.worth = np.r_[worth, members @ worth, typical * use_mw]
        """The scale of each decision's price: its cost, or else that of a typical plant."""

        shares = np.repeat([TUNING.rho, TUNING.beta], [self.shared, self.uses])
        self.first_rho = shares * self.worth / self.unit

        # Finite penalties on hard constraints are a relaxation, so bounds stay valid.
        dearest = max(np.abs(compiled.operating_cost).max(), typical * MILLION / HOURS_PER_YEAR)
        self.overload_price = 10 * dearest
        self.highest_price = np.minimum(
            compiled.penalty, np.where(compiled.budgeted, 100, 2) * dearest
        )
        """$/MWh, by requirement."""
