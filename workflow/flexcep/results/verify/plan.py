"""Whether a plan can be built."""

import numpy as np
import pandas as pd

from flexcep.case.case import Case
from flexcep.results.verify.system import MW_TOLERANCE

UNIT_TOLERANCE = 1e-5
"""How far a count of units or branches may be from a whole number."""


def plan_faults(case: Case, plan: pd.Series) -> list[str]:
    return [
        fault for asset_faults in faults_by_asset(case, plan).values() for fault in asset_faults
    ]


def faults_by_asset(case: Case, plan: pd.Series) -> dict[str, list[str]]:
    """The assets that are unknown, or built beyond their bounds or in parts of a unit."""
    loads = case.large_loads
    most = {
        **case.generators["max_new_mw"],
        **case.storage["max_new_mw"],
        **(loads["unit_mw"] * loads["max_units"]),
    }
    unit_mw = {**case.generators["unit_mw"].dropna(), **loads["unit_mw"]}
    candidate = case.branches["candidate"].to_dict()
    faults: dict[str, list[str]] = {}
    for asset, size in plan.items():
        found = []
        if not np.isfinite(size):
            found.append(f"{asset!r} has no finite size")
        elif asset in candidate:
            if not candidate[asset] and size != 0:
                found.append(f"branch {asset!r} exists already, so it cannot be built")
            elif min(abs(size), abs(size - 1)) > UNIT_TOLERANCE:
                found.append(f"branch {asset!r} is built {size:g} times, not once or not at all")
        elif asset not in most:
            found.append(f"{asset!r} is not an asset of the case")
        else:
            if not -MW_TOLERANCE <= size <= most[asset] + MW_TOLERANCE:
                found.append(f"{asset!r} is built at {size:g} MW, outside 0 to {most[asset]:g} MW")
            units = size / unit_mw[asset] if asset in unit_mw else 0
            if abs(units - round(units)) > UNIT_TOLERANCE:
                found.append(
                    f"{asset!r} is built at {size:g} MW, not in units of {unit_mw[asset]:g} MW"
                )
        if found:
            faults[str(asset)] = found
    return faults


def missed_mandates(case: Case, plan: pd.Series) -> list[str]:
    loads = case.large_loads
    units = (plan.reindex(loads.index, fill_value=0.0) / loads["unit_mw"]).astype(float).round()
    totals = units.groupby(loads["technology"]).sum()
    missed = []
    for mandate in case.mandates.itertuples():
        built = totals.get(mandate.Index, 0)
        said = f"the mandate for {mandate.Index!r} is missed: {built:g} units are built"
        if built < mandate.min_units:
            missed.append(f"{said}, and at least {mandate.min_units:g} must be")
        elif built > mandate.max_units:
            missed.append(f"{said}, and at most {mandate.max_units:g} may be")
    return missed
