"""Generators, storage and ordinary demand."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case.assets import spill_buses
from flexcep.case.case import Case
from flexcep.components.catalogue import candidates
from flexcep.components.generators import binding_ramps, ramp_limit
from flexcep.io.pypsa.export.names import Names
from flexcep.io.pypsa.export.waste import discharge_shares

if TYPE_CHECKING:
    from pypsa import Network


def add_generators(network: Network, case: Case) -> None:
    """min(min_output, availability) * capacity <= output <= availability * capacity"""
    follows_profile = case.generators["profile"] != ""
    steady, varying = case.generators[~follows_profile], case.generators[follows_profile]
    available = case.availability.sel(profile=varying["profile"].to_numpy(object)).to_numpy()
    must_run = np.minimum(varying["min_output"].to_numpy(float), available)
    ramps = binding_ramps(case).reindex(case.generators.index)
    for table, least, most in (
        (steady, steady["min_output"], 1.0),
        (varying, *(_series(network, share, varying.index) for share in (must_run, available))),
    ):
        network.add(
            "Generator",
            table.index,
            **_plant(case, table),
            marginal_cost=table["cost_per_mwh"],
            p_min_pu=least,
            p_max_pu=most,
            ramp_limit_up=ramps[table.index],
            ramp_limit_down=ramps[table.index],
        )
    for attribute in ("ramp_limit_up", "ramp_limit_down"):
        set_series(network, "generators", attribute, *_wider_ramps(case))


def wrap_ramps(network: Network, case: Case, names: Names) -> None:
    """Hold each ramp limit from a day's last period to its first too, as PyPSA's own does not.

    The plant moves to a bus of its own, and a link carries its output to the grid. The link also
    gives a second new bus that output, less that of the period before, since a delay wraps round
    the day. A generator of the ramp's size has to balance this bus.
    """
    ramps = binding_ramps(case)
    if ramps.empty or case.periods <= 2:
        return
    plants, carrier = case.generators.loc[ramps.index], names.new("ramp")
    outlets, changes = (names.each(ramps.index, word) for word in ("outlet", "ramp"))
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
    generators, shares = _wider_ramps(case)
    for attribute, sign in (("p_min_pu", -1), ("p_max_pu", 1)):
        own = changes[ramps.index.get_indexer(generators)]
        set_series(network, "generators", attribute, own, sign * shares)


def add_storage(network: Network, case: Case, dispatch: xr.Dataset | None) -> None:
    """A case limits and prices what leaves the store, and PyPSA what reaches the bus."""
    storage = case.storage
    delivered = storage["discharge_efficiency"]
    network.add(
        "StorageUnit",
        storage.index,
        **_plant(case, storage),
        marginal_cost=storage["cost_per_mwh"] / delivered,
        p_max_pu=delivered,
        max_hours=storage["hours"],
        efficiency_store=storage["charge_efficiency"],
        efficiency_dispatch=delivered,
        cyclic_state_of_charge_per_period=True,
        # This changes no cycle. It keeps a limit on generators off stores of the same technology.
        cyclic_state_of_charge=storage["technology"].isin(case.limit_terms["technology"]),
    )
    if dispatch is not None:
        share = discharge_shares(case, dispatch)
        set_series(
            network, "storage_units", "p_max_pu", storage.index, delivered.to_numpy() * share
        )
        set_series(network, "storage_units", "p_min_pu", storage.index, share - 1)


def add_demand(network: Network, case: Case, names: Names) -> None:
    """Shedding is a generator of at most the positive demand, and spilling one that consumes."""
    demand = _series(network, case.demand.to_numpy(), case.buses.index)
    demand = demand.loc[:, (demand != 0).any()]
    network.add("Load", demand.columns, bus=demand.columns, p_set=demand)

    def add_lost(word: str, generators: pd.Index, buses: pd.Index, **attributes: Any) -> None:
        network.add(
            "Generator",
            generators,
            bus=buses.to_numpy(),
            carrier=names.new(word),
            marginal_cost=case.lost_load_cost,
            **attributes,
        )

    buses = demand.columns[(demand > 0).any()]
    sheddable = demand[buses].clip(lower=0).set_axis(names.each(buses, "shed"), axis=1)
    peak = sheddable.max()
    add_lost("shed", sheddable.columns, buses, p_nom=peak, p_max_pu=sheddable / peak)

    plants, buses = pd.concat([case.generators, case.storage]), pd.Index(spill_buses(case))
    supply_mw = (plants["existing_mw"] + plants["max_new_mw"]).sum()
    supply_mw -= demand.clip(upper=0).sum(axis=1).min()
    add_lost("spill", names.each(buses, "spill"), buses, p_nom=supply_mw, sign=-1.0)


def set_series(
    network: Network, kind: str, attribute: str, names: pd.Index, values: np.ndarray
) -> None:
    """Let an attribute vary by (day, period, name). Where a value is NaN, the static one holds."""
    parts, series = network.c[kind], _series(network, values, names).dropna(axis=1, how="all")
    for name in series:
        parts.dynamic[attribute][name] = series[name].fillna(parts.static.at[name, attribute])


def _wider_ramps(case: Case) -> tuple[pd.Index, np.ndarray]:
    """Some generators, and by (day, period, generator) where their minimum outruns their ramp."""
    generators = binding_ramps(case).index
    shares = ramp_limit(case, generators).transpose(0, 2, 1)
    return generators, np.where(shares > binding_ramps(case)[generators].to_numpy(), shares, np.nan)


def _plant(case: Case, table: pd.DataFrame) -> dict[str, pd.Series]:
    """What generators and storage share. PyPSA's capacity is the existing and the new together."""
    new_mw = candidates(case)["most"].reindex(table.index, fill_value=0.0)
    return {
        "bus": table["bus"],
        "carrier": table["technology"],
        "p_nom": table["existing_mw"],
        "p_nom_extendable": new_mw > 0,
        "p_nom_min": table["existing_mw"],
        "p_nom_max": table["existing_mw"] + new_mw,
        "capital_cost": table["annual_cost_per_mw"],
    }


def _series(network: Network, values: np.ndarray, names: pd.Index) -> pd.DataFrame:
    """From (day, period, name)."""
    snapshots = network.snapshots
    return pd.DataFrame(values.reshape(len(snapshots), len(names)), snapshots, names)
