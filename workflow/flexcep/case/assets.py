"""Look-ups over a case's assets, kept apart from the algebra that uses them."""

import numpy as np
import numpy.typing as npt
import pandas as pd

from flexcep.case.case import Case

DAYS_PER_YEAR = 365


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


def firm_share(
    reliability: npt.ArrayLike, daily_reliability: npt.ArrayLike = 0.0
) -> npt.NDArray[np.float64]:
    """Return the share of each tier that must still be served on one bad day a year.

    The bad day takes the whole of the year's allowed curtailment, unless the daily reliability
    forbids that. Reserve margins and outages count a tier by this share.
    """
    yearly = 1 - DAYS_PER_YEAR * (1 - np.asarray(reliability, dtype=float))
    return np.maximum(np.maximum(yearly, np.asarray(daily_reliability, dtype=float)), 0.0)


def spill_buses(case: Case) -> list[str]:
    """The buses that may be forced to take more power than they can use."""
    must_run = case.generators.loc[case.generators["min_output"] > 0, "bus"]
    negative = (case.demand.to_numpy() < 0).any(axis=(0, 1))
    return list(case.buses.index[case.buses.index.isin(must_run) | negative])
