"""Build a case from a study's assumptions and the chosen days."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from flexcep.case.case import Case
from flexcep.case.schema import MAX_MW
from flexcep.errors import InputError
from flexcep.io.network import Network, remark
from flexcep.network.outages import each_outage
from flexcep.study.building.capacity import capacity_tables
from flexcep.study.building.catalogue import Entry, read_technologies
from flexcep.study.building.costs import figure_faults, in_study_currency, shedding_cost
from flexcep.study.building.existing import existing_plants, read_grid
from flexcep.study.building.preflight import name_faults
from flexcep.study.building.rows import read_rows
from flexcep.study.building.security import emergency_mw, make_outages, with_emergency_ratings
from flexcep.study.building.sites import Site, lay_out_sites
from flexcep.study.building.transmission import make_branches, make_links
from flexcep.study.config.assumptions import Assumptions, Limit
from flexcep.study.config.schema import CoSited
from flexcep.study.scenarios.days import Days

Part = TypeVar("Part")

_BUS_COLUMNS = ["name", "latitude", "longitude", "zone", "base_kv"]
_PEAK_MARGIN = 3.0
"""The full-year check meets hours above the peak of the case's own periods."""


def build_case(
    setup: Assumptions,
    days: Days,
    profiles: pd.Series,
    existing_mwh: pd.Series | None = None,
    co_site: Mapping[str, CoSited] | None = None,
    peak_mw: float | None = None,
) -> tuple[Case, list[str]]:
    """The case, and notes on it.

    `profiles` names the availability of each generator that depends on the weather. `existing_mwh`
    is each technology's yearly output before expansion, for limits given as a share of it.
    `peak_mw` is that of the whole series, which the days may lack.
    """
    co_site = co_site or {}
    network = in_study_currency(read_grid(setup.network), setup)
    catalogue = read_technologies(setup)
    technologies = {name: entry.given for name, entry in catalogue.items()}
    if faults := list(name_faults(setup, co_site, catalogue)):
        raise InputError(*faults)
    existing, _ = existing_plants(network, setup.network, technologies)

    rows = _trying(faults, lambda: read_rows(setup.site_tables, Site)) or []
    sites = _trying(faults, lambda: lay_out_sites(rows, network, existing, technologies))
    transmission = _trying(faults, lambda: _transmission(network, setup))
    if not faults and sites is not None:
        sites = _buildable(sites, catalogue, setup)
        faults += _mandate_faults(setup, sites, catalogue)
    if faults or sites is None or transmission is None:
        raise InputError(*faults)

    assets = _with_ample_sources(_with_co_sited(sites, co_site, catalogue), days)
    assets["profile"] = profiles.reindex(assets.index).fillna("")
    lost_load_cost = _trying(faults, lambda: shedding_cost(setup, network))
    if faults := faults + list(dict.fromkeys(figure_faults(setup, assets, catalogue))):
        raise InputError(*faults)
    assets["annual_cost_per_mw"] = assets["annual_cost_per_mw"].fillna(0.0)
    kinds = {kind: assets[assets["kind"] == kind] for kind in _COLUMNS}
    counted = assets.loc[assets["kind"] != "storage", "technology"].unique()
    loads = {name: load for name, load in setup.large_loads.items() if name in set(counted)}
    case = Case(
        base_mva=network.base_mva,
        period_hours=days.period_hours,
        currency=setup.currency,
        lost_load_cost=lost_load_cost,
        tier_shortfall_cost=setup.tier_shortfall_cost,
        buses=network.buses.reindex(columns=_BUS_COLUMNS),
        **transmission[0],
        generators=kinds["generator"][_COLUMNS["generator"]],
        storage=kinds["storage"][_COLUMNS["storage"]],
        large_loads=kinds["large_load"][_COLUMNS["large_load"]],
        tiers=pd.DataFrame(
            {"technology": name, **dict(tier)} for name in loads for tier in loads[name].tiers
        ),
        mandates=pd.DataFrame(
            {"technology": name, "min_units": load.min_units, "max_units": load.max_units}
            for name, load in loads.items()
            if load.min_units or load.max_units is not None
        ),
        limits=pd.DataFrame(
            {
                "limit": name,
                "max_per_year": _ceiling(limit, catalogue, existing_mwh),
                "penalty": limit.penalty,
            }
            for name, limit in setup.limits.items()
        ),
        limit_terms=pd.DataFrame(
            {"limit": name, "technology": technology, "per_mwh": weight}
            for name, limit in setup.limits.items()
            for technology, weight in _weights(limit, catalogue).items()
            if technology in counted and weight
        ),
        **capacity_tables(
            setup,
            catalogue,
            assets,
            set(network.buses["zone"]),
            peak_mw or float(days.demand.sum("bus").max()),
        ),
        days=days.days,
        demand=days.demand,
        availability=days.availability.sel(profile=sorted(set(assets["profile"]) - {""})),
    )
    cutting = [outage.name for outage in each_outage(case) if outage.cut_off]
    return case, transmission[1] + remark("Outages that cut off a part of the network", cutting)


def co_sited_name(technology: str, load: str) -> str:
    """The name of the plant or store that a large load brings with it."""
    return f"{technology}_at_{load}"


_SHARED = ["bus", "technology", "annual_cost_per_mw", "cost_per_mwh"]
_SIZED = [*_SHARED, "existing_mw", "max_new_mw"]
_COLUMNS = {
    "generator": [*_SIZED, "unit_mw", "min_output", "profile", "ramp_per_hour"],
    "storage": [*_SIZED, "hours", "charge_efficiency", "discharge_efficiency"],
    "large_load": [*_SHARED, "unit_mw", "max_units", "whole_units"],
}


def _trying(faults: list[str], make: Callable[[], Part]) -> Part | None:
    """One part of the case or, with its faults noted, None."""
    try:
        return make()
    except InputError as error:
        faults += error.faults
        return None


def _transmission(network: Network, setup: Assumptions) -> tuple[dict[str, Any], list[str]]:
    """The tables of branches, outages and links, and notes on them."""
    rated, notes = with_emergency_ratings(network, setup.security)
    branches, more = make_branches(
        replace(network, branches=rated), setup.transmission, setup.currency
    )
    outages = make_outages(branches, network, setup.security)
    branches["emergency_mw"] = emergency_mw(branches, setup.security) if len(outages) else np.nan
    links = make_links(network, setup.transmission, setup.currency)
    return {"branches": branches, "outages": outages, "links": links}, notes + more


def _buildable(
    sites: pd.DataFrame, catalogue: Mapping[str, Entry], setup: Assumptions
) -> pd.DataFrame:
    """The sites that this case uses, with their technologies' figures and sizes in whole units."""
    sites = _with_figures(sites, catalogue)
    size_mw = sites["max_new_mw"] * sites["size_factor"]
    divisible = [name for name, load in setup.large_loads.items() if not load.whole_units]
    sites["whole_units"] = ~sites["technology"].isin(divisible)
    units = size_mw / sites["unit_mw"]
    units = units.mask(sites["whole_units"], np.floor(units + 1e-9))
    sites = sites.assign(max_units=units, max_new_mw=(units * sites["unit_mw"]).fillna(size_mw))
    offered = (sites["kind"] != "large_load") | sites["technology"].isin(setup.large_loads)
    return sites[offered & (sites["existing_mw"] + sites["max_new_mw"] > 0)]


def _with_co_sited(
    sites: pd.DataFrame, co_site: Mapping[str, CoSited], catalogue: Mapping[str, Entry]
) -> pd.DataFrame:
    """The sites, and beside each large load's a site of any size for what it brings."""
    beside = {
        co_sited_name(brought.technology, load.Index): {
            "technology": brought.technology,
            "bus": load.bus,
            "max_new_mw": load.max_units * brought.mw,
        }
        for load in sites.itertuples()
        if (brought := co_site.get(load.technology))
    }
    if not beside:
        return sites
    new = pd.DataFrame.from_dict(beside, orient="index").assign(existing_mw=0.0, cost_factor=1.0)
    return pd.concat([sites, _with_figures(new, catalogue).assign(unit_mw=np.nan)])


def _with_ample_sources(assets: pd.DataFrame, days: Days) -> pd.DataFrame:
    """The assets, with each unlimited source able to serve all that the case can draw."""
    if "unlimited" not in assets:
        return assets
    peak_mw = float(days.demand.clip(min=0).sum("bus").max())
    drawing = assets.loc[assets["kind"] != "generator", ["existing_mw", "max_new_mw"]]
    ample_mw = min(np.ceil(_PEAK_MARGIN * peak_mw + drawing.sum(axis=None)), MAX_MW)
    given_mw = assets["existing_mw"]
    short = assets["unlimited"].eq(True) & (given_mw < ample_mw)
    return assets.assign(
        existing_mw=given_mw.mask(short, ample_mw),
        min_output=assets["min_output"].mask(short, assets["min_output"] * given_mw / ample_mw),
    )


def _with_figures(sites: pd.DataFrame, catalogue: Mapping[str, Entry]) -> pd.DataFrame:
    """The sites with the figures of their technologies, where they have none of their own."""
    figures: dict[str, dict[str, Any]] = {}
    for name, entry in catalogue.items():
        given = entry.given
        figures[name] = {
            "kind": given.kind,
            "annual_cost_per_mw": entry.annual_cost_per_mw,
            "cost_per_mwh": entry.cost_per_mwh,
            "unit_mw": given.unit_mw or np.nan,
            "size_factor": given.size_factor,
            "min_output": given.min_output,
            "ramp_per_hour": np.nan if given.ramp_per_hour is None else given.ramp_per_hour,
            "hours": given.hours or np.nan,
            # A case's capacity, hours and running cost are of what leaves the store. With the
            # whole loss on the way in, that is what reaches the bus, as batteries are rated.
            "charge_efficiency": given.round_trip_efficiency or np.nan,
            "discharge_efficiency": 1.0,
        }
    table = pd.DataFrame.from_dict(figures, orient="index").loc[sites["technology"]]
    assets = table.set_axis(sites.index).assign(
        **sites.drop(columns=table.columns, errors="ignore")
    )
    if len(own := sites.columns.intersection(table.columns)) and sites["own"].any():
        assets.loc[sites["own"], own] = sites.loc[sites["own"], own]
        assets["ramp_per_hour"] = assets["ramp_per_hour"].fillna(
            table["ramp_per_hour"].set_axis(sites.index)
        )
    return assets.assign(annual_cost_per_mw=assets["annual_cost_per_mw"] * assets["cost_factor"])


def _weights(limit: Limit, catalogue: Mapping[str, Entry]) -> dict[str, float]:
    return {
        name: limit.per_mwh.get(name, 0) + (entry.co2_t_per_mwh if limit.emissions else 0)
        for name, entry in catalogue.items()
    }


def _ceiling(limit: Limit, catalogue: Mapping[str, Entry], existing_mwh: pd.Series | None) -> float:
    if limit.share is None:
        return float(limit.max_per_year)
    assert existing_mwh is not None, "the work plan gives it to every case with such a limit"
    return limit.share * float((existing_mwh * pd.Series(_weights(limit, catalogue))).sum())


def _mandate_faults(
    setup: Assumptions, sites: pd.DataFrame, catalogue: Mapping[str, Entry]
) -> Iterator[str]:
    room = sites.groupby("technology")["max_units"].sum()
    for name, load in setup.large_loads.items():
        if name not in catalogue or catalogue[name].kind != "large_load":
            continue
        if load.min_units > room.get(name, 0):
            yield (
                f"large_loads.{name}.min_units: is {load.min_units}, but the site tables have room "
                f"for {room.get(name, 0):g} units"
            )
        elif name not in room and catalogue[name].given.size_factor:
            yield f"large_loads.{name}: has no site in the site tables; add one, or set it to null"
