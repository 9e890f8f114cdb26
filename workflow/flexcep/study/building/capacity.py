"""The capacity limits of a case, and the reserve margin as one of them."""

from collections.abc import Collection, Iterator, Mapping

import pandas as pd

from flexcep.errors import InputError
from flexcep.study.building.catalogue import Entry
from flexcep.study.config.assumptions import Assumptions, CapacityLimit
from flexcep.study.config.faults import suggest

RESERVE_MARGIN = "reserve_margin"


def capacity_tables(
    setup: Assumptions,
    catalogue: Mapping[str, Entry],
    present: Collection[str],
    zones: Collection[str],
    peak_mw: float,
) -> dict[str, pd.DataFrame]:
    """The limits and their terms, on the technologies that are `present` in the case."""
    limits = dict(setup.capacity_limits)
    if faults := list(_faults(setup, catalogue, present, zones)):
        raise InputError(*faults)
    if setup.reserve_margin is not None and len(present):
        needed = 1 + setup.reserve_margin
        per_mw = {name: _reserve_per_mw(setup, name, catalogue[name], needed) for name in present}
        limits[RESERVE_MARGIN] = CapacityLimit(per_mw=per_mw, min_mw=needed * peak_mw)
    ceilings, terms = [], []
    for name, limit in limits.items():
        sign, side = (1, limit.max_mw) if limit.min_mw is None else (-1, -limit.min_mw)
        ceilings.append({"limit": name, "max_mw": side})
        terms += [
            {"limit": name, "technology": technology, "zone": zone, "per_mw": sign * weight}
            for technology, weight in limit.per_mw.items()
            for zone in dict.fromkeys(limit.zones or [""])
            if technology in present and weight
        ]
    return {"capacity_limits": pd.DataFrame(ceilings), "capacity_terms": pd.DataFrame(terms)}


def _reserve_per_mw(setup: Assumptions, name: str, entry: Entry, needed: float) -> float:
    """A plant gives its credit. A large load adds to the peak what it never gives up."""
    if entry.kind == "large_load":
        firm = (tier.up_to for tier in setup.large_loads[name].tiers if tier.reliability == 1)
        return -needed * max(firm, default=0.0)
    return 1.0 if entry.given.capacity_credit is None else entry.given.capacity_credit


def _faults(
    setup: Assumptions,
    catalogue: Mapping[str, Entry],
    present: Collection[str],
    zones: Collection[str],
) -> Iterator[str]:
    for name, limit in setup.capacity_limits.items():
        for zone in (zone for zone in limit.zones if zone not in zones):
            yield f"capacity_limits.{name}.zones: no bus is in zone '{zone}'{suggest(zone, zones)}"
    if setup.reserve_margin is None:
        return
    if RESERVE_MARGIN in setup.capacity_limits:
        yield f"capacity_limits.{RESERVE_MARGIN}: the setting of that name has taken it"
    for name in present:
        given = catalogue[name].given
        if given.capacity_credit is None and (given.resource or given.kind == "storage"):
            yield f"technologies.{name}.capacity_credit: is needed for the reserve margin"
