"""The one reader of tables: CSV and xlsx, as spreadsheets and people save them."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flexcep.errors import InputError
from flexcep.files import unguard_formula
from flexcep.tables.numbers import TWO_READINGS, Marks, find_marks, parse_numbers
from flexcep.tables.rows import (
    COMMENT,
    HEAD_ROWS,
    Row,
    find_separator,
    sheet_rows,
    text_rows,
)
from flexcep.tables.text import as_seen, decode, read_bytes

MAX_ROWS = 10_000_000
MAX_COLUMNS = 50_000
MAX_CELLS = 40_000_000
MAX_ALIKE_FAULTS = 20
_SPLIT = re.compile(r"(^|,)[+-]?\d+,\d")
"""Two cells that may be the halves of one number."""
_REMARK = re.compile(r"(?:#+|//|%)\s")
"""How a comment among the rows begins. Without the space it may be a name, such as #1."""

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Table:
    """A table before its columns are given a meaning."""

    source: str
    cells: pd.DataFrame
    """Trimmed text, "" where blank, under the headers as written, by row number in the file."""
    marks: Marks
    """Until `with_marks` has been given the columns of numbers, only what the separator implies."""
    header_row: int = 1
    titles: tuple[str, ...] = ()
    """The lines above the header, and comments among the rows."""
    separator: str = ""
    typed: Collection[str] | None = None
    """Of a workbook, the cells that it stores as text. Its numbers have decimal points."""

    def with_marks(self, numeric: Collection[str]) -> "Table":
        """The table with the decimal mark that these columns show. No other column decides."""
        cells = self.cells[list(numeric)].to_numpy().ravel().tolist()
        if self.typed is None:
            return replace(self, marks=find_marks("\n".join(cells), self.separator))
        typed = [cell for cell in cells if cell in self.typed]
        marks = find_marks("\n".join(typed), self.separator)
        is_ambiguous = any("." in cell and TWO_READINGS.search(cell) for cell in typed)
        return replace(self, marks=Marks(marks.point or not is_ambiguous or None, marks.comma))

    def find(self, *names: str) -> str | None:
        """The header that spells the first of `names` that is there."""
        headers = {normalise(header): header for header in self.cells.columns}
        return next((headers[key] for key in map(normalise, names) if key in headers), None)

    def match(self, names: Iterable[str]) -> dict[str, str]:
        """By header, the name that it spells, for those that spell one."""
        known = {header_key(name): name for name in names}
        return {header: known[key] for header in self.cells if (key := header_key(header)) in known}

    def numbers(self, header: str, percent: bool = False) -> tuple[pd.Series, pd.Series]:
        """A column's numbers, NaN where there is none; and by row, why a cell is not a number.

        A blank, "NA", "N/A", "NaN", "null" or "None" is NaN without being a fault.
        """
        values, causes = parse_numbers(self.cells[header].to_numpy(object), self.marks, percent)
        rows = self.cells.index
        return (
            pd.Series(values, rows, name=header),
            pd.Series(list(causes.values()), rows[list(causes)], dtype=object),
        )


@lru_cache(MAX_COLUMNS)
def normalise(header: str) -> str:
    """The form in which headers are compared: "Rating (MW)" is "rating_mw"."""
    return re.sub(r"[\W_]+", "_", header.casefold()).strip("_")


def header_key(header: str) -> str:
    """The form in which a header is matched with a column's name: "RatingMW" is "rating_mw"."""
    return normalise(header).replace("_", "")


def read_table(
    path: str | Path,
    expect: Collection[str] = (),
    sheet: str | None = None,
    *,
    usual_sheets: Sequence[str] = (),
    find_header: Callable[[list[list[str]]], int] | None = None,
) -> Table:
    """Read a table, passing over titles above its header, and empty rows and columns.

    The header is the row with most of the names in `expect`; without them, it is the first row
    that is as wide as the table, or the one that `find_header` picks from there on.
    """
    source, content = str(path), read_bytes(path)
    names = set(map(header_key, expect))

    def known_names(row: list[str]) -> int:
        return len(names.intersection(map(header_key, row))) if names else 0

    typed: set[str] = set()
    if content.startswith(b"PK\x03\x04"):
        sheets = [Path(path).stem, *usual_sheets]
        separator, rows = "", sheet_rows(content, sheet, sheets, source, typed)
    else:
        text = as_seen(decode(content, source))
        if text.startswith("```"):  # Pasted with its Markdown fence.
            text = re.sub(r"(?m)^```\w*$", "", text)
        if text.count("\n") > MAX_ROWS:
            raise InputError(f"{source}: has more than the limit of {MAX_ROWS:,} rows")
        separator = find_separator(text, known_names)
        if text.count(separator) > MAX_CELLS:
            raise InputError(f"{source}: has more than the limit of {MAX_CELLS:,} cells")
        rows = text_rows(text, separator, source)

    filled = (row for row in rows if any(row[1]))
    head = list(islice(filled, HEAD_ROWS))
    if not head:
        raise InputError(f"{source}: is empty")
    start = _header_by_names(head, known_names)
    if start is None:
        start = _header_by_shape(head)
        start += find_header([cells for _, cells in head[start:]]) if find_header else 0
    comments: list[Row] = []
    body = _data_rows(head[start], chain(head[start + 1 :], filled), comments)
    cells = _frame(head[start], body, separator, source)

    if comments:
        log.warning("%s, row %d: left out %d comment(s)", source, comments[0][0], len(comments))

    if "'" in "".join(cells.to_numpy().ravel().tolist()):
        cells = cells.map(unguard_formula).astype(object)
    marks = find_marks("", separator) if separator else Marks()
    titles = tuple(", ".join(filter(None, cells)) for _, cells in head[:start] + comments)
    return Table(
        source, cells, marks, head[start][0], titles, separator, None if separator else typed
    )


def abridge(
    faults: Sequence[Any] | np.ndarray, place: str, word: Callable[[Any], str] = str
) -> list[str]:
    """The first few of many faults of one kind, put into words, and a count of the rest."""
    more = len(faults) - MAX_ALIKE_FAULTS
    rest = [f"{place}: {more:,} more like these"] if more > 0 else []
    return [*map(word, faults[:MAX_ALIKE_FAULTS]), *rest]


def _header_by_names(head: list[Row], known_names: Callable[[list[str]], int]) -> int | None:
    """The first row with most known names. A comment that lists them gives way to the header."""
    comments = sum(bool(COMMENT.match(cells[0])) for _, cells in head)
    ranks = [
        (known_names(cells), not COMMENT.match(cells[0])) for _, cells in head[: comments + 50]
    ]
    return ranks.index(max(ranks)) if max(ranks)[0] else None


def _header_by_shape(head: list[Row]) -> int:
    used = [[position for position, cell in enumerate(cells) if cell] for _, cells in head]
    plain = [at for at, row in zip(used, head, strict=True) if not COMMENT.match(row[1][0])] or used
    several = [positions for positions in plain if len(positions) > 1] or plain
    last = Counter(positions[-1] for positions in reversed(several)).most_common(1)[0][0]
    first = min(positions[0] for positions in used if positions[-1] == last)
    for start, positions in enumerate(used):
        is_wide = positions[-1] >= last and len(positions) > (last - first) / 2
        if is_wide and not _is_comment(head[start : start + 2]):
            # Split numbers make the data wider than its header, which is then the row before.
            is_data = all(head[start][1][position][0] in "+-.0123456789" for position in positions)
            return start - 1 if is_data and start and len(used[start - 1]) > 1 else start
    return 0


def _is_comment(rows: list[Row]) -> bool:
    """A mark such as "#" begins a comment, unless data follows: then it is on the header."""
    (_, cells), (_, following) = rows[0], rows[-1]
    return bool(COMMENT.match(cells[0])) and not following[0][:1].isdigit()


def _data_rows(top: Row, rows: Iterator[Row], comments: list[Row]) -> Iterator[Row]:
    """The rows under the header, but for those put in `comments`, which cannot be rows of it."""
    width = len(top[1])
    for number, cells in rows:
        if _REMARK.match(cells[0]) and (len(cells) > width or (width > 1 and not any(cells[1:]))):
            comments.append((number, cells))
        elif cells != top[1] or width == 1:  # Files that were joined repeat their header.
            yield number, cells


def _frame(top: Row, rows: Iterator[Row], separator: str, source: str) -> pd.DataFrame:
    """Set the rows under the header. A row of another length may have its cells out of place."""
    header = [unguard_formula(" ".join(cell.split("\n"))) for cell in top[1]]
    named = max(position for position, name in enumerate(header) if name) + 1
    if named > MAX_COLUMNS:
        raise InputError(f"{source}: has more than the limit of {MAX_COLUMNS:,} columns")
    repeated = [name for name, count in Counter(header).items() if name and count > 1]
    faults = [f"{source}, row {top[0]}, column {name}: the header is repeated" for name in repeated]

    numbers, flat, lengths, long, split = [], [], [], [], []
    for number, cells in rows:
        if len(cells) > named and any(cells[named:]):
            long.append(number)
        elif len(cells) > len(header) and separator == "," and _SPLIT.search(",".join(cells)):
            split.append(number)
        numbers.append(number)
        lengths.append(len(cells))
        flat += cells[:named] + [""] * (named - len(cells))
        if len(flat) > MAX_CELLS:
            raise InputError(f"{source}: has more than the limit of {MAX_CELLS:,} cells")
    if len(lengths) < 3 or len(set(lengths)) > 1:  # Or else every row just ends in a comma.
        long = sorted(long + split)
    hint = "; a number or name with a comma in it needs quotes" if separator == "," else ""
    cause = f"has more cells than the header's {named}{hint}"
    faults += abridge(long, source, lambda number: f"{source}, row {number}: {cause}")
    if faults:
        raise InputError(*faults)
    if separator and min(lengths, default=named) < named:
        first = next(row for row, length in zip(numbers, lengths, strict=True) if length < named)
        log.warning("%s, row %d: ends early; the cells that it lacks count as blank", source, first)

    grid = np.array(flat, dtype=object).reshape(len(numbers), named)
    kept = [at for at in range(named) if header[at] or any(grid[:, at])]
    return pd.DataFrame(
        grid[:, kept],
        index=pd.Index(numbers, dtype=int, name="row"),
        columns=[header[at] or f"unnamed {at + 1}" for at in kept],
        dtype=object,
    )
