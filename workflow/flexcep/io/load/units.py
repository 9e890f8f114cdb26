"""Load as mean MW, from power or energy in the unit that the settings or the file give."""

import re

import numpy as np
import pandas as pd

from flexcep.io.file_log import FileLog, some
from flexcep.io.time_axis.gaps import HOUR, Years
from flexcep.io.time_axis.headers import load_units, without_unit
from flexcep.io.time_axis.table import TimeTable
from flexcep.tables.units import bare, conversion

ASSUMED = "MW is assumed where it gives no unit; if not MW, set unit"

_ADVICE = "set unit to kW, MW, GW, kWh, MWh or GWh"
_AMOUNT = re.compile(r"(?i)(?<![(\[\d,])\d[\d.,]*[ -]?(?:[kmg]|kilo|mega|giga)w")
"""In a title, a quantity such as '500 MW' says nothing of the values' unit."""
_OTHER_UNIT = re.compile(r"(?i)(?<=[(\[])(?:\w*btu|therms?|[km]?var)\b")
_LONGER_INTERVAL = 1.7
"""Energy this far above its neighbours', beside a gap, may be that of the gap as well."""
_SAME_LEVEL = 1.2
"""Values within this ratio of each other have not followed a change of step."""


def in_mw(table: TimeTable, setting: str | None, years: Years, log: FileLog) -> pd.DataFrame:
    """The values as mean MW. A column of units may give each row a unit of its own."""
    load = {}
    for name, in_header in _header_units(table).items():
        values = table.values[name].dropna()
        cells = table.rows[name].map(table.row_units).fillna("") if len(table.row_units) else None
        parts = []
        for cell, part in [("", values)] if cells is None else values.groupby(cells):
            unit = _unit(table, part, in_header, bare(cell), setting, log)
            if size := conversion(unit, "MW"):
                parts.append(part * size)
            else:
                if not setting:
                    _check_energy(table, part, unit, years, log)
                parts.append(_mean_power(table, part * conversion(unit, "MWh"), log))
            if size != 1:
                log.note(f"converted {unit} to mean MW")
        load[name] = pd.concat(parts or [values])
    return pd.DataFrame(load, table.values.index)


def series_names(table: TimeTable, log: FileLog) -> pd.Index:
    """The name of each series, without its unit."""
    units = _header_units(table)
    names = pd.Index([(units[name] and without_unit(name)) or name for name in table.values])
    if len(twice := names[names.duplicated()]):
        raise log.error(f"'{twice[0]}' is given in two units; put one in ignore_columns")
    return names


def _header_units(table: TimeTable) -> dict[str, list[str]]:
    """For each series, the units in its header and its name."""
    units = {name: load_units(name) for name in table.values}
    if table.value_header:
        shared = load_units(table.value_header)
        return {name: shared + (own if without_unit(name) else []) for name, own in units.items()}
    # Among headers without a unit, a W is a name, as for west.
    is_sure = all(units.values())
    return {name: own if is_sure or len("".join(own)) > 1 else [] for name, own in units.items()}


def _unit(
    table: TimeTable,
    values: pd.Series,
    in_header: list[str],
    cell: str,
    setting: str | None,
    log: FileLog,
) -> str:
    """The unit of the setting; or of the header and the rows' `cell`; or of the titles; or MW."""
    header = table.value_header or values.name
    stated = list(in_header)
    for text in filter(None, (cell, table.header_units.get(header), *_OTHER_UNIT.findall(header))):
        if conversion(text, "1") is None:  # A mark such as p.u. or a dash names no unit.
            stated += load_units(f"({text})")[-1:] or [text]
    stated = stated or [unit for line in table.titles for unit in load_units(_AMOUNT.sub("", line))]
    is_hourly = table.hours[values.name][values.index].dropna().eq(1).all()

    def meaning(unit: str) -> tuple[float | None, bool]:
        power = conversion(unit, "MW")
        return power or conversion(unit, "MWh"), bool(power or is_hourly)

    if setting:
        if others := [unit for unit in stated if meaning(unit) != meaning(setting)]:
            log.note(f"says {others[0]}, but is read in {setting}, as set")
        return setting
    column = log.at(column=header)
    if unit := next((unit for unit in stated if meaning(unit)[0] is None), None):
        row = f" in row {table.rows.at[values.index[0], values.name]:.0f}" if unit == cell else ""
        raise column.error(f"'{unit}'{row} is not a unit of load; convert it, or {_ADVICE}")
    if len(set(map(meaning, stated))) > 1:
        given = some(dict.fromkeys(stated))
        raise column.error(f"the unit is ambiguous, as the file gives {given}; {_ADVICE}")
    if not stated:
        log.note(ASSUMED)
    return stated[0] if stated else "MW"


def _mean_power(table: TimeTable, mwh: pd.Series, log: FileLog) -> pd.Series:
    """Energy over its interval, but for values that stand out beside missing steps.

    So do a few hourly rows among half hours: they hold the energy of the steps that they lack.
    """
    load = (mwh / table.hours[mwh.name]).reindex(table.values.index)
    before, after = (load.shift(by, freq=table.step).reindex(load.index) for by in (1, -1))
    whole = load.where(before.notna() & after.notna())
    around = np.fmax(whole.ffill(limit=8), whole.bfill(limit=8))
    spans_gap = whole.isna() & (load > _LONGER_INTERVAL * around) & (around > 0)
    if table.step < HOUR and spans_gap.any():
        log.at(table.rows[mwh.name][spans_gap].iloc[0]).note(
            f"took {spans_gap.sum()} value(s) as missing, which may hold the energy of a gap"
        )
        load = load.mask(spans_gap)
    return load.dropna()


def _check_energy(
    table: TimeTable, energy: pd.Series, unit: str, years: Years, log: FileLog
) -> None:
    """Energy per interval follows the interval's length. If it does not, it may be mean power."""
    step_changes = table.hours[energy.name][energy.index].ffill().diff().abs() > 0
    unmoved = step_changes & (energy / energy.shift()).between(1 / _SAME_LEVEL, _SAME_LEVEL)
    cause = (
        f"is like the value before it, though the time step changes and the unit is {unit}; set "
        "unit, to a power such as MW if these are means, or else to an energy such as MWh"
    )
    table.refuse(unmoved.to_frame(energy.name), years, cause, log)
