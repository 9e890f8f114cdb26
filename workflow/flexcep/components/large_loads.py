"""Large loads, served tier by tier."""

import pyomo.core as pyo

from flexcep.case.assets import load_tiers
from flexcep.case.case import Case
from flexcep.components.ledger import Expression, Ledger


def add_large_loads(day: pyo.Block, case: Case, ledger: Ledger) -> None:
    """0 <= served <= share * capacity, for each tier. Its reliability is a requirement."""
    capacity = day.model().capacity
    tiers = load_tiers(case)
    share = tiers["share"].to_dict()
    day.tiers = pyo.Set(initialize=list(share), dimen=2)
    day.served = pyo.Var(day.tiers, day.periods, bounds=(0, None))

    @day.Constraint(day.tiers, day.periods)
    def served_max(day: pyo.Block, load: str, tier: int, t: int) -> Expression:
        return day.served[load, tier, t] <= share[load, tier] * capacity[load]

    for tier in tiers.itertuples():
        for t in day.periods:
            served = day.served[*tier.Index, t]
            ledger.inject(tier.bus, t, -served, tier.cost_per_mwh * served)
