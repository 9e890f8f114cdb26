"""Sites: where each technology exists or may be built, and how much of it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from pydantic import NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from flexcep.errors import InputError, suggest
from flexcep.io.network import Network
from flexcep.study.building.existing import Latitude, Longitude
from flexcep.study.building.rows import Row
from flexcep.study.config.assumptions import Schema, Technology
from flexcep.tables.table import abridge

RULES = ("every bus", "every generator bus", "every load bus")


class Site(Schema):
    """A row of a site table."""

    technology: str
    """What may be built."""
    bus: str
    """A bus, or a rule: `every bus`, `every generator bus`, `every load bus`. A row for one bus
    replaces a rule's site there."""
    max_new_mw: NonNegativeFloat | None = None
    """The most that may be built."""
    max_units: NonNegativeInt | None = None
    """The same, as a number of units."""
    existing_mw: NonNegativeFloat = 0
    """Generation or storage in place that the network file does not hold."""
    min_kv: PositiveFloat | None = None
    """With a rule: only buses of at least this voltage."""
    count: PositiveInt | None = None
    """With a rule: only so many buses, evenly spaced in the network's order."""
    cost_factor: NonNegativeFloat = 1
    """Scales the yearly cost of building here."""
    name: str | None = None
    """The asset's name; `<technology>_<bus>` by default."""
    latitude: Latitude | None = None
    """Where its weather is taken, if not at its bus."""
    longitude: Longitude | None = None
    """With `latitude`."""
    profile: str | None = None
    """Its column in a table of availability, or an RTS-GMLC plant."""


def lay_out_sites(
    rows: list[Row[Site]],
    network: Network,
    existing: pd.DataFrame,
    technologies: Mapping[str, Technology],
) -> pd.DataFrame:
    """A row per asset, by name: the existing plants, and the site tables with rules spelt out.

    The columns are `technology, bus, existing_mw, max_new_mw, cost_factor, latitude, longitude,
    profile`, and those of the existing plants.
    """
    sites: dict[str, dict[str, Any]] = {}
    from_rule: dict[str, bool] = {}
    faults = []
    for row in sorted(rows, key=lambda row: not _is_rule(row.values)):
        site, technology = row.values, technologies.get(row.values.technology)
        buses = _buses(site, network, existing)
        if causes := list(_faults(site, technologies, buses, network)):
            faults += [f"{row.place}, column {column}: {cause}" for column, cause in causes]
            continue
        unit_mw = (technology and technology.unit_mw) or 0
        values = site.model_dump(include=set(_COLUMNS)) | {
            "max_new_mw": site.max_new_mw or (site.max_units or 0) * unit_mw,
            "place": row.place,
        }
        for bus in buses:
            name = site.name or f"{site.technology}_{bus}"
            if name in sites and from_rule[name] == _is_rule(site):
                faults.append(
                    f"{row.place}: the site '{name}' is also in {sites[name]['place']}; "
                    "to have two, give one a name"
                )
            sites[name], from_rule[name] = values | {"bus": bus}, _is_rule(site)

    if faults:
        raise InputError(*abridge(faults, "the site tables"))
    table = pd.DataFrame(list(sites.values()), pd.Index(sites, dtype=str), list(_COLUMNS))
    return _with_existing(table.astype(_COLUMNS).assign(own=False), existing)


def _with_existing(sites: pd.DataFrame, existing: pd.DataFrame) -> pd.DataFrame:
    """Add a plant to the site of its name if they are alike, and otherwise set it beside it."""
    shared = sites.index.intersection(existing.index)
    keys = ["technology", "bus", "own"]
    alike = shared[(sites.loc[shared, keys] == existing.loc[shared, keys]).all(axis="columns")]
    sites.loc[alike, "existing_mw"] += existing.loc[alike, "existing_mw"]
    sites = sites.rename(index={name: f"new_{name}" for name in shared.difference(alike)})
    table = pd.concat([existing.drop(alike), sites])
    return table.fillna({"max_new_mw": 0.0, "cost_factor": 1.0, "profile": ""})


_COLUMNS: dict[str, Any] = {
    **dict.fromkeys(["technology", "bus", "profile", "place"], str),
    **dict.fromkeys(["existing_mw", "max_new_mw", "cost_factor", "latitude", "longitude"], float),
}


def _is_rule(site: Site) -> bool:
    return site.bus.casefold() in RULES


def _buses(site: Site, network: Network, existing: pd.DataFrame) -> list[str]:
    buses = network.buses
    if not _is_rule(site):
        return [site.bus] if site.bus in buses.index else []
    chosen = {
        "every bus": buses.drop(list(network.star_points)),
        "every generator bus": buses[buses.index.isin(existing["bus"])],
        "every load bus": buses[buses["demand_mw"] > 0],
    }[site.bus.casefold()]
    if site.min_kv:
        chosen = chosen[chosen["base_kv"] >= site.min_kv]
    if site.count and site.count < len(chosen):
        chosen = chosen.iloc[(2 * np.arange(site.count) + 1) * len(chosen) // (2 * site.count)]
    return list(chosen.index)


def _faults(
    site: Site, technologies: Mapping[str, Technology], buses: list[str], network: Network
) -> Iterator[tuple[str, str]]:
    """The column and the cause of each fault in a row."""
    if _is_rule(site):
        if len(buses) < (site.count or 1):
            yield "bus", f"the rule finds {len(buses)} buses, and {site.count or 1} are needed"
        for column in ("name", "latitude", "longitude"):
            if getattr(site, column) is not None:
                yield column, "belongs to one site, not to a rule"
    else:
        if not buses:
            known = RULES if " " in site.bus else network.buses.index
            yield "bus", f"'{site.bus}' is not a bus of the network{suggest(site.bus, known)}"
        for column in ("min_kv", "count"):
            if getattr(site, column) is not None:
                yield column, f"goes with a rule such as '{RULES[0]}', not with one bus"
    if (site.latitude is None) != (site.longitude is None):
        yield "latitude", "give both latitude and longitude, or neither"
    sizes = [size for size in (site.max_new_mw, site.max_units) if size is not None]
    if len(sizes) == 2 or not (sizes or site.existing_mw):
        yield "max_new_mw", "give either max_new_mw or max_units"

    name, technology = site.technology, technologies.get(site.technology)
    if technology is None:
        yield "technology", f"'{name}' is not a known technology{suggest(name, technologies)}"
        return
    if site.max_units is not None and technology.unit_mw is None:
        yield "max_units", f"{name} has no unit_mw; give max_new_mw"
    if 0 < (site.max_new_mw or 0) < (technology.unit_mw or 0):
        yield "max_new_mw", f"is less than one unit of {name}, {technology.unit_mw:g} MW"
    if any(sizes) and technology.capex_per_kw is None:
        yield "technology", f"{name} has no capex_per_kw, so it cannot be built"
    if site.existing_mw and technology.kind == "large_load":
        yield "existing_mw", "a load that exists belongs in the load file"
    if site.profile and not technology.resource:
        yield "profile", f"{name} has no resource, so it is always available"
