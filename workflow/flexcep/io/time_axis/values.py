"""The columns of a table over time that hold its values, their names and their units."""

import re
from dataclasses import dataclass, replace

import pandas as pd

from flexcep.io.file_log import FileLog, some
from flexcep.io.settings import TimeTableSettings
from flexcep.io.time_axis.headers import load_units, mentions, named_column, without_unit, words
from flexcep.tables.numbers import TWO_READINGS, Marks, parse_numbers
from flexcep.tables.table import Table

_NAME_WORDS = "zone bus node area region site profile name"
_UNIT_WORDS = "unit units uom einheit unité unidad"
_MISSING = {"-", "--", "\u2013", "\u2014", "#n/a", "#nv", "n/e", "missing", "empty"}
_WITH_UNIT = re.compile(r"^(.*\d)\s*([kmg]?wh?)$", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Values:
    """A table's values by row number."""

    numbers: pd.DataFrame
    """A column for each series or, in a long table, one for all."""
    series: pd.Series | None
    """In a long table, the series of each row."""
    cell_units: dict[str, str]
    """By header, the unit of a column whose values are written as '50 kW'."""
    row_units: pd.Series
    """The cells of a column of units. Empty if there is none."""


def read_values(
    table: Table, repeats: bool, several: bool, settings: TimeTableSettings, log: FileLog
) -> Values:
    """Read a table without its time columns. `repeats` says whether its times come repeatedly."""
    row_units = pd.Series()
    for name in table.cells:
        if name != settings.name_column and _holds_units(table.cells[name]):
            row_units = table.cells[name].groupby(level=0).first()
            table = replace(table, cells=table.cells.drop(columns=name))
            break
    if len(stated := row_units[row_units != ""].unique()) == 1:
        row_units[:] = stated[0]
    table, cell_units = _without_cell_units(table)

    series = None
    if name := _name_column(table, repeats, several, settings, log):
        series = table.cells[name]
        if (series == "").any():
            raise log.at((series == "").idxmax(), name).error("is blank")
        if not several and series.nunique() > 1:
            raise log.error(
                f"column '{name}' names several series ({some(series.unique())}); set level to "
                f"zone or bus, or choose one with 'select_rows: {{{name}: {series.iloc[0]}}}'"
            )
        table = replace(table, cells=table.cells.drop(columns=name))

    columns = _value_columns(table, several and not name, settings, log)
    marks = table.marks if settings.decimal_mark else table.with_marks(columns).marks
    numbers = {name: _numbers(table.cells[name], marks, settings, log) for name in columns}
    return Values(pd.DataFrame(numbers), series, cell_units, row_units)


def _holds_units(cells: pd.Series) -> bool:
    """Whether a column gives each row's unit: by its header, or as it holds nothing but units."""
    texts = [f"({cell})" for cell in cells.iloc[:1000].unique() if cell]
    if not texts or not texts[0].lstrip("([")[:1].isalpha():
        return False
    if not any(map(without_unit, texts)) and not mentions(cells.name, _NAME_WORDS):
        return True
    is_headed = mentions(cells.name, _UNIT_WORDS)
    return is_headed and (any(map(load_units, texts)) or cells.nunique() == 1)


def _without_cell_units(table: Table) -> tuple[Table, dict[str, str]]:
    cells, units = table.cells.copy(deep=False), {}
    for name in cells:
        if any(map(_WITH_UNIT.match, cells[name].iloc[:10])):
            parts = cells[name].str.extract(_WITH_UNIT)
            if parts[1].nunique() == 1:
                units[name] = parts[1].dropna().iloc[0]
                cells[name] = parts[0].where(parts[0].notna(), cells[name])
    return replace(table, cells=cells), units


def _name_column(
    table: Table, repeats: bool, several: bool, settings: TimeTableSettings, log: FileLog
) -> str | None:
    """The column that names each row's series, if the table is long."""
    cells = table.cells
    if settings.name_column:
        return named_column(cells, settings.name_column, "name_column", log)
    # 'Bus ID' holds names, but 'Bus 7' holds values.
    plain = {*_NAME_WORDS.split(), "id", "number", "no", "load", "code"}
    named = [n for n in cells if mentions(n, _NAME_WORDS) and plain.issuperset(words(n))]
    if not repeats:
        named = [n for n in named if cells[n].nunique() == 1 or not _has_numbers(table, n)]
        return named[0] if several and len(named) == 1 else None
    named = named or [n for n in cells if not _has_numbers(table, n) and cells[n].nunique() > 1]
    if len(named) > 1:
        raise log.error(f"any of {some(named)} could name the series; set name_column")
    return named[0] if named else None


def _value_columns(
    table: Table, several: bool, settings: TimeTableSettings, log: FileLog
) -> list[str]:
    if settings.value_column:
        columns = [named_column(table.cells, settings.value_column, "value_column", log)]
    else:
        columns = [name for name in table.cells if _has_numbers(table, name)]
        # A column without a header is a row number, unless there is no other.
        columns = [name for name in columns if not name.startswith("unnamed ")] or columns
    if not columns:
        raise log.error(f"has no column of numbers among {some(table.cells) or 'its columns'}")
    if len(columns) > 1 and not several:
        raise log.error(
            f"the value column is ambiguous; set value_column to one of {some(columns)}, or set "
            "level if these are zones or buses"
        )
    unused = some(table.cells.columns.drop(columns))
    log.note(f"values are read from {some(columns)}{unused and ', and not from '}{unused}")
    return columns


def _sample(cells: pd.Series) -> pd.Series:
    return cells.iloc[:: 1 + len(cells) // 100]


def _has_numbers(table: Table, name: str) -> bool:
    sample = _sample(table.cells[name][table.cells[name] != ""])
    numbers, _ = parse_numbers(sample.to_numpy(object), table.marks, percent=True)
    return pd.notna(numbers).any() or any(map(TWO_READINGS.fullmatch, sample))


def _numbers(
    cells: pd.Series, marks: Marks, settings: TimeTableSettings, log: FileLog
) -> pd.Series:
    """A column's numbers, missing where the file says so."""
    values, causes = parse_numbers(cells.to_numpy(object), marks, percent=True)
    faults = []
    for at, cause in causes.items():
        if TWO_READINGS.fullmatch(cell := cells.iloc[at]):
            cause += ", or set decimal_mark to point or comma"
        if cell.casefold() not in _MISSING:
            faults.append((cells.index[at], cells.name, cause))
    log.refuse_at(faults)
    sample = _sample(cells[pd.notna(values)])
    if not settings.decimal_mark and len(sample) and all(map(TWO_READINGS.fullmatch, sample)):
        first = values[pd.notna(values)][0]
        log.note(
            f"numbers such as '{sample.iloc[0]}' are read as {first:g}; if not, set decimal_mark"
        )
    return pd.Series(values, cells.index)
