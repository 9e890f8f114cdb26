"""Generators, with their availability, minimum output and ramp limits."""

import math

import numpy as np
import pandas as pd

from flexcep.components.generators import binding_ramps, ramp_limit
from flexcep.io.pypsa.components import RAMPS, ROUNDING, Components, differ
from flexcep.io.pypsa.draft import Draft
from flexcep.io.pypsa.sizes import MAX_MW, Sizing, plant_attributes


def read_generators(
    generators: Components, sizing: Sizing, period_hours: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The generators, and the availability by snapshot of those that are not always available.

    A `sign` above zero is a change of unit, and a `p_max_pu` above 1 a larger plant.
    """
    consumes = (generators["sign"] <= 0) | (generators.over_time("p_max_pu", "min") < -ROUNDING)
    generators.leave_out("sign", consumes, "they consume, by their sign or a negative p_max_pu")
    if not sizing.expand:
        never = generators.over_time("p_max_pu", "max") <= 0
        generators.note("that are never available", never)
        generators.keep(~never)
    generators.accept("efficiency")  # It counts only towards limits.
    low, high = generators.extremes("p_max_pu")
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
        ramp_per_hour=_ramp(generators, peak) / period_hours,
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
    low, high = generators.extremes("p_min_pu")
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
    ramp = np.fmin(*(generators.tightest_ramp(way) for way in RAMPS)) / peak
    generators.refuse(
        "ramp_limit",
        (ramp < 1) | (ramp.notna() & generators.starts_outside()),
        "ramp limits, also those that a start-up or shut-down ramp implies, run from the first "
        "snapshot to the last",
        "the tightest holds up and down within each day, also from its last period to its first",
    )
    return ramp.where(ramp < 1)


def write_generators(draft: Draft) -> None:
    """min(min_output, availability) * capacity <= output <= availability * capacity"""
    case, ramps = draft.case, binding_ramps(draft.case)
    follows_profile = case.generators["profile"] != ""
    steady, varying = case.generators[~follows_profile], case.generators[follows_profile]
    available = case.availability.sel(profile=varying["profile"].to_numpy(object)).to_numpy()
    must_run = np.minimum(varying["min_output"].to_numpy(float), available)
    for table, least, most in (
        (steady, steady["min_output"], 1.0),
        (varying, draft.series(must_run, varying.index), draft.series(available, varying.index)),
    ):
        draft.network.add(
            "Generator",
            table.index,
            **plant_attributes(case, table),
            marginal_cost=table["cost_per_mwh"],
            p_min_pu=least,
            p_max_pu=most,
            **dict.fromkeys(RAMPS, ramps.reindex(table.index)),
        )
    # A ramp limit gives way where the minimum output moves by more.
    share = ramp_limit(case, ramps.index).transpose(0, 2, 1)
    wider = np.where(share > ramps.to_numpy(), share, np.nan)
    for attribute in RAMPS:
        draft.vary("generators", attribute, wider, ramps.index)
    if len(ramps) and case.periods > 2:
        balancing = _wrap_ramps(draft, ramps)
        draft.vary("generators", "p_min_pu", -wider, balancing)
        draft.vary("generators", "p_max_pu", wider, balancing)


def _wrap_ramps(draft: Draft, ramps: pd.Series) -> pd.Index:
    """Hold each ramp limit from a day's last period to its first too, as PyPSA's own does not.

    The plant moves to a bus of its own, and a link carries its output to the grid. The link also
    gives a second new bus that output, less that of the period before, since a delay wraps round
    the day. A generator of the ramp's size has to balance this bus. Return those generators.
    """
    network, case = draft.network, draft.case
    plants, carrier = case.generators.loc[ramps.index], draft.name("ramp")
    outlets, changes = (draft.names(ramps.index, word) for word in ("outlet", "ramp"))
    hosts = network.c.buses.static.loc[plants["bus"]].filter(["x", "y", "long_name", "zone"])
    for buses in (outlets, changes):
        network.add("Bus", buses, carrier=carrier, **hosts.set_axis(buses))
    network.c.generators.static.loc[plants.index, "bus"] = outlets
    network.add(
        "Link",
        outlets,
        bus0=outlets,
        bus1=plants["bus"].to_numpy(),
        bus2=changes,
        bus3=changes,
        efficiency2=1.0,
        efficiency3=-1.0,
        # A delay is a whole number of weighted hours, and is rounded up to a whole period.
        delay3=math.floor(network.snapshot_weightings["generators"].iloc[0]),
        cyclic_delay3=True,
        p_nom=plants["existing_mw"].to_numpy(),
        carrier=carrier,
    )
    network.add(
        "Generator",
        changes,
        bus=changes,
        carrier=carrier,
        p_nom=plants["existing_mw"].to_numpy(),
        p_min_pu=-ramps.to_numpy(),
        p_max_pu=ramps.to_numpy(),
    )
    return changes
