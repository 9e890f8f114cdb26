"""The columns of a table over time that hold its values, their names and their units."""

import re
from dataclasses import replace

import pandas as pd

from flexcep.errors import InputError
from flexcep.io.settings import TimeTableSettings
from flexcep.io.time_axis.columns import VALUE_WORDS, named_column, words
from flexcep.io.time_axis.gaps import some
from flexcep.tables.numbers import TWO_READINGS
from flexcep.tables.power_units import unit_in
from flexcep.tables.table import MAX_ALIKE_FAULTS, Table, abridge

_NAME_WORDS = {"zone", "bus", "node", "area", "region", "site", "profile", "name"}
_UNIT_WORDS = {"unit", "units", "uom", "einheit", "unité", "unidad"}
_MISSING = {"-", "--", "\u2013", "\u2014", "#n/a", "#nv", "n/e", "missing", "empty"}
_WITH_UNIT = re.compile(r"(?i)(.*\d)\s*([kmg]?wh?)")


def find_unit_column(table: Table, others: list[str]) -> str | None:
    """The column that gives each row's unit: by its header, or as it holds nothing but units."""
    for name in others:
        cells = [cell for cell in table.cells[name].iloc[:1000].unique() if cell]
        if not cells or not cells[0].lstrip("([")[:1].isalpha():
            continue
        units = [unit_in(f"({cell})") for cell in cells]
        said = set(words(name))
        if all(unit and not unit.rest for unit in units) and not said & _NAME_WORDS:
            return name
        if said & _UNIT_WORDS and (any(units) or len(cells) == table.cells[name].nunique() == 1):
            return name
    return None


def units_off_cells(table: Table, others: list[str]) -> tuple[Table, dict[str, str]]:
    """Take the unit off columns that write every value as '50 kW', and give it by header."""
    units = {}
    for name in others:
        if any(map(_WITH_UNIT.fullmatch, table.cells[name].iloc[:10])):
            parts = table.cells[name].str.extract(f"^{_WITH_UNIT.pattern[4:]}$", flags=re.I)
            if parts[1].nunique() == 1:
                units[name] = parts[1].dropna().iloc[0]
                cells = table.cells.copy()
                cells[name] = parts[0].where(parts[0].notna(), cells[name])
                table = replace(table, cells=cells)
    return table, units


def find_name_column(
    table: Table, others: list[str], settings: TimeTableSettings, several: bool, repeats: bool
) -> str | None:
    """The column that names each row's series, if the table is long."""
    if settings.name_column:
        return named_column(table.cells, settings.name_column, "name_column", table.source)
    named = [
        name
        for name in others
        if _NAME_WORDS.intersection(words(name)) and not VALUE_WORDS.intersection(words(name))
        if _labels(table.cells[name], repeats or (several and not _has_numbers(table, name)))
    ]
    if repeats and not named:
        named = [n for n in others if not _has_numbers(table, n) and table.cells[n].nunique() > 1]
    if repeats and len(named) > 1:
        raise InputError(
            f"{table.source}: any of {some(named)} could name the series; set name_column"
        )
    return named[0] if len(named) == 1 and (several or repeats) else None


def _labels(cells: pd.Series, repeats: bool) -> bool:
    """Whether a column such as 'Bus' holds names, unlike one such as 'Bus 7' that holds values."""
    about = set(words(str(cells.name))) - _NAME_WORDS - {"id", "number", "no", "load", "code"}
    return not about and (repeats or cells.nunique() == 1)


def _has_numbers(table: Table, name: str) -> bool:
    cells = table.cells[name]
    filled = cells[cells != ""]
    sample = filled.iloc[:: 1 + len(filled) // 100].to_frame()
    values, _ = replace(table, cells=sample).numbers(name, percent=True)
    return bool(values.notna().any()) or any(map(TWO_READINGS.fullmatch, sample[name]))


def read_values(
    table: Table, others: list[str], settings: TimeTableSettings, several: bool, notes: list[str]
) -> pd.DataFrame:
    """The columns of values as numbers, missing where the file says so."""
    source = table.source
    if settings.value_column:
        columns = [named_column(table.cells, settings.value_column, "value_column", source)]
    else:
        # A column without a header is a row number, unless there is no other.
        columns = [name for name in others if _has_numbers(table, name)]
        columns = [name for name in columns if not name.startswith("unnamed ")] or columns
        if not columns:
            raise InputError(
                f"{source}: has no column of numbers among {some(table.cells.columns)}"
            )
        if len(columns) > 1 and not several:
            raise InputError(
                f"{source}: the value column is ambiguous; set value_column to one of "
                f"{some(columns)}, or set level if these are zones or buses"
            )
    unused = [name for name in others if name not in columns]
    notes.append(
        f"{source}: values are read from {some(columns)}"
        + (f", and not from {some(unused)}" if unused else "")
    )

    table = table if settings.decimal_mark else table.with_marks(columns)
    values, faults = {}, list[str]()
    for name in columns:
        text = table.cells[name].reset_index(drop=True)
        numbers, causes = replace(table, cells=text.to_frame()).numbers(name, percent=True)
        values[name] = numbers.to_numpy()
        causes = causes[~text[causes.index].str.casefold().isin(_MISSING)]
        doubtful = text[causes.index].map(TWO_READINGS.fullmatch).notna()
        causes = causes.mask(doubtful, causes + ", or set decimal_mark to point or comma")
        notes += _note_on_marks(text, numbers, settings)
        faults += [
            f"{source}, row {table.cells.index[position]}, column '{name}': {cause}"
            for position, cause in causes.items()
        ]
        if len(faults) > MAX_ALIKE_FAULTS:
            break
    if faults:
        raise InputError(*abridge(faults, source))
    return pd.DataFrame(values, table.cells.index)


def _note_on_marks(text: pd.Series, numbers: pd.Series, settings: TimeTableSettings) -> list[str]:
    """How a column was read whose numbers are all like 10,250."""
    sample = text[numbers.notna()].iloc[:: 1 + len(text) // 100]
    if settings.decimal_mark or sample.empty or not all(map(TWO_READINGS.fullmatch, sample)):
        return []
    return [
        f"{settings.file}: numbers such as '{sample.iloc[0]}' are read as "
        f"{numbers[sample.index[0]]:g}; if not, set decimal_mark"
    ]
