"""The rows of a delimited text file or of a worksheet, as lists of trimmed text."""

import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, filterfalse, islice
from typing import Any
from xml.etree.ElementTree import ParseError

from flexcep.errors import InputError
from flexcep.tables.text import as_seen

HEAD_ROWS = 1000
"""The rows among which the separator and the header are sought."""
MAX_UNPACKED_MB = 1000
MAX_SHEET_ROWS = 1 << 20
SEPARATORS = "\t;|,"
"""In order of precedence: decimal commas can make a comma look like the separator."""
COMMENT = re.compile(r"""["']?(?:#|//|/\*|%|!|--|\*|;\s|\{)""")
"""How a line of comment begins."""
_FREE_TEXT = re.compile(r'#+[\s{]|//|%\s|/\*| ?\*\s|\{"')
"""How a line begins that is surely a comment, and may use quotes as it likes."""
_CURRENCY_FORMAT = re.compile(r"[€£¥₹₩]|(?<=\[\$)[A-Z]{3}")
_LINE = re.compile(r"[^\n]*\n|[^\n]+")

Row = tuple[int, list[str]]
"""A row's number as an editor or a spreadsheet shows it, and its cells."""


def find_separator(text: str, known_names: Callable[[list[str]], int]) -> str:
    """The separator that shows most of the expected headers, then most rows of one width."""
    if stated := re.match(r'"?sep=(.)"?\s*\n', text, re.IGNORECASE):
        return stated[1]
    lines = list(filter(str.strip, io.StringIO(text[:2_000_000])))
    head = list(islice(filterfalse(COMMENT.match, lines), HEAD_ROWS)) or lines[:HEAD_ROWS]
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in head]

    def fit(separator: str) -> tuple[int, int, bool]:
        names = max((known_names(line.split(separator)) for line in lines[:50]), default=0)
        widths = Counter(line.count(separator) for line in unquoted if separator in line)
        return names, max(widths.values(), default=0), not widths and separator == ","

    return max(SEPARATORS, key=fit)


def text_rows(text: str, separator: str, source: str) -> Iterator[Row]:
    """Split text into rows. A quote that is never closed is a fault, not one long cell."""
    padding = re.compile(rf'" +(?={re.escape(separator)}|$)')
    lines = (line[0] for line in _LINE.finditer(text))
    lines = (
        padding.sub('"', line) if '" ' in line and '""' not in line else line for line in lines
    )
    for number, line in enumerate(lines, start=1):
        is_comment, cells = _FREE_TEXT.match(line), line.split(separator)
        if '"' in line:
            row = [line] if is_comment else chain([line], lines)  # A cell may hold line breaks.
            try:
                cells = next(
                    csv.reader(row, delimiter=separator, skipinitialspace=True, strict=True)
                )
            except csv.Error:
                if not is_comment:
                    raise InputError(
                        f"{source}, row {number}: a quotation mark is not closed at the end of its "
                        f"cell, or a cell has over {csv.field_size_limit():,} characters"
                    ) from None
        yield number, list(map(str.strip, cells))


def sheet_rows(
    content: bytes, sheet: str | None, names: Sequence[str], source: str, typed: set[str]
) -> Iterator[Row]:
    """The rows of the sheet asked for, or of one named in `names`, or of the only one in use.

    The cells that the sheet stores as text are put in `typed`.
    """
    import openpyxl  # Slow to import, and most tables are CSV.

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked_mb = sum(member.file_size for member in archive.infolist()) / 1e6
        if unpacked_mb > MAX_UNPACKED_MB:
            raise InputError(
                f"{source}: unpacks to {unpacked_mb:,.0f} MB; the limit is {MAX_UNPACKED_MB:,} MB"
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles and other parts that go unread.
            book, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)
                for values in (True, False)
            )
        for page in (*book.worksheets, *formulas.worksheets):
            page.reset_dimensions()  # Some programs state them wrongly.
        used = [
            page.title
            for page in formulas.worksheets
            if page.sheet_state == "visible" and any(map(any, page.iter_rows(values_only=True)))
        ]
        title = _choose_sheet(book.sheetnames, used, sheet, names, source)
        rows = zip(book[title].rows, formulas[title].values, strict=True)
        for number, (row, written) in enumerate(rows, start=1):
            if number > MAX_SHEET_ROWS:
                raise InputError(f"{source}: has more than the {MAX_SHEET_ROWS:,} rows of a sheet")
            for cell, entry in zip(row, written, strict=True):
                # It would look like a blank, which has a meaning of its own.
                if cell.value is None and cell.data_type == "n" and entry is not None:
                    raise InputError(
                        f"{source}, cell {cell.coordinate}: its formula has no saved value; open "
                        "the workbook in a spreadsheet and save it"
                    )
            typed.update(_cell_text(cell.value) for cell in row if isinstance(cell.value, str))
            yield number, [_cell_text(cell.value) + _currency_shown(cell) for cell in row]
    except (zipfile.BadZipFile, KeyError, ValueError, OSError, ParseError, EOFError):
        raise InputError(
            f"{source}: is a damaged workbook or another kind of archive; save it as CSV or xlsx"
        ) from None


def _choose_sheet(
    titles: list[str], used: list[str], sheet: str | None, names: Sequence[str], source: str
) -> str:
    for name in [sheet] if sheet else names:
        for title in titles if sheet else used:
            if title.strip().casefold() == name.strip().casefold():
                return title
    if sheet:
        raise InputError(f"{source}: has no sheet {sheet!r}, only {', '.join(map(repr, titles))}")
    if len(used) > 1:
        raise InputError(
            f"{source}: has data on the sheets {', '.join(map(repr, used))}; name the one to read "
            f"{names[0]!r}, like the file, or remove the others"
        )
    return (used or titles)[0]


def _cell_text(value: object) -> str:
    if isinstance(value, dt.datetime):  # Stored as a fraction of a day, so seldom exact.
        return str((value + dt.timedelta(milliseconds=500)).replace(microsecond=0))
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else as_seen(str(value)).strip()


def _currency_shown(cell: Any) -> str:
    """A dollar sign says nothing: a format with one is shown in each computer's own currency."""
    is_number = cell.data_type == "n" and cell.value is not None
    found = _CURRENCY_FORMAT.search(cell.number_format) if is_number else None
    return f" {found[0]}" if found else ""
