"""The generators, storage and large loads of a case: its sites, with their figures."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from flexcep.case.schema import MAX_MW
from flexcep.errors import InputError
from flexcep.study.building.catalogue import Entry
from flexcep.study.config.assumptions import Assumptions
from flexcep.study.config.schema import CoSited
from flexcep.study.scenarios.days import Days

_PEAK_MARGIN = 3.0
"""An unlimited source has this many times the peak, for the hours that a case's days lack."""
_SHARED = ["bus", "technology", "annual_cost_per_mw", "cost_per_mwh"]
_SIZED = [*_SHARED, "existing_mw", "max_new_mw"]


def make_assets(
    sites: pd.DataFrame,
    catalogue: Mapping[str, Entry],
    setup: Assumptions,
    co_site: Mapping[str, CoSited],
    days: Days,
) -> pd.DataFrame:
    """A row for each, with its `kind` and the columns of all kinds."""
    sites = _buildable(sites, catalogue, setup)
    if faults := list(_mandate_faults(setup, sites, catalogue)):
        raise InputError(*faults)
    return _with_ample_sources(_with_co_sited(sites, co_site, catalogue), days)


def asset_tables(assets: pd.DataFrame, setup: Assumptions) -> dict[str, pd.DataFrame]:
    """The case's table for each kind, and the tiers and mandates of its large loads."""
    assets = assets.fillna({"annual_cost_per_mw": 0.0})
    plants, stores, sites = (
        assets[assets["kind"] == kind] for kind in ("generator", "storage", "large_load")
    )
    loads = {k: v for k, v in setup.large_loads.items() if k in set(sites["technology"])}
    return {
        "generators": plants[[*_SIZED, "unit_mw", "min_output", "profile", "ramp_per_hour"]],
        "storage": stores[[*_SIZED, "hours", "charge_efficiency", "discharge_efficiency"]],
        "large_loads": sites[[*_SHARED, "unit_mw", "max_units", "whole_units"]],
        "tiers": pd.DataFrame(
            {"technology": name, **dict(tier)} for name in loads for tier in loads[name].tiers
        ),
        "mandates": pd.DataFrame(
            {"technology": name, "min_units": load.min_units, "max_units": load.max_units}
            for name, load in loads.items()
            if load.min_units or load.max_units is not None
        ),
    }


def co_sited_name(technology: str, load: str) -> str:
    """The name of the plant or store that a large load brings with it."""
    return f"{technology}_at_{load}"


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
    figures = {name: entry.figures() for name, entry in catalogue.items()}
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


def _mandate_faults(
    setup: Assumptions, sites: pd.DataFrame, catalogue: Mapping[str, Entry]
) -> Iterator[str]:
    room = sites.groupby("technology")["max_units"].sum()
    for name, load in setup.large_loads.items():
        if load.min_units > room.get(name, 0):
            yield (
                f"large_loads.{name}.min_units: is {load.min_units}, but the site tables have room "
                f"for {room.get(name, 0):g} units"
            )
        elif name not in room and catalogue[name].given.size_factor:
            yield f"large_loads.{name}: has no site in the site tables; add one, or set it to null"
