"""The rows around a table's data: units under the header, and a total at the end."""

import logging
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

import numpy as np

from flexcep.errors import InputError
from flexcep.tables.table import Table
from flexcep.tables.units import NO_UNIT, bare, factor_to, is_unit

SUMMARY = re.compile(
    r"(?i)\W*(?:(?:grand|sub|annual|yearly|monthly|daily|column)[ -]?)?"
    r"(?:totals?|totale|totaal|totaux|sum|summe|suma|somme|gesamt(?:summe)?|insgesamt|\u03a3|"
    r"average|avg|mean|mittelwert|max(?:imum)?|min(?:imum)?|peak)(?![^\W\d])"
)
"""How the label of a row of totals, or of a like summary, begins."""

log = logging.getLogger(__name__)

InUse = Callable[[str, str], bool]
"""Whether something else refers to a name, given the header of its column and the name."""


def units_by_header(table: Table, units: Mapping[str, str]) -> dict[str, str]:
    """The units of the named columns of numbers, under the headers that the table gives them."""
    return {header: units[name] for header, name in table.match(units).items()}


def without_margins(table: Table, units: Mapping[str, str]) -> Table:
    """A table's data alone. `units` names its columns of numbers, each with the unit it needs."""
    units = units_by_header(table, units)
    return without_totals(in_units(table, units), units)


def in_units(table: Table, units: Mapping[str, str], period_hours: float | None = None) -> Table:
    """Take off a row of units, if there is one, and convert the numbers under it to `units`.

    Such a row has a unit, and no number, where numbers belong, so it cannot be a row of data.
    With `period_hours`, energy per period serves for power. These columns decide the decimal mark.
    """
    table = table.with_marks(units)
    if table.cells.empty:
        return table
    row, given = table.cells.index[0], table.cells.iloc[0]
    first = replace(table, cells=table.cells[:1])
    if any(first.numbers(header, percent=True)[0].notna().any() for header in units):
        return table
    if not any(given[name] == unit != "" or is_unit(given[name]) for name, unit in units.items()):
        return table

    table = replace(table, cells=table.cells[1:].copy())
    faults = []
    for header, wanted in units.items():
        unit, place = bare(given[header]), f"{table.source}, row {row}, column {header}"
        if unit.casefold() in NO_UNIT or unit == wanted:
            continue
        try:
            factor = factor_to(wanted, unit, period_hours)
        except ValueError as error:
            faults.append(f"{place}: {error}")
            continue
        if unit == "%" and 0 < table.numbers(header)[0].max() < 1:
            faults.append(
                f"{place}: the unit is %, but no number reaches 1; remove the unit if they are "
                "fractions, or else write % in each cell"
            )
        elif factor != 1:
            log.warning("%s: converted from %s, by a factor of %.6g", place, unit, factor)
            values = table.numbers(header)[0] * factor
            spelt = values.map("{:.14e}".format)  # This has one reading with either decimal mark.
            table.cells[header] = table.cells[header].mask(values.notna(), spelt)
    if faults:
        raise InputError(*faults)
    return table


def without_totals(table: Table, numeric: Collection[str], in_use: InUse | None = None) -> Table:
    """Leave out, with a warning, the last row if it sums up the others."""
    end = data_end(table, numeric, in_use)
    for row in table.cells.index[end:]:
        log.warning("%s, row %d: is left out, as a row of totals", table.source, row)
    return replace(table, cells=table.cells[:end])


def data_end(table: Table, numeric: Collection[str], in_use: InUse | None = None) -> int:
    """How many rows stand before a table's totals.

    A label such as 'Total' is not enough: every other cell of the row must be blank or the sum of
    its column, and nothing may refer to it.
    """
    size, text = len(table.cells), [header for header in table.cells if header not in numeric]
    if size < 2 or not text:
        return size
    last = table.cells.iloc[-1]
    labels = [header for header in text if last[header]]
    if labels:
        name = last[labels[0]]
        if not SUMMARY.match(name) or (in_use and in_use(labels[0], name)):
            return size
    if size == 2 and len(labels) != 1:  # Any copy of the only other row would be its sum.
        return size
    blank = last.str.casefold().isin(NO_UNIT - {"1"})
    sums = [_is_sum(table, header) for header in last.index[~blank].difference(labels[:1])]
    return size - 1 if sums and all(sums) else size


def _is_sum(table: Table, header: str) -> bool:
    """Whether a column's last cell is the sum of the others, as far as it is rounded."""
    *above, value = table.numbers(header, percent=True)[0]
    rounding = 0.5 if value % 1 == 0 and abs(value) >= 10 else 0.005
    return bool(np.isclose(np.nansum(above), value, rtol=1e-3, atol=rounding))
