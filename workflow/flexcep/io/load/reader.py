"""Hourly load of a system, its zones or its buses, from a CSV or xlsx file."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd

from flexcep.errors import InputError
from flexcep.io.load.checks import impossible, oddities
from flexcep.io.load.meters import split_repeated_hour, without_stuck
from flexcep.io.settings import LoadSettings
from flexcep.io.time_axis.gaps import HOUR, fill_gaps, hourly_means, near_years, some
from flexcep.io.time_axis.table import TimeTable, read_time_table
from flexcep.tables.power_units import Unit, unit_in, units_in
from flexcep.tables.units import bare, conversion

_MW = Unit("MW", 1.0, is_energy=False)
_ADVICE = "set unit to kW, MW, GW, kWh, MWh or GWh"
_ASSUMED = "MW is assumed where it gives no unit; if not MW, set unit"
_AMOUNT = re.compile(r"(?i)(?<![(\[\d,])\d[\d.,]*[ -]?(?:[kmg]|kilo|mega|giga)w")
"""In a title, a quantity such as '500 MW' says nothing of the values' unit."""
_OTHER_UNIT = re.compile(r"(?i)(?<=[(\[])(?:\w*btu|therms?|[km]?var)\b")
_LONGER_INTERVAL = 1.7
"""Energy this far above its neighbours', beside a gap, may be that of the gap as well."""
_SAME_LEVEL = 1.2
"""Values within this ratio of each other have not followed a change of step."""


@dataclass(frozen=True, eq=False)
class Load:
    """A load file, read and mended."""

    hourly: pd.DataFrame
    """Mean MW by hour beginning, with a column for the system or for each zone or bus."""
    zone: tzinfo
    """The time zone of the file."""
    notes: tuple[str, ...]
    """How the file was read, and all that was filled or left out."""
    assumes_mw: bool = False
    """Whether neither the file nor the settings give a unit."""


def read_load(settings: LoadSettings, years: Collection[int] | None = None) -> Load:
    """Read a load file. Faults outside `years`, if given, are passed over."""
    table = read_time_table(settings, several=settings.level != "system")
    source, notes = str(settings.file), list(table.notes)
    headers = _unit_headers(table)
    load = pd.DataFrame(
        {name: _in_mw(table, name, headers[name], settings, years, notes) for name in table.values},
        table.values.index,
    )

    load = split_repeated_hour(load, table, notes)
    if settings.impossible_values != "keep":
        for cause, wrong in impossible(load, settings.level, table.zone).items():
            if settings.impossible_values == "refuse":
                advice = "mend it, or set impossible_values to fill or keep"
                table.refuse(wrong, years, f"is impossible: it {cause}; {advice}")
            elif count := wrong[near_years(load.index, years)].sum(axis=None):
                notes.append(f"{source}: took {count} value(s) as missing, since each {cause}")
            load = load.mask(wrong)
        load = without_stuck(load, table, settings.max_gap_hours, years, notes)

    load = fill_gaps(load, table.step, settings.max_gap_hours, years, source, notes, to_ends=True)
    load.columns = [_without_unit(name) if name in headers[name] else name for name in load]
    if load.columns.has_duplicates:
        twice = load.columns[load.columns.duplicated()][0]
        raise InputError(f"{source}: '{twice}' is given in two units; put one in ignore_columns")
    hourly = hourly_means(load, table.step)
    if hourly.empty:
        raise InputError(f"{source}: has no whole hour of load")
    if settings.level != "bus":
        notes += oddities(hourly, source)
    return Load(hourly, table.zone, tuple(dict.fromkeys(notes)), f"{source}: {_ASSUMED}" in notes)


def _unit_headers(table: TimeTable) -> dict[str, list[str]]:
    """For each series, the headers and names that state its unit."""
    if table.value_header:
        return {
            name: [table.value_header, *([name] if _without_unit(name) != name else [])]
            for name in table.values
        }
    units = {name: unit_in(name) for name in table.values}
    # Among headers without a unit, a W is a name, as for west.
    return {
        name: [name] if unit and (len(unit.name) > 1 or all(units.values())) else []
        for name, unit in units.items()
    }


def _without_unit(name: str) -> str:
    unit = unit_in(name)
    return unit.rest if unit and unit.rest else name


def _in_mw(
    table: TimeTable,
    name: str,
    headers: list[str],
    settings: LoadSettings,
    years: Collection[int] | None,
    notes: list[str],
) -> np.ndarray:
    """A series as mean MW. Its unit and the length of its intervals may differ from row to row."""
    values, hours = table.values[name], table.hours[name]
    by_row = table.rows[name].map(table.row_units).fillna("") if len(table.row_units) else None
    factor = pd.Series(np.nan, values.index)
    for cell in [""] if by_row is None else by_row[values.notna()].unique():
        rows = values.notna() if by_row is None else by_row == cell
        unit = _unit(table, name, headers, cell, rows, settings, notes)
        factor = factor.mask(rows, unit.size / hours if unit.is_energy else unit.size)
        if unit.size != 1 or unit.is_energy:
            notes.append(f"{table.source}: converted {unit.name} to mean MW")
        if unit.is_energy:
            if not settings.unit:
                _check_energy(table, name, rows, unit, years)
            # A stray row may or may not have taken a part of its interval's energy.
            factor = factor.mask(rows & table.split[name])
            if (spanning := rows & _spans_gap(values * factor, table.step)).any():
                notes.append(
                    f"{table.source}, row {table.rows[name][spanning].iloc[0]:.0f}: took "
                    f"{spanning.sum()} value(s) as missing, which may hold the energy of a gap"
                )
                factor = factor.mask(spanning)
    return (values * factor).to_numpy()


def _unit(
    table: TimeTable,
    name: str,
    headers: list[str],
    cell: str,
    rows: pd.Series,
    settings: LoadSettings,
    notes: list[str],
) -> Unit:
    """The unit of the setting; or of the row's `cell` and the header; or of the titles; or MW."""
    header = table.value_header or name
    place = f"{table.source}, column '{header}'"
    stated = [unit for text in headers for unit in units_in(text)]
    other = _OTHER_UNIT.search(header)
    for text in filter(None, (bare(cell), table.header_units.get(header), other and other[0])):
        if unit := unit_in(f"({text})"):
            stated.append(unit)
        elif not settings.unit and conversion(text, "1") is None:
            row = f" in row {table.rows[name][rows].iloc[0]:.0f}" if text == bare(cell) else ""
            raise InputError(
                f"{place}: '{text}'{row} is not a unit of load; convert it, or {_ADVICE}"
            )
    stated = stated or [unit for line in table.titles for unit in units_in(_AMOUNT.sub("", line))]
    hourly = bool(table.hours[name][rows].eq(1).all())

    def meaning(unit: Unit) -> tuple[float, bool]:
        return unit.size, unit.is_energy and not hourly

    if settings.unit and (given := unit_in(settings.unit)):
        if others := [unit.name for unit in stated if meaning(unit) != meaning(given)]:
            notes.append(f"{table.source}: says {others[0]}, but is read in {given.name}, as set")
        return given
    if len(set(map(meaning, stated))) > 1:
        names = dict.fromkeys(unit.name for unit in stated)
        raise InputError(
            f"{place}: the unit is ambiguous, as the file gives {some(names)}; {_ADVICE}"
        )
    if not stated:
        notes.append(f"{table.source}: {_ASSUMED}")
    return stated[0] if stated else _MW


def _spans_gap(load: pd.Series, step: pd.Timedelta) -> pd.Series:
    """Values that stand out beside missing steps, as a few hourly rows do among half hours."""
    before, after = (load.shift(by, freq=step).reindex(load.index) for by in (1, -1))
    whole = load.where(before.notna() & after.notna())
    around = np.fmax(whole.ffill(limit=8), whole.bfill(limit=8))
    return whole.isna() & (load > _LONGER_INTERVAL * around) & (around > 0) & (step < HOUR)


def _check_energy(
    table: TimeTable, name: str, rows: pd.Series, unit: Unit, years: Collection[int] | None
) -> None:
    """Energy per interval follows the interval's length. If it does not, it may be mean power."""
    values, hours = table.values[name][rows].dropna(), table.hours[name][rows].dropna()
    ratio = values / values.shift()
    unmoved = hours.diff().abs().gt(0) & ratio.between(1 / _SAME_LEVEL, _SAME_LEVEL)
    cause = (
        f"is like the value before it, though the time step changes and the unit is {unit.name}; "
        "set unit, to a power such as MW if these are means, or else to an energy such as MWh"
    )
    table.refuse(unmoved.to_frame(name), years, cause)
