"""The rows of a table over time that are not data: titles, units, totals and footers."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flexcep.io.time_axis.columns import words
from flexcep.io.time_axis.marks import zone_in_header
from flexcep.io.time_axis.stamps import is_stamp
from flexcep.tables.margins import SUMMARY
from flexcep.tables.power_units import unit_in
from flexcep.tables.rows import COMMENT
from flexcep.tables.table import Table
from flexcep.tables.units import NO_UNIT, bare, is_unit

_TIME_WORD = re.compile(r"(?i)date|time|stamp|hour|period|interval|day|utc|mtu|zeit|datum")
_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,' ]*(?:[eE][+-]?\d+)?%?")
_OF_TIME = re.compile(r"(?i)he|hb|utc\b.*|gmt\b.*|.*(?:yy|hh:mm).*|(?:hour )?(?:end|beginn)ing")
_MAX_TITLES = 50
_SHOWN = 5


def find_header(rows: list[list[str]]) -> int:
    """The row that heads the first run of dated rows, where lines of metadata stand above it."""
    dated = [next((at for at, cell in enumerate(row) if is_stamp(cell)), None) for row in rows]
    for first in range(2, min(len(rows) - 2, _MAX_TITLES)):
        if dated[first] is not None and dated[first] == dated[first + 1] == dated[first + 2]:
            top = first - 1 - _is_units(rows[first - 1], rows[first - 2])
            is_header = dated[top] is None and _TIME_WORD.search(" ".join(rows[top]))
            return top if is_header and not COMMENT.match(rows[top][0]) else 0
    return 0


def units_up(table: Table) -> tuple[Table, dict[str, str]]:
    """Take off a row of units, if the header has one under it.

    A unit of load, or a word on the clock, is joined to its header. Others are given by header.
    """
    cells = table.cells
    units = cells.iloc[0].map(bare)
    is_words = not units.str.contains(r"\d").any() and not COMMENT.match(units.iloc[0])
    if (
        len(cells) == 1
        or units.map(_is_datum).any()
        or not (is_words or any(map(_is_any_unit, units)))
    ):
        return table, {}
    headers, others = [], {}
    for name, unit in units.items():
        of_clock = zone_in_header(unit) or {"he", "ending", "beginning"} & set(words(unit))
        joins = bool(unit_in(f"({unit})") or of_clock) and unit.casefold() not in words(name)
        headers.append(f"{name} ({unit})" if joins else name)
        if not joins and unit.casefold() not in {*NO_UNIT, *words(name), name.casefold()}:
            others[name] = unit
    return replace(table, cells=cells[1:].set_axis(headers, axis="columns")), others


def without_summaries(table: Table, time_columns: Sequence[str], notes: list[str]) -> Table:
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
    rows = cells.index[left_out].unique()
    listed = ", ".join(map(str, rows[:_SHOWN])) + (" and more" if len(rows) > _SHOWN else "")
    notes.append(f"{table.source}: left out totals or remarks, which have no time: row {listed}")
    return replace(table, cells=cells[~left_out])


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
    return bool(is_unit(cell) or unit_in(f"({cell})") or _OF_TIME.fullmatch(cell)) or cell == "-"


def _is_units(row: list[str], above: list[str]) -> bool:
    """Whether a row gives the units of the one above it, rather than headers of its own."""
    pairs = map(bare, row), above + [""] * len(row)
    return all(
        cell.casefold() in NO_UNIT or cell == header or _is_any_unit(cell)
        for cell, header in zip(*pairs, strict=False)
    )
