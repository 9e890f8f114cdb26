"""The rows around a table's data: units under the header, and totals at the end."""

import logging
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from flexcep.errors import InputError
from flexcep.tables.table import Table
from flexcep.tables.units import NO_UNIT, bare, factor_to, is_unit

SUMMARY = re.compile(
    r"(?i)\W*(?:(?:grand|sub|annual|yearly|monthly|daily|column)[ -]?)?"
    r"(?:totals?|totale|totaal|totaux|sum|summe|suma|somme|gesamt(?:summe)?|insgesamt|\u03a3|"
    r"average|avg|mean|mittelwert|max(?:imum)?|min(?:imum)?|peak)(?![^\W\d])"
)
"""How the label of a row of totals, or of a like summary, begins."""
_MAX_ROWS = 5
"""The most rows of summary that a table may end in."""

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
            table.cells[header] = _scaled(table, header, factor)
    if faults:
        raise InputError(*faults)
    return table


def without_totals(table: Table, numeric: Collection[str], in_use: InUse | None = None) -> Table:
    """Leave out, with a warning, the last rows if they sum up the others."""
    cells, end = table.cells, data_end(table, numeric, in_use)
    for row in cells.index[end:]:
        log.warning("%s, row %d: is left out, as a row of totals", table.source, row)
    text = [header for header in cells if header not in numeric]
    if end == len(cells) > 1 and (header := _label(cells.iloc[-1], text)):
        name = cells[header].iloc[-1]
        if SUMMARY.fullmatch(name) and not (in_use and in_use(header, name)):
            log.warning(
                "%s, row %d: %r is read as a row like the others, since it is not their total",
                *(table.source, cells.index[-1], name),
            )
    return replace(table, cells=cells[:end])


def data_end(table: Table, numeric: Collection[str], in_use: InUse | None = None) -> int:
    """How many rows stand before a table's totals.

    A label such as 'Total' is not enough: the numbers must bear it out, the row's other text must
    be blank, and nothing may refer to it.
    """
    cells = table.cells
    text = [header for header in cells if header not in numeric]
    end = len(cells)
    while end > max(1, len(cells) - _MAX_ROWS) and _label(cells.iloc[end - 1], text) is not None:
        end -= 1
    for first in range(end, len(cells)):
        if all(_sums_up(table, first, at, text, in_use) for at in range(first, len(cells))):
            return first
    return len(cells)


def _scaled(table: Table, header: str, factor: float) -> pd.Series:
    """A column's numbers times a factor, in a spelling that has one reading. Other cells stay."""
    values = table.numbers(header)[0] * factor
    return table.cells[header].mask(values.notna(), values.map("{:.14e}".format))


def _label(row: pd.Series, text: list[str]) -> str | None:
    """The header over a row's label as a summary; "" if it has no text; None if it is data."""
    filled = [header for header in text if row[header]]
    if filled:
        return filled[0] if SUMMARY.match(row[filled[0]]) else None
    return "" if text else None


def _sums_up(table: Table, first: int, at: int, text: list[str], in_use: InUse | None) -> bool:
    """Whether the row at a position summarises those before the position `first`."""
    row = table.cells.iloc[at]
    label = _label(row, text)
    if (label and in_use and in_use(label, row[label])) or (not label and first < 2):
        return False
    fits = {
        header: _is_summary(table, header, first, at)
        for header in table.cells
        if header != label and row[header].casefold() not in NO_UNIT - {"1"}
    }
    if not any(fits.values()) or any(not fits[header] for header in fits if header in text):
        return False
    if first == 1 and any(header in text for header in fits):
        return False
    # A row that lacks text which all others have is not one of them, whatever else it holds.
    lacks_text = any(not row[name] and table.cells[name][:first].ne("").all() for name in text)
    return all(fits.values()) or (bool(label) and lacks_text)


def _is_summary(table: Table, header: str, first: int, at: int) -> bool:
    """Whether a cell is its column's sum or mean, or the extreme that its label names."""
    values = table.numbers(header, percent=True)[0].to_numpy()
    above, value = values[:first][~np.isnan(values[:first])], values[at]
    if not above.size:
        return bool(value == 0)
    summaries = [above.sum(), above.mean()]
    if re.search(r"(?i)\b(max|min|peak)", " ".join(table.cells.iloc[at])):
        summaries += [above.max(), above.min()]
    rounding = 0.5 if value % 1 == 0 and abs(value) >= 10 else 0.005
    return bool(np.isclose(summaries, value, rtol=1e-3, atol=rounding).any())
