"""The yearly limits of a case, and its capacity limits, of which the reserve margin is one."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np
import pandas as pd

from flexcep.case.assets import firm_share
from flexcep.errors import InputError, suggest
from flexcep.study.building.catalogue import Entry
from flexcep.study.config.assumptions import Assumptions, CapacityLimit, LargeLoad

RESERVE_MARGIN = "reserve_margin"


def limit_tables(
    setup: Assumptions,
    catalogue: Mapping[str, Entry],
    assets: pd.DataFrame,
    existing_mwh: pd.Series | None,
) -> dict[str, pd.DataFrame]:
    """The yearly limits and their terms, on the technologies of the case's `assets`."""
    counted = set(assets.loc[assets["kind"] != "storage", "technology"])
    ceilings, terms = [], []
    for name, limit in setup.limits.items():
        weights = {
            each: limit.per_mwh.get(each, 0) + (entry.co2_t_per_mwh if limit.emissions else 0)
            for each, entry in catalogue.items()
        }
        most = limit.max_per_year
        if limit.share is not None:
            most = limit.share * float((existing_mwh * pd.Series(weights)).sum())
        ceilings.append({"limit": name, "max_per_year": most, "penalty": limit.penalty})
        terms += [
            {"limit": name, "technology": technology, "per_mwh": weight}
            for technology, weight in weights.items()
            if technology in counted and weight
        ]
    return {"limits": pd.DataFrame(ceilings), "limit_terms": pd.DataFrame(terms)}


def capacity_tables(
    setup: Assumptions,
    catalogue: Mapping[str, Entry],
    assets: pd.DataFrame,
    zones: Collection[str],
    peak_mw: float,
) -> dict[str, pd.DataFrame]:
    """Likewise the capacity limits. The peak is that of the whole series."""
    limits, present = dict(setup.capacity_limits), set(assets["technology"])
    if faults := list(_faults(setup, catalogue, assets, zones)):
        raise InputError(*faults)
    per_added_mw = {}
    if setup.reserve_margin is not None and present:
        per_added_mw[RESERVE_MARGIN] = needed = 1 + setup.reserve_margin
        limits[RESERVE_MARGIN] = _reserve(setup, catalogue, assets, needed, peak_mw)
    ceilings, terms = [], []
    for name, limit in limits.items():
        sign, side = (1, limit.max_mw) if limit.min_mw is None else (-1, -limit.min_mw)
        ceilings.append({"limit": name, "max_mw": side, "per_added_mw": per_added_mw.get(name)})
        terms += [
            {"limit": name, "technology": technology, "zone": zone, "per_mw": sign * weight}
            for technology, weight in limit.per_mw.items()
            for zone in dict.fromkeys(limit.zones or [""])
            if technology in present and weight
        ]
    return {"capacity_limits": pd.DataFrame(ceilings), "capacity_terms": pd.DataFrame(terms)}


def _reserve(
    setup: Assumptions,
    catalogue: Mapping[str, Entry],
    assets: pd.DataFrame,
    needed: float,
    peak_mw: float,
) -> CapacityLimit:
    """A plant gives its credit on what it delivers. A large load adds its firm share to the peak.

    A store from a network's tables may deliver less than its capacity. A technology has one
    weight, so that is the least among its new stores, and the floor makes up for existing ones.
    """
    per_mw, floor_mw = {}, needed * peak_mw
    for name, alike in assets.groupby("technology", sort=False):
        entry = catalogue[str(name)]
        if entry.given.kind == "large_load":
            per_mw[str(name)] = -needed * _firm_share(setup.large_loads[str(name)])
            continue
        credit = 1.0 if entry.given.capacity_credit is None else entry.given.capacity_credit
        credits = credit * alike["discharge_efficiency"].fillna(1.0)
        new = credits[alike["max_new_mw"] > 0]
        per_mw[str(name)] = weight = (new if len(new) else credits).min()
        floor_mw -= (credits - weight) @ alike["existing_mw"]
    return CapacityLimit(per_mw=per_mw, min_mw=floor_mw)


def _firm_share(load: LargeLoad) -> float:
    tiers = pd.DataFrame(map(dict, load.tiers))
    widths = np.diff(tiers["up_to"], prepend=0)
    return float(widths @ firm_share(tiers["reliability"], tiers["daily_reliability"]))


def _faults(
    setup: Assumptions,
    catalogue: Mapping[str, Entry],
    assets: pd.DataFrame,
    zones: Collection[str],
) -> Iterator[str]:
    for name, limit in setup.capacity_limits.items():
        for zone in (zone for zone in limit.zones if zone not in zones):
            yield f"capacity_limits.{name}.zones: no bus is in zone '{zone}'{suggest(zone, zones)}"
    if setup.reserve_margin is None:
        return
    if RESERVE_MARGIN in setup.capacity_limits:
        yield f"capacity_limits.{RESERVE_MARGIN}: the setting of that name has taken it"
    not_firm = assets[(assets["kind"] == "storage") | (assets["profile"] != "")]
    for name in not_firm["technology"].unique():
        if catalogue[name].given.capacity_credit is None:
            yield f"technologies.{name}.capacity_credit: is needed for the reserve margin"
