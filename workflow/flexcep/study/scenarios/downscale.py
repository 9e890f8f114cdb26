"""From load by system or zone to buses, and from RTS-GMLC plants to sites."""

import numpy as np
import pandas as pd

from flexcep.errors import InputError
from flexcep.io import rts_gmlc
from flexcep.io.time_axis.gaps import some
from flexcep.io.weather.places import POSITION, distances_km
from flexcep.tables.table import normalise

_REGION_KM = 500.0
"""A site farther than this from every plant is outside the region of RTS-GMLC."""


def load_to_buses(load: pd.DataFrame, level: str, buses: pd.DataFrame, source: str) -> pd.DataFrame:
    """MW by hour and bus. The buses of the system, or of a zone, sum to its series."""
    if level == "system":
        areas = pd.Series(load.columns[0], index=buses.index)
    elif level == "bus":
        areas = buses.index.to_series()
    elif "zone" in buses:
        areas = buses["zone"].astype(str)
    else:
        raise InputError(f"{source}: the load is by zone, but the network's buses have no zones")
    load = load.rename(columns=_network_names(load.columns, areas, level))
    _check_areas(load.columns, areas, buses["demand_mw"], level, source)
    if level == "bus":
        return load.reindex(columns=buses.index, fill_value=0.0)

    # Negative demand is generation behind the bus: it does not rise and fall with the load.
    fixed = buses["demand_mw"].clip(upper=0)
    drawn = buses["demand_mw"].clip(lower=0)
    share = (drawn / drawn.groupby(areas).transform("sum")).fillna(0.0)
    gross = load - fixed.groupby(areas).sum().reindex(load.columns)
    demand = gross.reindex(columns=areas, fill_value=0.0).set_axis(buses.index, axis="columns")
    return demand * share + fixed


def _network_names(given: pd.Index, areas: pd.Series, level: str) -> dict[str, str]:
    """The network's name for each series that differs only as 'Bus 07' does from '7'."""

    def plain(name: str) -> str:
        return normalise(name).removeprefix(level).lstrip("_0")

    known = set(areas)
    by_plain_name = {plain(name): name for name in sorted(known)}
    return {name: by_plain_name.get(plain(name), name) for name in given if name not in known}


def _check_areas(
    given: pd.Index, areas: pd.Series, demand_mw: pd.Series, level: str, source: str
) -> None:
    known = pd.Index(areas.unique())
    loaded = pd.Index(areas[demand_mw > 0].unique())
    faults = []
    if given.has_duplicates:
        faults.append(f"{source}: has two series for {level} {some(given[given.duplicated()])}")
    if len(unknown := given.difference(known)):
        faults.append(
            f"{source}: the network has no {level} {some(unknown)}; it has {some(known)}. "
            "Name columns that are not load in ignore_columns"
        )
    if len(missing := loaded.difference(given)):
        faults.append(
            f"{source}: no load for {level} {some(missing)}, which has demand in the network; "
            "give zeros if it has none"
        )
    if level != "bus" and len(empty := given.intersection(known).difference(loaded)):
        faults.append(
            f"{source}: no bus of {level} {some(empty)} has demand in the network, so there "
            "are no shares to divide its load by"
        )
    if faults:
        raise InputError(*faults)


def plants_to_sites(resource: str, sites: pd.DataFrame) -> tuple[pd.Series, str]:
    """The RTS-GMLC plant whose output each site takes, and the rule in words."""
    plants = rts_gmlc.plants().query("resource == @resource")
    named = sites["profile"] != ""
    if len(unknown := sites[named & ~sites["profile"].isin(plants.index)]):
        raise InputError(
            *(
                f"site '{site}': profile '{profile}' is no RTS-GMLC {resource} plant "
                f"({some(plants.index)}), and no {resource} file is given"
                for site, profile in unknown["profile"].items()
            )
        )
    places = plants.drop_duplicates(POSITION)
    if sites[POSITION].isna().any(axis=None):
        chosen = pd.factorize(sites["bus"])[0] % len(places)
        rule = "a stand-in: the sites have no positions, so their buses take its plants in turn"
    elif distances_km(sites, places).min(axis=1).max() <= _REGION_KM:
        chosen = distances_km(sites, places).argmin(axis=1)
        rule = "each site takes the nearest plant"
    else:
        chosen = distances_km(_laid_over(sites, places), places).argmin(axis=1)
        rule = "a stand-in: the sites are laid over its region, and each takes the nearest plant"
    return sites["profile"].where(named, places.index[chosen].to_numpy()), rule


def _laid_over(sites: pd.DataFrame, plants: pd.DataFrame) -> pd.DataFrame:
    """The sites' positions, moved and stretched to span the plants' positions."""
    return pd.DataFrame(
        {
            axis: np.interp(
                sites[axis],
                (sites[axis].min(), sites[axis].max()),
                (plants[axis].min(), plants[axis].max()),
            )
            for axis in POSITION
        }
    )
