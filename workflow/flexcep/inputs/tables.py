"""The one reader of tables: CSV and xlsx, as spreadsheets and people save them."""

import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flexcep.errors import InputError
from flexcep.files import unguard_formula
from flexcep.inputs.table_numbers import Marks, find_marks, parse_numbers
from flexcep.inputs.table_rows import HEAD_ROWS, Row, find_separator, sheet_rows, text_rows
from flexcep.inputs.text import decode, read_bytes

MAX_ROWS = 10_000_000
MAX_COLUMNS = 50_000
MAX_CELLS = 40_000_000
MAX_ALIKE_FAULTS = 20
_SPLIT = re.compile(r"(^|,)[+-]?\d+,\d")
"""Two cells that may be the halves of one number."""

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Table:
    """A table before its columns are given a meaning."""

    source: str
    cells: pd.DataFrame
    """Trimmed text, "" where blank, under the headers as written, by row number in the file."""
    marks: Marks
    header_row: int = 1

    def find(self, *names: str) -> str | None:
        """The header that spells the first of `names` that is there."""
        headers = {normalise(header): header for header in self.cells.columns}
        return next((headers[key] for key in map(normalise, names) if key in headers), None)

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


def normalise(header: str) -> str:
    """The form in which headers are compared: "Rating (MW)" is "rating_mw"."""
    return re.sub(r"[\W_]+", "_", header.casefold()).strip("_")


def read_table(path: str | Path, expect: Collection[str] = (), sheet: str | None = None) -> Table:
    """Read a table, passing over titles above its header, and empty rows and columns.

    The header is the row with most of the names in `expect`; without them, it is the first row
    that is as wide as the table.
    """
    source, content = str(path), read_bytes(path)
    names = {normalise(name).replace("_", "") for name in expect}

    def known_names(row: list[str]) -> int:
        return len(names & {normalise(cell).replace("_", "") for cell in row}) if names else 0

    if content.startswith(b"PK\x03\x04"):
        separator, rows = None, sheet_rows(content, sheet, Path(path).stem, source)
    else:
        text = decode(content, source)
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
    known = [known_names(cells) for _, cells in head[:50]]
    start = known.index(max(known)) if max(known) else _header_by_shape(head)
    cells = _frame(head[start], chain(head[start + 1 :], filled), separator, source)

    joined = "\n".join(cells.to_numpy().ravel().tolist())
    if "'" in joined:
        cells = cells.map(unguard_formula).astype(object)
    if separator is None:
        cells = cells.map(lambda cell: unicodedata.normalize("NFC", cell)).astype(object)
    marks = find_marks(joined, separator) if separator else Marks()
    return Table(source, cells, marks, head[start][0])


def abridge(
    faults: Sequence[Any] | np.ndarray, place: str, word: Callable[[Any], str] = str
) -> list[str]:
    """The first few of many faults of one kind, put into words, and a count of the rest."""
    more = len(faults) - MAX_ALIKE_FAULTS
    rest = [f"{place}: {more:,} more like these"] if more > 0 else []
    return [*map(word, faults[:MAX_ALIKE_FAULTS]), *rest]


def _header_by_shape(head: list[Row]) -> int:
    used = [[position for position, cell in enumerate(cells) if cell] for _, cells in head]
    several = [positions for positions in used if len(positions) > 1] or used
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
    """A "#" marks a comment, unless data follows at once: then it is on the header."""
    (_, cells), (_, following) = rows[0], rows[-1]
    return cells[0].startswith("#") and not following[0][:1].isdigit()


def _frame(top: Row, rows: Iterator[Row], separator: str | None, source: str) -> pd.DataFrame:
    """Set the rows under the header. A row of another length may have its cells out of place."""
    header = [unguard_formula(" ".join(cell.split("\n"))) for cell in top[1]]
    named = max(position for position, name in enumerate(header) if name) + 1
    if named > MAX_COLUMNS:
        raise InputError(f"{source}: has more than the limit of {MAX_COLUMNS:,} columns")
    repeated = [name for name, count in Counter(header).items() if name and count > 1]
    faults = [f"{source}, row {top[0]}, column {name}: the header is repeated" for name in repeated]

    numbers, flat, lengths, long, split = [], [], [], [], []
    for number, cells in rows:
        if cells == top[1] and named > 1:  # Files that were joined repeat their header.
            continue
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
