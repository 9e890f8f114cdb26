"""The translation of a case into PyPSA's standard components, with no constraints of its own.

Each day is an investment period, in which every asset is active. Storage then cycles within a
day, and a limit sums over all days. PyPSA's scenarios would hold a limit on each day separately.
"""

from __future__ import annotations

from collections.abc import Collection
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.errors import InputError
from flexcep.exchange.pypsa.scope import obstacles, require_pypsa
from flexcep.model.assets import candidates, spill_buses

if TYPE_CHECKING:
    from pypsa import Network


def to_network(case: Case) -> Network:
    """The network, to be optimised with `multi_investment_periods=True`.

    Its least cost less its `sunk_cost` is the case's optimum, in $/year.
    """
    if found := obstacles(case):
        raise InputError(*(f"PyPSA cannot be given {obstacle}" for obstacle in found))
    require_pypsa()
    import pypsa

    with pypsa_options():
        network = pypsa.Network()
        _set_days(network, case)
        network.add("Bus", case.buses.index)
        _add_branches(network, case)
        _add_generators(network, case)
        _add_storage(network, case)
        _add_demand(network, case)
        _add_carriers_and_limits(network, case)
    return network


def pypsa_options() -> AbstractContextManager:
    """The context in which to build and optimise. PyPSA warns unless told how to hold text."""
    import pypsa

    return pypsa.option_context("api.legacy_string_dtype", True)


def sunk_cost(network: Network) -> float:
    """What PyPSA charges a year for the existing part of plants that can grow. A case does not."""
    plants = (network.c.generators.static, network.c.storage_units.static)
    return float(sum((p["capital_cost"] * p["p_nom"])[p["p_nom_extendable"]].sum() for p in plants))


def _set_days(network: Network, case: Case) -> None:
    """Investment is paid in each period by its weight, so those must sum to exactly 1."""
    probability = case.days["probability"].to_numpy(float)
    days = range(len(probability))
    network.set_snapshots(pd.MultiIndex.from_product([days, range(case.periods)]))
    network.investment_periods = days
    for use in ("objective", "years"):
        network.investment_period_weightings[use] = probability / probability.sum()
    for use in ("objective", "generators"):
        network.snapshot_weightings[use] = probability.sum() * HOURS_PER_YEAR / case.periods
    network.snapshot_weightings["stores"] = case.period_hours


def _add_branches(network: Network, case: Case) -> None:
    """Only a transformer can shift phase. A line's reactance is on 1 MVA, as its buses have 1 kV.

    A transformer's is on its `s_nom`, so that is the case's base, and `s_max_pu` is its rating.
    """
    shifts = case.branches["shift_deg"] != 0
    lines, transformers = case.branches[~shifts], case.branches[shifts]
    network.add(
        "Line",
        lines.index,
        bus0=lines["from_bus"],
        bus1=lines["to_bus"],
        x=lines["reactance_pu"] / case.base_mva,
        s_nom=lines["rating_mw"].fillna(np.inf),
    )
    network.add(
        "Transformer",
        transformers.index,
        bus0=transformers["from_bus"],
        bus1=transformers["to_bus"],
        x=transformers["reactance_pu"],
        s_nom=case.base_mva,
        s_max_pu=transformers["rating_mw"].fillna(np.inf) / case.base_mva,
        phase_shift=transformers["shift_deg"],
    )


def _add_generators(network: Network, case: Case) -> None:
    """min(min_output, availability) * capacity <= output <= availability * capacity"""
    follows_profile = case.generators["profile"] != ""
    steady, varying = case.generators[~follows_profile], case.generators[follows_profile]
    available = case.availability.sel(profile=varying["profile"].to_numpy(object)).to_numpy()
    must_run = np.minimum(varying["min_output"].to_numpy(float), available)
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
        )


def _add_storage(network: Network, case: Case) -> None:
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


def _add_demand(network: Network, case: Case) -> None:
    """Shedding is a generator of at most the positive demand, and spilling one that consumes."""
    demand = _series(network, case.demand.to_numpy(), case.buses.index)
    demand = demand.loc[:, (demand != 0).any()]
    network.add("Load", demand.columns, bus=demand.columns, p_set=demand)

    plants = pd.concat([case.generators, case.storage])
    taken = {*plants.index, *plants["technology"], *case.limit_terms["technology"]}

    def add_lost(word: str, buses: pd.Index, **attributes: Any) -> None:
        carrier = _unused(word, taken)
        network.add(
            "Generator",
            buses,
            suffix=f" {carrier}",
            bus=buses,
            carrier=carrier,
            marginal_cost=case.lost_load_cost,
            **attributes,
        )

    sheddable = demand.loc[:, (demand > 0).any()].clip(lower=0)
    peak = sheddable.max()
    add_lost("shed", sheddable.columns, p_nom=peak, p_max_pu=sheddable / peak)
    supply_mw = (plants["existing_mw"] + plants["max_new_mw"]).sum()
    supply_mw -= demand.clip(upper=0).sum(axis=1).min()
    add_lost("spill", pd.Index(spill_buses(case)), p_nom=supply_mw, sign=-1.0)


def _add_carriers_and_limits(network: Network, case: Case) -> None:
    """A limit is one on primary energy, whose rates are a column of the carriers."""
    plants = pd.concat([network.c.generators.static, network.c.storage_units.static])
    carriers = pd.Index(["AC", *plants["carrier"]]).unique()
    network.add("Carrier", carriers)
    terms = case.limit_terms[case.limit_terms["technology"].isin(case.generators["technology"])]
    for limit, most in case.limits["max_per_year"].items():
        rates = terms[terms["limit"] == limit].groupby("technology")["per_mwh"].sum()
        column = f"{limit}_per_mwh"
        network.c.carriers.static[column] = rates.reindex(carriers, fill_value=0.0)
        network.add(
            "GlobalConstraint",
            limit,
            type="primary_energy",
            carrier_attribute=column,
            sense="<=",
            constant=most,
        )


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


def _unused(word: str, taken: Collection[str]) -> str:
    """The word, lengthened until none of the case's own names ends in it."""
    while any(name.endswith(word) for name in taken):
        word += "_"
    return word
