"""Hourly load of a system, its zones or its buses, from a CSV or xlsx file."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import tzinfo

import pandas as pd

from flexcep.errors import InputError
from flexcep.inputs.timegaps import HOUR, fill_gaps, hourly_means, near_years
from flexcep.inputs.timeseries_settings import LoadSettings
from flexcep.inputs.timetable import read_time_table

_UNIT = re.compile(r"[\s_(\[,]*(?<![A-Za-z])([kMG]Wh?)(?![A-Za-z])[)\]]?", re.IGNORECASE)
_MW = {"k": 1e-3, "m": 1.0, "g": 1e3}
_MAX_MW = 3e6
"""About twice the peak of the world's largest grid."""
_OUTLIER = 10.0
_SPIKE = 3.0


@dataclass(frozen=True, eq=False)
class Load:
    """A load file, read and mended."""

    hourly: pd.DataFrame
    """Mean MW by hour beginning, with a column for the system or for each zone or bus."""
    zone: tzinfo
    """The time zone of the file."""
    notes: tuple[str, ...]
    """How the file was read, and all that was filled or left out."""


def read_load(settings: LoadSettings, years: Collection[int] | None = None) -> Load:
    """Read a load file. Faults outside `years`, if given, are passed over."""
    table = read_time_table(settings, several=settings.level != "system")
    source, notes = str(settings.file), list(table.notes)
    factors = [
        _to_mw(table.value_header or name, table.step, settings, notes) for name in table.values
    ]
    load = table.values * factors

    if settings.impossible_values != "keep":
        for cause, wrong in _impossible(load, settings.level).items():
            if settings.impossible_values == "refuse":
                advice = "mend it, or set impossible_values to fill or keep"
                table.refuse(wrong, years, f"is impossible: it {cause}; {advice}")
            elif count := wrong[near_years(load.index, years)].sum(axis=None):
                notes.append(f"{source}: took {count} value(s) as missing, since each {cause}")
            load = load.mask(wrong)

    load = fill_gaps(load, table.step, settings.max_gap_hours, years, source, notes)
    load.columns = [_UNIT.sub("", name).strip(" _") or name for name in load]
    if load.columns.has_duplicates:
        twice = load.columns[load.columns.duplicated()][0]
        raise InputError(f"{source}: '{twice}' is given in two units; put one in ignore_columns")
    hourly = hourly_means(load, table.step)
    if hourly.empty:
        raise InputError(f"{source}: has no whole hour of load")
    return Load(hourly, table.zone, tuple(dict.fromkeys(notes)))


def _to_mw(header: str, step: pd.Timedelta, settings: LoadSettings, notes: list[str]) -> float:
    stated = _UNIT.search(header)
    unit = settings.unit or (stated[1] if stated else "MW")
    if unit.lower() != "mw":
        notes.append(f"{settings.file}: converted {unit} to mean MW")
    return _MW[unit[0].lower()] * (HOUR / step if unit.lower().endswith("h") else 1.0)


def _impossible(load: pd.DataFrame, level: str) -> dict[str, pd.DataFrame]:
    """Values that cannot be right, by cause. One bus may well switch off, or export."""
    size = load.abs()
    usual = size.where(size > 0).quantile(0.9)
    causes = {
        f"is over {_MAX_MW:,.0f} MW, so its unit may be wrong": size > _MAX_MW,
        f"is over {_OUTLIER:g} times the series' usual high": size > _OUTLIER * usual,
    }
    if level != "bus":
        ratio = load / load.where(load > 0).rolling(5, center=True, min_periods=3).median()
        causes["is zero or negative"] = (load <= 0) & (usual.notna() | (level == "system"))
        causes[f"differs {_SPIKE:g}-fold from the values around it"] = (ratio > _SPIKE) | (
            (ratio > 0) & (ratio < 1 / _SPIKE)
        )
    return causes
