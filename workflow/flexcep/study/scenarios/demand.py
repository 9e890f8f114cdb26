"""From the load of a system, its zones or its buses to the demand at each bus."""

from datetime import UTC, timedelta, timezone, tzinfo

import numpy as np
import pandas as pd

from flexcep.case.dispatch import few_days
from flexcep.errors import InputError
from flexcep.io import rts_gmlc
from flexcep.io.file_log import FileLog, few, some
from flexcep.io.load.reader import read_load
from flexcep.io.settings import parse_zone
from flexcep.io.time_axis.zones import standard_time
from flexcep.study.scenarios import calendar
from flexcep.study.scenarios.settings import SeriesSettings
from flexcep.tables.table import normalise

_PLAUSIBLE = {"system": 5.0, "zone": 10.0, "bus": 100.0}
"""How far a peak may be from the network's demand, which says less of a part than of the whole."""
_OTHER_UNIT = 200.0


def local_load(
    settings: SeriesSettings, buses: pd.DataFrame, log: FileLog
) -> tuple[pd.DataFrame, timezone]:
    """The load file's MW, or RTS-GMLC's, in whole days of local standard time; and that clock."""
    if settings.load is None:
        load, file_zone = rts_gmlc.load(settings.rts_area).to_frame("system"), None
        log.notes.append(f"Load is that of RTS-GMLC, area {settings.rts_area or '1, 2 and 3'}")
    else:
        read = read_load(settings.load, settings.years)
        load, file_zone = read.hourly, read.zone
        log.notes.extend(read.notes)
        if read.assumes_mw and settings.peak_factor is None:
            _refuse_other_unit(load, buses, log)

    zone, origin = _zone_of_days(settings, file_zone, buses, log)
    clock = standard_time(zone, load.index[-1].year)
    log.notes.append(f"Days run from midnight to midnight at {clock}, from {origin}")
    log.notes.extend(calendar.far_from_sun(clock, buses, "check time_zone"))
    return calendar.whole_days(calendar.on_clock(load, clock), settings.years, log), clock


def scaled(
    load: pd.DataFrame, settings: SeriesSettings, buses: pd.DataFrame, notes: list[str]
) -> pd.DataFrame:
    """Load whose joint peak is `peak_factor` times the network's demand. A file need have none."""
    peak_mw, network_mw = load.sum(axis="columns").max(), buses["demand_mw"].sum()
    if settings.load and settings.peak_factor is None:
        notes.append(
            f"Load peaks at {peak_mw:,.0f} MW; the network's demand is {network_mw:,.0f} MW"
        )
        return load
    if min(peak_mw, network_mw) <= 0:
        raise InputError(
            f"load that peaks at {peak_mw:g} MW cannot be scaled to a network whose demand is "
            f"{network_mw:g} MW; give a load file by bus, and no peak_factor"
        )
    target_mw = (settings.peak_factor or 1.0) * network_mw
    notes.append(f"Load is scaled from a peak of {peak_mw:,.0f} MW to {target_mw:,.0f} MW")
    return load * (target_mw / peak_mw)


def to_buses(load: pd.DataFrame, level: str, buses: pd.DataFrame, log: FileLog) -> pd.DataFrame:
    """MW by hour and bus. The buses of the system, or of a zone, sum to its series."""
    if level == "zone" and "zone" not in buses:
        raise log.error("the load is by zone, but the network's buses have no zones")
    areas = buses["zone"].astype(str) if level == "zone" else buses.index.to_series()
    if level == "system":
        areas = pd.Series(load.columns[0], buses.index)
    load = load.rename(columns=_network_names(load.columns, areas, level))
    _check_areas(load.columns, areas, buses["demand_mw"], level, log)

    # Negative demand is generation behind the bus: it does not rise and fall with the load.
    fixed, drawn = buses["demand_mw"].clip(upper=0), buses["demand_mw"].clip(lower=0)
    if level == "bus":
        demand = load.reindex(columns=buses.index, fill_value=0.0)
    else:
        share = (drawn / drawn.groupby(areas).transform("sum")).fillna(0.0)
        gross = load - fixed.groupby(areas).sum().reindex(load.columns)
        # One array of this size is made, in the order in which it is stored.
        values = gross.reindex(columns=areas.unique(), fill_value=0.0).to_numpy(float)
        values = values.take(pd.factorize(areas, use_na_sentinel=False)[0], axis=1)
        values *= share.to_numpy(float)
        values += fixed.to_numpy(float)
        demand = pd.DataFrame(values, load.index, buses.index, copy=False)
    _warn_of_proportions(demand, drawn, areas, level, log)
    return demand


def _zone_of_days(
    settings: SeriesSettings, file_zone: tzinfo | None, buses: pd.DataFrame, log: FileLog
) -> tuple[tzinfo, str]:
    """The zone at whose midnight days are cut, and where it comes from."""
    if settings.time_zone:
        return parse_zone(settings.time_zone), "time_zone"
    if file_zone not in (None, UTC):
        return file_zone, "the load file"
    if pd.notna(hours := calendar.solar_offset_hours(buses)):
        return timezone(timedelta(hours=round(hours))), "the buses' longitude"
    if not settings.files():
        return timezone(timedelta(hours=rts_gmlc.UTC_OFFSET_HOURS)), "RTS-GMLC"
    raise log.error(
        "days are cut at local midnight, but neither the load nor the buses say where the grid "
        "is; set the time_zone of the series, such as America/New_York"
    )


def _network_names(given: pd.Index, areas: pd.Series, level: str) -> dict[str, str]:
    """The network's name for each series that differs only as 'Bus 07' does from '7'."""

    def plain(name: str) -> str:
        return normalise(name).removeprefix(level).lstrip("_0")

    known = set(areas)
    by_plain_name = {plain(name): name for name in sorted(known)}
    return {name: by_plain_name.get(plain(name), name) for name in given if name not in known}


def _check_areas(
    given: pd.Index, areas: pd.Series, demand_mw: pd.Series, level: str, log: FileLog
) -> None:
    known, loaded = pd.Index(areas.unique()), pd.Index(areas[demand_mw > 0].unique())
    faults = []
    if given.has_duplicates:
        faults.append(f"has two series for {level} {some(given[given.duplicated()])}")
    if len(unknown := given.difference(known)):
        faults.append(
            f"the network has no {level} {some(unknown)}; it has {some(known)}. Name columns that "
            "are not load in ignore_columns"
        )
    if len(missing := loaded.difference(given)):
        faults.append(
            f"no load for {level} {some(missing)}, which has demand in the network; give zeros if "
            "it has none"
        )
    if level != "bus" and len(empty := given.intersection(known).difference(loaded)):
        faults.append(
            f"no bus of {level} {some(empty)} has demand in the network, so there are no shares "
            "to divide its load by"
        )
    log.refuse(faults)


def _refuse_other_unit(load: pd.DataFrame, buses: pd.DataFrame, log: FileLog) -> None:
    """Load that names no unit is not taken as MW where kW or GW would fit far better."""
    peak, network_mw = load.sum(axis="columns").max(), buses["demand_mw"].clip(lower=0).sum()
    if min(peak, network_mw) > 0 and not 1 / _OTHER_UNIT < peak / network_mw < _OTHER_UNIT:
        raise log.error(
            f"gives no unit, and its peak of {peak:,.6g} seems not to be MW beside the network's "
            f"demand of {network_mw:,.6g} MW; set its unit, or the series' peak_factor"
        )


def _warn_of_proportions(
    demand: pd.DataFrame, usual_mw: pd.Series, areas: pd.Series, level: str, log: FileLog
) -> None:
    """A network's demand may be mere shares, so load that is far from it is not refused."""
    runs = [demand.iloc[hours] for hours in few_days(*demand.shape)]
    for part, groups in {"system": pd.Series("", areas.index), level: areas}.items():
        peaks = [run.clip(lower=0).T.groupby(groups).sum().max(axis="columns") for run in runs]
        ratios = (
            pd.concat(peaks, axis="columns").max(axis="columns") / usual_mw.groupby(groups).sum()
        )
        is_plausible = ratios.between(1 / _PLAUSIBLE[part], _PLAUSIBLE[part])
        if len(odd := ratios[ratios.between(0, np.inf, "neither") & ~is_plausible]):
            what = "the system" if part == "system" else f"{part} {some(odd.index)}"
            times = few((f"{ratio:,.4g}" for ratio in odd), 8)
            log.warn(
                f"the load of {what} is implausible: it peaks at {times} times its demand in the "
                "network. Check its unit, or scale it with peak_factor"
            )
            return
