"""Whether a plan can be built."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from flexcep.case.case import Case
from flexcep.case.custom import own_investments
from flexcep.check.system import Miss, column, mw_tolerance

UNIT_TOLERANCE = 1e-5
"""How far a count of units or branches may be from a whole number."""


def plan_faults(case: Case, plan: pd.Series) -> Iterator[str]:
    """The assets that are unknown, or built beyond their bounds or in parts of a unit."""
    loads, own = case.large_loads, own_investments(case)
    most = {
        **case.generators["max_new_mw"],
        **case.storage["max_new_mw"],
        **case.links["max_new_mw"],
        **(loads["unit_mw"] * loads["max_units"]),
        **own["upper"],
    }
    unit_mw = {**case.generators["unit_mw"].dropna(), **loads["unit_mw"][loads["whole_units"]]}
    unit_mw |= own["unit"].dropna().to_dict()
    candidate, tolerance = case.branches["candidate"].to_dict(), mw_tolerance(case)
    for asset, size in plan.items():
        if not np.isfinite(size):
            yield f"{asset!r} has no finite size"
        elif asset in candidate:
            if not candidate[asset] and size != 0:
                yield f"branch {asset!r} exists already, so it cannot be built"
            elif min(abs(size), abs(size - 1)) > UNIT_TOLERANCE:
                yield f"branch {asset!r} is built {size:g} times, not once or not at all"
        elif asset not in most:
            yield f"{asset!r} is not an asset of the case"
        else:
            if not -tolerance <= size <= most[asset] + tolerance:
                yield f"{asset!r} is built at {size:g} MW, outside 0 to {most[asset]:g} MW"
            units = size / unit_mw[asset] if asset in unit_mw else 0
            if abs(units - round(units)) > UNIT_TOLERANCE:
                yield f"{asset!r} is built at {size:g} MW, not in units of {unit_mw[asset]:g} MW"


def missed_mandates(case: Case, plan: pd.Series) -> Iterator[Miss]:
    loads = case.large_loads
    units = (plan.reindex(loads.index, fill_value=0.0) / loads["unit_mw"]).astype(float)
    totals = units.groupby(loads["technology"]).sum()
    for mandate in case.mandates.itertuples():
        built = totals.get(mandate.Index, 0)
        said = f"the mandate for {mandate.Index!r} is missed: {built:g} units are built"
        if built < mandate.min_units - UNIT_TOLERANCE * len(loads):
            yield "investment", f"{said}, and at least {mandate.min_units:g} must be"
        elif built > mandate.max_units + UNIT_TOLERANCE * len(loads):
            yield "investment", f"{said}, and at most {mandate.max_units:g} may be"


def capacity_table(case: Case, plan: pd.Series) -> pd.DataFrame:
    """Each capacity limit is held to the same share of a unit as the units themselves."""
    plants = pd.concat([case.generators, case.storage, case.large_loads])
    capacity = np.nan_to_num(column(plants, "existing_mw"))
    capacity += plan.reindex(plants.index, fill_value=0.0).to_numpy(dtype=float)
    zones = case.buses["zone"].reindex(plants["bus"]).to_numpy()
    per_mw = np.zeros((len(case.capacity_limits), len(plants)))
    for term in case.capacity_terms.itertuples():
        counts = (plants["technology"] == term.technology) & (
            (zones == term.zone) | (not term.zone)
        )
        per_mw[case.capacity_limits.index.get_loc(term.limit)] += term.per_mw * counts.to_numpy()
    value, most = per_mw @ capacity, column(case.capacity_limits, "max_mw")
    unit_mw = np.nan_to_num(column(plants, "unit_mw"), nan=0.0)
    tolerance = mw_tolerance(case) + UNIT_TOLERANCE * abs(per_mw * unit_mw).max(axis=1, initial=0.0)
    table = {"value": value, "max_mw": most, "met": value <= most + tolerance}
    return pd.DataFrame(table, case.capacity_limits.index)


def missed_capacity_limits(table: pd.DataFrame) -> Iterator[Miss]:
    for limit in table[~table["met"]].itertuples():
        said = f"capacity limit {limit.Index!r} is missed by {limit.value - limit.max_mw:,.7g} MW"
        yield "investment", f"{said}: {limit.value:,.7g} against at most {limit.max_mw:,.7g}"
