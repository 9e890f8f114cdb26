"""From a table as it is laid out, with titles, units and totals, to one row for each time."""

import re
from dataclasses import replace

import numpy as np

from flexcep.io.file_log import FileLog, few, some
from flexcep.io.settings import TimeTableSettings
from flexcep.io.time_axis.columns import find_time_columns
from flexcep.io.time_axis.headers import load_units, named_column, words
from flexcep.io.time_axis.stamps import has_times, is_stamp
from flexcep.tables.margins import SUMMARY
from flexcep.tables.rows import COMMENT
from flexcep.tables.table import Table, read_table
from flexcep.tables.units import NO_UNIT, bare, is_unit

_TIME_WORD = re.compile(r"(?i)date|time|stamp|hour|period|interval|day|utc|mtu|zeit|datum")
_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,' ]*(?:[eE][+-]?\d+)?%?")
_UNIT_OF_TIME = re.compile(r"(?i)-|h[eb]|(utc|gmt)\b.*|.*(yy|hh:mm).*|(hour )?(end|beginn)ing")
_HOUR_HEADER = re.compile(r"(?i)(?:he|hour|hr|h|sp|period)?[ _]?(\d\d?|100)(?::00){0,2}")
_WHOLE_DAYS = [list(range(24)), *(list(range(1, n + 1)) for n in (24, 25, 48, 50, 96, 100))]
_MAX_TITLES = 50
_EIA_SHEETS = ("Published Hourly Data",)


def read_rows(settings: TimeTableSettings, log: FileLog) -> tuple[Table, dict[str, str]]:
    """The rows and columns that the settings ask for; and by header, the unit under it."""
    table = read_table(
        settings.file, (), settings.sheet, usual_sheets=_EIA_SHEETS, find_header=_find_header
    )
    if table.cells.empty:
        raise log.error("has no rows under its header")
    ignored = [named_column(table.cells, n, "ignore_columns", log) for n in settings.ignore_columns]
    table, units = _without_unit_row(replace(table, cells=table.cells.drop(columns=ignored)))
    for name, value in (settings.select_rows or {}).items():
        column = named_column(table.cells, name, "a column of select_rows", log)
        table = rows_with(table, column, value, log)
    return table, units


def rows_with(table: Table, column: str, value: str, log: FileLog) -> Table:
    """The rows that have a value in a column."""
    cells = table.cells[column]
    if not (chosen := cells.str.casefold() == value.strip().casefold()).any():
        raise log.at(column=column).error(
            f"no row has '{value}'; set select_rows to one of {some(cells.unique())}"
        )
    log.note(f"only the rows whose '{column}' is '{value}' are read")
    return replace(table, cells=table.cells[chosen])


def with_row_per_hour(table: Table, settings: TimeTableSettings, log: FileLog) -> Table:
    """Melt a table that has a row for each day, and columns such as HE01 to HE24."""
    matches = filter(None, map(_HOUR_HEADER.fullmatch, table.cells))
    hours = {match.string: int(match[1]) for match in matches}
    if list(hours.values()) not in _WHOLE_DAYS:
        return table
    rest = table.cells.drop(columns=list(hours))
    columns, _ = find_time_columns(rest, settings, log)
    if len(columns) != 1 or has_times(rest[columns[0]]):
        return table  # The numbered columns are buses.
    kept = [name for name in rest if not SUMMARY.match(name)]
    cells = table.cells[[*kept, *hours]].rename(columns={n: str(h) for n, h in hours.items()})
    cells = cells.melt(kept, var_name="hour of day", value_name="hourly value", ignore_index=False)
    return replace(table, cells=cells.sort_index(kind="stable"))


def without_summaries(table: Table, time_columns: list[str], log: FileLog) -> Table:
    """Leave out totals, comments and footers. A row with a time stays, whatever it is named."""
    cells = table.cells
    left_out = np.full(len(cells), False)
    for name in time_columns:
        labels = [c for c in cells[name].unique() if SUMMARY.match(c) or COMMENT.match(c)]
        left_out |= cells[name].isin([c for c in labels if not c.startswith("##")]).to_numpy()
    for at in range(len(cells) - 1, 0, -1):
        if not left_out[at] and not _is_footer(table, at, time_columns[0], left_out):
            break
        left_out[at] = True
    if not left_out.any() or left_out.all():
        return table
    rows = few(cells.index[left_out].unique())
    log.note(f"left out totals or remarks, which have no time: row {rows}")
    return replace(table, cells=cells[~left_out])


def _find_header(rows: list[list[str]]) -> int:
    """The row that heads the first run of dated rows, where lines of metadata stand above it."""
    rows = rows[:_MAX_TITLES]
    dated = [next((at for at, cell in enumerate(row) if is_stamp(cell)), None) for row in rows]
    for first in range(2, len(rows) - 2):
        if dated[first] is not None and dated[first] == dated[first + 1] == dated[first + 2]:
            has_units = all(
                cell.casefold() in NO_UNIT or cell in rows[first - 2] or _is_any_unit(cell)
                for cell in map(bare, rows[first - 1])
            )
            top = first - 1 - has_units
            is_header = dated[top] is None and _TIME_WORD.search(" ".join(rows[top]))
            return top if is_header and not COMMENT.match(rows[top][0]) else 0
    return 0


def _without_unit_row(table: Table) -> tuple[Table, dict[str, str]]:
    row = table.cells.iloc[0].map(bare)
    is_words = not row.str.contains(r"\d").any() and not COMMENT.match(row.iloc[0])
    is_data = len(table.cells) == 1 or any(map(_is_datum, row))
    if is_data or not (is_words or any(map(_is_any_unit, row))):
        return table, {}
    units = {
        name: unit
        for name, unit in row.items()
        if unit.casefold() not in {*NO_UNIT, *words(name), name.casefold()}
    }
    return replace(table, cells=table.cells[1:]), units


def _is_footer(table: Table, at: int, date_column: str, left_out: np.ndarray) -> bool:
    """Whether a row at the end has no date, and either no numbers or those of a total."""
    row = table.cells.iloc[at]
    if _is_datum(row[date_column]):
        return False
    numeric = [name for name, cell in row.items() if _NUMBER.fullmatch(cell)]
    if not numeric or any(SUMMARY.match(cell) for cell in row[row != ""].iloc[:1]):
        return True
    values = table.with_marks(numeric[-1:]).numbers(numeric[-1])[0].to_numpy()
    return bool(np.isclose(np.nansum(values[:at][~left_out[:at]]), values[at], rtol=1e-3))


def _is_datum(cell: str) -> bool:
    return is_stamp(cell) or bool(_NUMBER.fullmatch(cell))


def _is_any_unit(cell: str) -> bool:
    return bool(_UNIT_OF_TIME.fullmatch(cell) or load_units(f"({cell})") or is_unit(cell))
