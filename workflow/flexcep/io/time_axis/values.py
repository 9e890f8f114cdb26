"""The columns of a table over time that hold its values, their names and their units."""

import re
from dataclasses import replace

import pandas as pd

from flexcep.io.file_log import FileLog, some
from flexcep.io.settings import TimeTableSettings
from flexcep.io.time_axis.headers import load_units, mentions, named_column, without_unit, words
from flexcep.tables.numbers import TWO_READINGS, Marks, parse_numbers
from flexcep.tables.table import Table
from flexcep.tables.units import bare

_NAME_WORDS = "zone bus node area region site profile name"
_UNIT_WORDS = "unit units uom einheit unité unidad"
_MISSING = {"-", "--", "\u2013", "\u2014", "#n/a", "#nv", "n/e", "missing", "empty"}
_WITH_UNIT = re.compile(r"^(.*\d)\s*([kmg]?wh?)$", re.IGNORECASE)
_MARKS = {"point": Marks(point=True, comma=False), "comma": Marks(point=False, comma=True)}


def read_values(
    table: Table,
    unit_row: dict[str, str],
    repeats: bool,
    several: bool,
    settings: TimeTableSettings,
    log: FileLog,
) -> tuple[pd.DataFrame, pd.Series | None, dict[str, list[str]]]:
    """Read a table without its time columns. `repeats` says whether its times come repeatedly.

    Returns the numbers by row; in a long table, the series of each row; and the units by series.
    """
    of_units = [n for n in table.cells if n != settings.name_column and _is_units(table.cells[n])]
    row_units = table.cells[of_units[:1]]
    table, cell_units = _without_cell_units(
        replace(table, cells=table.cells.drop(columns=of_units))
    )

    series = None
    if name := _name_column(table, repeats, several, settings, log):
        series = table.cells[name]
        log.refuse_cells(series[series == ""], "is blank")
        if not several and series.nunique() > 1:
            raise log.error(
                f"column '{name}' names several series ({some(series.unique())}); set level to "
                f"zone or bus, or choose one with 'select_rows: {{{name}: {series.iloc[0]}}}'"
            )
        table = replace(table, cells=table.cells.drop(columns=name))

    columns = _value_columns(table, several and not name, settings, log)
    mark = settings.decimal_mark
    marks = _MARKS[mark] if mark else table.with_marks(columns).marks
    numbers = pd.DataFrame({name: _numbers(table.cells[name], marks, log) for name in columns})

    def units(header: str, in_rows: list[str]) -> list[str]:
        return list(filter(None, [unit_row.get(header), cell_units.get(header), *in_rows]))

    if series is None:
        shared = _row_unit(row_units, log)
        return numbers, None, {header: units(header, shared) for header in columns}
    by_series = row_units.groupby(series.to_numpy())
    return numbers, series, {n: units(columns[0], _row_unit(rows, log)) for n, rows in by_series}


def _is_units(cells: pd.Series) -> bool:
    """Whether a column gives each row's unit: by its header, or as it holds nothing but units."""
    texts = [f"({cell})" for cell in cells.iloc[:1000].unique() if cell]
    if not texts or not texts[0].lstrip("([")[:1].isalpha():
        return False
    if not any(map(without_unit, texts)) and not mentions(cells.name, _NAME_WORDS):
        return True
    is_headed = mentions(cells.name, _UNIT_WORDS)
    return is_headed and (any(map(load_units, texts)) or cells.nunique() == 1)


def _row_unit(cells: pd.DataFrame, log: FileLog) -> list[str]:
    """The unit, if there is one, in a series' rows of the column of units."""
    units = {bare(cell).casefold(): bare(cell) for cell in pd.unique(cells.stack()) if cell}
    if len(units) > 1:
        raise log.at(column=cells.columns[0]).error(
            f"one series is in {some(units.values())}; convert it to one unit"
        )
    return list(units.values())


def _without_cell_units(table: Table) -> tuple[Table, dict[str, str]]:
    """Take the unit off values such as '50 kW', and give it by header."""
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


def _has_numbers(table: Table, name: str) -> bool:
    filled = table.cells[name][table.cells[name] != ""]
    sample = filled.to_numpy(object)[:: 1 + len(filled) // 100]
    return pd.notna(parse_numbers(sample, _MARKS["point"], percent=True)[0]).any()


def _numbers(cells: pd.Series, marks: Marks, log: FileLog) -> pd.Series:
    """A column's numbers, missing where the file says so."""
    values, causes = parse_numbers(cells.to_numpy(object), marks, percent=True)
    faults = []
    for at, cause in causes.items():
        if TWO_READINGS.fullmatch(cell := cells.iloc[at]):
            cause += ", or set decimal_mark to point or comma"
        if cell.casefold() not in _MISSING:
            faults.append((cells.index[at], cells.name, cause))
    log.refuse_at(faults)
    return pd.Series(values, cells.index)
