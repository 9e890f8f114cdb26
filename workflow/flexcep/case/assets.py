"""Look-ups over a case's assets, kept apart from the algebra that uses them."""

import pandas as pd

from flexcep.case.case import Case


def load_tiers(case: Case) -> pd.DataFrame:
    """Each (load, tier) with its `share` of capacity, its reliabilities and its whole cost."""
    by_technology = case.tiers.groupby("technology", sort=False)
    tiers = case.tiers.assign(
        tier=by_technology.cumcount(),
        share=case.tiers["up_to"] - by_technology["up_to"].shift(fill_value=0.0),
    )
    loads = case.large_loads.rename_axis("load").reset_index()
    tiers = loads.merge(tiers, on="technology", suffixes=("", "_of_tier"))
    tiers["cost_per_mwh"] += tiers.pop("cost_per_mwh_of_tier")
    return tiers.set_index(["load", "tier"])


def spill_buses(case: Case) -> list[str]:
    """The buses that may be forced to take more power than they can use."""
    must_run = case.generators.loc[case.generators["min_output"] > 0, "bus"]
    negative = (case.demand.to_numpy() < 0).any(axis=(0, 1))
    return list(case.buses.index[case.buses.index.isin(must_run) | negative])
