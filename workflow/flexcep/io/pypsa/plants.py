"""Generators and storage units."""

import numpy as np
import pandas as pd

from flexcep.io.pypsa.components import ROUNDING, Components, differ
from flexcep.io.pypsa.ramps import SWITCHES, ramp_limit, starts_outside
from flexcep.io.pypsa.sizes import MAX_MW, Sizing
from flexcep.io.pypsa.snapshots import Horizon


def generator_table(
    generators: Components, sizing: Sizing, horizon: Horizon
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The generators, and the availability by snapshot of those that are not always available.

    A `sign` above zero is a change of unit, and a `p_max_pu` above 1 a larger plant.
    """
    consumes = (generators["sign"] <= 0) | (generators.over_time("p_max_pu", "min") < -ROUNDING)
    generators.leave_out("sign", consumes, "they consume, by their sign or a negative p_max_pu")
    if not sizing.expand:
        never = generators.over_time("p_max_pu", "max") <= 0
        generators.findings.note("Generators that are never available", generators.names[never])
        generators.keep(~never)
    generators.accept("efficiency")  # It counts only towards limits.
    low, high = (generators.over_time("p_max_pu", take) for take in ("min", "max"))
    peak = high.where(high > 1 + ROUNDING, 1.0)
    if not sizing.expand:  # A study has no weather for a plant that is merely derated.
        peak = peak.where(differ(low, high), high)
    limited = generators.names[low < peak - ROUNDING]
    availability = (generators.series("p_max_pu", limited) / peak[limited]).clip(0, 1)

    sign = generators["sign"]
    table = sizing.table(generators, sign * peak, in_units=True).assign(
        bus=generators["bus"],
        technology=generators["carrier"],
        cost_per_mwh=generators.steady("marginal_cost", "mean") / sign,
        min_output=_min_output(generators, peak),
        ramp_per_hour=_ramp(generators, peak) / horizon.period_hours,
    )
    size_mw = generators["p_nom"].mask(generators["p_nom_extendable"], 0.0) * sign * peak
    scaled = generators.names.isin(limited) | (table["min_output"] > 0)
    what = f"a size above {MAX_MW:g} MW has per-unit limits"
    generators.refuse("p_nom", (size_mw > MAX_MW) & scaled, what, "they apply to a stand-in size")
    return table, availability


def _min_output(generators: Components, peak: pd.Series) -> pd.Series:
    """A case's least output is min(min_output, availability)."""
    committable = generators["committable"]
    what = "they are switched on and off"
    generators.refuse("committable", committable, what, "they run from 0 MW, with no start-up cost")
    low, high = (generators.over_time("p_min_pu", take) for take in ("min", "max"))
    what = "a negative p_min_pu lets them consume"
    generators.refuse("p_min_pu", low < -ROUNDING, what, "they only produce")
    low, high = (end.clip(lower=0).mask(committable, 0.0) for end in (low, high))
    held = generators.names[high > 0]
    given = generators.series("p_min_pu", held).clip(lower=0)
    stated = np.minimum(generators.series("p_max_pu", held).to_numpy(), high[held].to_numpy())
    varies = generators.names.isin(held[differ(given, stated).any(axis=0)])
    generators.refuse(
        "p_min_pu_series",
        varies,
        "p_min_pu changes over time, or exceeds p_max_pu",
        "it is held at its lowest value, as far as the plant is available",
    )
    return (high.mask(varies, low) / peak).clip(upper=1)


def _ramp(generators: Components, peak: pd.Series) -> pd.Series:
    """The share of capacity from one snapshot to the next, where that can bind."""
    ramp = np.fmin(*(ramp_limit(generators, way) for way in SWITCHES)) / peak
    generators.refuse(
        "ramp_limit",
        (ramp < 1) | (ramp.notna() & starts_outside(generators)),
        "ramp limits, also those that a start-up or shut-down ramp implies, run from the first "
        "snapshot to the last",
        "the tightest holds up and down within each day, also from its last period to its first",
    )
    return ramp.where(ramp < 1)


def storage_table(units: Components, sizing: Sizing) -> pd.DataFrame:
    """PyPSA limits and prices what reaches the bus, and a case what leaves the store.

    So the level is counted in another unit. The discharge efficiency becomes the ratio of the two
    power limits, and the charge efficiency takes the rest of the round trip's loss.
    """
    stored, delivered = (
        units.over_time(f"efficiency_{way}", "mean") for way in ("store", "dispatch")
    )
    idle = (units.over_time("p_max_pu", "min") <= 0) | (units.over_time("p_min_pu", "max") >= 0)
    idle |= (units["max_hours"] <= 0) | (stored <= 0) | (delivered <= 0)
    odd = (units["sign"] != 1) | (stored * delivered > 1) | np.isinf(units["max_hours"])
    what = "they cannot both charge and discharge, as a reservoir cannot, or they gain energy"
    units.leave_out("round_trip", idle | odd, what)

    stored, delivered = (units.steady(f"efficiency_{way}", "mean") for way in ("store", "dispatch"))
    out, into = units.steady("p_max_pu", "min"), -units.steady("p_min_pu", "max")
    round_trip = stored * delivered
    uneven = (out > into + ROUNDING) | (out < round_trip * into - ROUNDING)
    what = "their charging and discharging limits differ by more than their losses"
    units.refuse("uneven_limits", uneven, what, "they charge at up to their discharging limit")
    into = into.mask(uneven, out)
    ratio = (out / into).clip(upper=1)
    return sizing.table(units, into).assign(
        bus=units["bus"],
        technology=units["carrier"],
        hours=units["max_hours"] * delivered / out,
        charge_efficiency=(round_trip / ratio).clip(upper=1),
        discharge_efficiency=ratio,
        cost_per_mwh=units.steady("marginal_cost", "mean") * ratio,
    )


def check_cycles(units: Components, horizon: Horizon, periods: int, has_periods: bool) -> None:
    """A case's storage ends each day at the level at which it began that day."""
    by_period = units["cyclic_state_of_charge_per_period"] & has_periods
    restarts = units["state_of_charge_initial_per_period"] & has_periods
    cyclic = by_period | (units["cyclic_state_of_charge"] & ~restarts)
    effect = "each day ends at the level at which it began, which is free"
    units.refuse("cyclic_state_of_charge", ~cyclic, "they start from a given level", effect)
    days = len(horizon.kept) / periods
    spans = np.where(by_period, len(set(horizon.investment_period)), 1)
    what = f"they carry energy from day to day, where a day has {periods:,} of the snapshots"
    units.refuse("between_days", spans < days, what, "they cycle within each day")
    hours = horizon.weights["stores"]
    units.findings.obstacle(
        "snapshots.stores",
        "snapshots differ in length for storage",
        units.names if differ(hours, horizon.period_hours).any() else [],
        f"each lasts their mean of {horizon.period_hours:g} h",
    )
