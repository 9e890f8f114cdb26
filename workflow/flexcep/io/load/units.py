"""Load as mean MW, from power or energy in the unit that the settings or the file give."""

import re

import numpy as np
import pandas as pd

from flexcep.io.file_log import FileLog, some
from flexcep.io.time_axis.gaps import HOUR, Years
from flexcep.io.time_axis.headers import load_units, without_unit
from flexcep.io.time_axis.table import TimeTable
from flexcep.tables.units import conversion

ASSUMED = "MW is assumed where it gives no unit; if not MW, set unit"

_AMOUNT = re.compile(r"(?i)(?<![(\[\d,])\d[\d.,]*[ -]?(?:[kmg]|kilo|mega|giga)w")
"""In a title, a quantity such as '500 MW' says nothing of the values' unit."""
_OTHER_UNIT = re.compile(r"(?i)(?<=[(\[])(?:\w*btu|therms?|[km]?var)\b")
_LONGER_INTERVAL = 1.7
"""Energy this far above its neighbours', beside a gap, may be that of the gap as well."""
_SAME_LEVEL = 1.2
"""Values within this ratio of each other have not followed a change of step."""


def in_mw(table: TimeTable, setting: str | None, years: Years, log: FileLog) -> pd.DataFrame:
    """The values as mean MW."""
    load = {}
    for name, in_header in _header_units(table).items():
        unit = setting or _stated_unit(table, name, in_header, log)
        if size := conversion(unit, "MW"):
            load[name] = table.values[name] * size
        else:
            if not setting:
                _check_energy(table, name, years, log)
            load[name] = _mean_power(table, name, log) * conversion(unit, "MWh")
        if size != 1:
            log.note(f"converted {unit} to mean MW")
    return pd.DataFrame(load)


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


def _stated_unit(table: TimeTable, name: str, in_header: list[str], log: FileLog) -> str:
    """The unit in and under the header and in the rows; or else in the titles; or else MW."""
    header, stated = table.value_header or name, list(in_header)
    for text in table.units[name] + _OTHER_UNIT.findall(header):
        if conversion(text, "1") is None:  # A mark such as p.u. or a dash names no unit.
            stated += load_units(f"({text})")[-1:] or [text]
    stated = stated or [unit for line in table.titles for unit in load_units(_AMOUNT.sub("", line))]
    if not stated:
        log.note(ASSUMED)
        return "MW"
    sizes = {conversion(unit, "MW") or conversion(unit, "MWh") for unit in stated}
    is_energy = {not conversion(unit, "MW") for unit in stated}
    if None in sizes or len(sizes) > 1 or (len(is_energy) > 1 and table.step < HOUR):
        raise log.at(column=header).error(
            f"needs one unit of load, but the file gives {some(dict.fromkeys(stated))}; convert "
            "it, or set unit to kW, MW, GW, kWh, MWh or GWh"
        )
    return stated[0]


def _mean_power(table: TimeTable, name: str, log: FileLog) -> pd.Series:
    """Energy over its interval, but for values that stand out beside missing steps.

    So do a few hourly rows among half hours: they hold the energy of the steps that they lack.
    """
    load = table.values[name] / table.hours[name]
    whole = load.where(load.shift(1).notna() & load.shift(-1).notna())
    around = np.fmax(whole.ffill(limit=16), whole.bfill(limit=16))
    spans_gap = whole.isna() & (load > _LONGER_INTERVAL * around) & (around > 0)
    if table.step == HOUR or not spans_gap.any():
        return load
    log.at(table.rows[name][spans_gap].iloc[0]).note(
        f"took {spans_gap.sum()} value(s) as missing, which may hold the energy of a gap"
    )
    return load.mask(spans_gap)


def _check_energy(table: TimeTable, name: str, years: Years, log: FileLog) -> None:
    """Energy per interval follows the interval's length. If it does not, it may be mean power."""
    energy = table.values[name].ffill()
    step_changes = table.hours[name].ffill().diff().abs() > 0
    unmoved = step_changes & (energy / energy.shift()).between(1 / _SAME_LEVEL, _SAME_LEVEL)
    cause = (
        "is like the energy before it, though the time step changes; set unit, to a power such as "
        "MW if these are means, or else to an energy such as MWh"
    )
    table.refuse(unmoved.to_frame(name), years, cause, log)
