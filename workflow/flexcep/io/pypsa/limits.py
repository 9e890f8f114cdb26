"""Global constraints, as yearly limits on the output of technologies."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from flexcep.io.pypsa.components import Components, differ
from flexcep.io.pypsa.snapshots import HOURS_PER_YEAR, Horizon

_SIGNS = {"<=": [1], ">=": [-1], "==": [1, -1], "=": [1, -1]}


def read_limits(
    parts: Mapping[str, Components], horizon: Horizon, all_hours: float
) -> tuple[pd.Series, pd.DataFrame]:
    """Each limit's ceiling for a year, and what a MWh of each generator adds to it.

    `all_hours` are those that a constraint with no investment period covers.
    """
    constraints, generators = parts["global_constraints"], parts["generators"]
    findings, periods = constraints.findings, set(horizon.investment_period)
    carriers, counted_carriers = parts["carriers"].held.static, set()
    constraints.accept(*constraints.attributes)
    ceilings, rates, counted = {}, {}, pd.Series(False, generators.names)
    for name, given in constraints.held.static.iterrows():
        attribute, period = given["carrier_attribute"], given["investment_period"]
        is_primary = given["type"] == "primary_energy"
        what = None
        if not is_primary and given["type"] != "operational_limit":
            what = f"a constraint is of the type {given['type']}"
        elif pd.notna(period) and periods != {period}:
            what = f"a constraint holds in the investment period {period:.0f} alone"
        elif given["sense"] not in _SIGNS or (is_primary and attribute not in carriers):
            cause = "its sense or its carrier_attribute is not known"
            findings.fault("global_constraints", cause, [name])
            continue
        if what:
            findings.obstacle(f"global_constraints.{name}", what, [name], "it is left out")
            continue
        by_carrier = (
            carriers[attribute].astype(float) if is_primary else pd.Series({attribute: 1.0})
        )
        by_carrier = by_carrier[(by_carrier.abs() > 0) & ~np.isinf(given["constant"])]
        counted_carriers |= set(by_carrier.index)
        rate = generators["carrier"].map(by_carrier).astype(float).fillna(0.0)
        if is_primary:
            counted |= rate != 0
            rate = (rate / generators.over_time("efficiency", "mean")).where(rate != 0, 0.0)
        if not rate.any():
            findings.note("Left out, since it limits no generator", [name])
            continue
        hours = all_hours if pd.isna(period) else horizon.weights["generators"].sum()
        for number, sign in enumerate(_SIGNS[given["sense"]]):
            limit = name
            while number and limit in constraints.names:
                limit += "_floor"
            ceilings[limit] = sign * given["constant"] * HOURS_PER_YEAR / hours
            rates[limit] = sign * rate / generators["sign"]

    generators.steady("efficiency", "mean", matters=counted)
    _refuse_other_terms(parts, counted_carriers)
    ratio = horizon.weights["generators"] / horizon.weights["objective"]
    findings.obstacle(
        "snapshots.generators",
        "limits weigh the snapshots in other proportions than the objective",
        ceilings if differ(ratio / ratio.mean(), 1).any() else [],
        "they weigh them as the objective does",
    )
    return pd.Series(ceilings, dtype=float), pd.DataFrame(rates, generators.names)


def _refuse_other_terms(parts: Mapping[str, Components], carriers: set[str]) -> None:
    """PyPSA counts a storage unit's fall in level, even if it cycles in each investment period."""
    shedding, units = parts["shedding"], parts["storage_units"]
    counts = shedding["carrier"].isin(carriers)
    shedding.refuse("in_limit", counts, "a global constraint counts the shed load", "it does not")
    by_period = units["cyclic_state_of_charge_per_period"] & ~units["cyclic_state_of_charge"]
    counts = units["carrier"].isin(carriers) & by_period
    units.refuse("in_limit", counts, "a global constraint counts their last level", "it does not")
