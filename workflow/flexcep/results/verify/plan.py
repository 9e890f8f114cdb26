"""Whether a plan can be built."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from flexcep.case.case import Case
from flexcep.results.verify.system import MW_TOLERANCE

UNIT_TOLERANCE = 1e-5
"""How far a count of units or branches may be from a whole number."""


def plan_faults(case: Case, plan: pd.Series) -> Iterator[str]:
    """The assets that are unknown, or built beyond their bounds or in parts of a unit."""
    loads = case.large_loads
    most = {
        **case.generators["max_new_mw"],
        **case.storage["max_new_mw"],
        **(loads["unit_mw"] * loads["max_units"]),
    }
    unit_mw = {**case.generators["unit_mw"].dropna(), **loads["unit_mw"]}
    candidate = case.branches["candidate"].to_dict()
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
            if not -MW_TOLERANCE <= size <= most[asset] + MW_TOLERANCE:
                yield f"{asset!r} is built at {size:g} MW, outside 0 to {most[asset]:g} MW"
            units = size / unit_mw[asset] if asset in unit_mw else 0
            if abs(units - round(units)) > UNIT_TOLERANCE:
                yield f"{asset!r} is built at {size:g} MW, not in units of {unit_mw[asset]:g} MW"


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
