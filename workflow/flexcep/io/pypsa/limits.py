"""Global constraints, read as yearly limits on the output of technologies."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from flexcep.case.case import HOURS_PER_YEAR
from flexcep.io.findings import Findings
from flexcep.io.pypsa.components import Components, differ
from flexcep.io.pypsa.snapshots import Horizon

_SIGNS = {"<=": [1], ">=": [-1], "==": [1, -1], "=": [1, -1]}


def read_limits(
    network: Any, parts: Mapping[str, Components], horizon: Horizon
) -> tuple[pd.Series, pd.DataFrame]:
    """Each limit's ceiling for a year, and what a MWh of each generator adds to it."""
    constraints, generators = parts["global_constraints"], parts["generators"]
    findings, carriers = constraints.findings, network.c.carriers.static
    all_hours = network.snapshot_weightings.get("generators", pd.Series(1.0, network.snapshots))
    if network.has_investment_periods:
        all_hours = all_hours.mul(network.investment_period_weightings["years"], level=0)
    ceilings, rates = {}, {}
    counted_carriers, by_fuel = set(), pd.Series(False, generators.names)
    for name, given in constraints.held.static.iterrows():
        if not _can_be_stated(str(name), given, carriers, horizon, findings):
            continue
        attribute, is_primary = given["carrier_attribute"], given["type"] == "primary_energy"
        by_carrier = carriers[attribute].astype(float) if is_primary else pd.Series({attribute: 1})
        by_carrier = by_carrier[(by_carrier.abs() > 0) & ~np.isinf(given["constant"])]
        counted_carriers |= set(by_carrier.index)
        rate = generators["carrier"].map(by_carrier).astype(float).fillna(0.0)
        if is_primary:
            by_fuel |= rate != 0
            rate = (rate / generators.over_time("efficiency", "mean")).where(rate != 0, 0.0)
        if not rate.any():
            findings.note("Left out, since it limits no generator", [name])
            continue
        hours = all_hours if pd.isna(given["investment_period"]) else horizon.weights["generators"]
        for number, sign in enumerate(_SIGNS[given["sense"]]):
            limit = name
            while number and limit in constraints.names:
                limit += "_floor"
            ceilings[limit] = sign * given["constant"] * HOURS_PER_YEAR / hours.sum()
            rates[limit] = sign * rate / generators["sign"]

    generators.steady("efficiency", "mean", matters=by_fuel)
    _refuse_other_terms(parts, counted_carriers)
    _refuse_older_forms(network, parts["buses"])
    ratio = horizon.weights["generators"] / horizon.weights["objective"]
    if differ(ratio / ratio.mean(), 1).any():
        what = "limits weigh the snapshots in other proportions than the objective"
        effect = "they weigh them as the objective does"
        findings.obstacle("snapshots.generators", what, ceilings, effect)
    return pd.Series(ceilings, dtype=float), pd.DataFrame(rates, generators.names)


def _can_be_stated(
    name: str, given: pd.Series, carriers: pd.DataFrame, horizon: Horizon, findings: Findings
) -> bool:
    kind, period = given["type"], given["investment_period"]
    lacks_rates = kind == "primary_energy" and given["carrier_attribute"] not in carriers
    if kind not in ("primary_energy", "operational_limit"):
        what = f"a constraint is of the type {kind}"
    elif pd.notna(period) and set(horizon.investment_period) != {period}:
        what = f"a constraint holds in the investment period {period:.0f} alone"
    elif given["sense"] not in _SIGNS or lacks_rates:
        cause = "its sense or its carrier_attribute is not known"
        findings.fault("global_constraints", cause, [name])
        return False
    else:
        return True
    findings.obstacle(f"global_constraints.{name}", what, [name], "it is left out")
    return False


def _refuse_other_terms(parts: Mapping[str, Components], carriers: set[str]) -> None:
    """PyPSA counts a storage unit's fall in level, even if it cycles in each investment period."""
    shedding, units = parts["shedding"], parts["storage_units"]
    counts = shedding["carrier"].isin(carriers)
    shedding.refuse("in_limit", counts, "a global constraint counts the shed load", "it does not")
    by_period = units["cyclic_state_of_charge_per_period"] & ~units["cyclic_state_of_charge"]
    counts = units["carrier"].isin(carriers) & by_period
    units.refuse("in_limit", counts, "a global constraint counts their last level", "it does not")


def _refuse_older_forms(network: Any, buses: Components) -> None:
    for column in buses.attributes[buses.attributes.str.match("nom_(min|max)_")]:
        buses.refuse(column, buses[column].notna(), "a carrier's size is limited", "it is not")
    if pd.notna(old_limit := getattr(network, "co2_limit", None)):
        what = "a CO2 limit is an attribute of the network, as in PyPSA's first versions"
        buses.findings.obstacle("co2_limit", what, [str(old_limit)], "it is left out")
