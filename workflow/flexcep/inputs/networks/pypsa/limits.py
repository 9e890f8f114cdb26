"""Global constraints, as yearly limits on the output of technologies."""

import numpy as np
import pandas as pd

from flexcep.inputs.networks.pypsa.components import Components, differ
from flexcep.inputs.networks.pypsa.snapshots import HOURS_PER_YEAR, Horizon

_SIGNS = {"<=": [1], ">=": [-1], "==": [1, -1], "=": [1, -1]}


def read_limits(
    constraints: Components,
    generators: Components,
    carriers: pd.DataFrame,
    horizon: Horizon,
    all_hours: float,
) -> tuple[pd.Series, pd.DataFrame]:
    """Each limit's ceiling for a year, and what a MWh of each generator adds to it.

    `all_hours` are those that a constraint with no investment period covers.
    """
    findings, periods = constraints.findings, set(horizon.investment_period)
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
        if is_primary:
            rate = generators["carrier"].map(carriers[attribute]).astype(float).fillna(0.0)
            counted |= rate != 0
            rate = (rate / generators.over_time("efficiency", "mean")).where(rate != 0, 0.0)
        else:
            rate = (generators["carrier"] == attribute).astype(float)
        if not rate.any() or np.isinf(given["constant"]):
            findings.note("Left out, since it limits no generator", [name])
            continue
        hours = all_hours if pd.isna(period) else horizon.weights["generators"].sum()
        for number, sign in enumerate(_SIGNS[given["sense"]]):
            limit = f"{name}_floor" if number else name
            ceilings[limit] = sign * given["constant"] * HOURS_PER_YEAR / hours
            rates[limit] = sign * rate / generators["sign"]

    generators.steady("efficiency", "mean", matters=counted)
    ratio = horizon.weights["generators"] / horizon.weights["objective"]
    findings.obstacle(
        "snapshots.generators",
        "limits weigh the snapshots in other proportions than the objective",
        ceilings if differ(ratio / ratio.mean(), 1).any() else [],
        "they weigh them as the objective does",
    )
    return pd.Series(ceilings, dtype=float), pd.DataFrame(rates, generators.names)
