"""Typed columns: from a table's text to checked values, with every fault placed."""

import logging
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from flexcep.errors import InputError, suggest
from flexcep.tables.names import is_akin, is_remark, is_slip
from flexcep.tables.numbers import Marks
from flexcep.tables.table import Table, abridge
from flexcep.tables.text import as_seen

MAX_TEXT_LENGTH = 200
FLAGS = dict.fromkeys(["true", "t", "yes", "y", "1", "1.0", "wahr", "vrai", "verdadero"], True)
FLAGS |= dict.fromkeys(["false", "f", "no", "n", "0", "0.0", "falsch", "faux", "falso"], False)
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_FIGURE = r"\W*\d[\d.,' ]*(?:[eE][+-]?\d+)?\D{0,8}"
"""A number, perhaps with its unit."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Column:
    """What a column holds and which values it takes."""

    name: str
    kind: Literal["text", "number", "whole", "flag"]
    description: str
    unit: str = ""
    low: float = -1e15
    high: float = 1e15
    above_low: bool = False
    """Whether `low` itself is out of range."""
    blank: str | None = None
    """What a blank means. None: a value is needed. A column that may be blank may be absent."""
    default: float = np.nan
    """The number that a blank stands for. For a flag, 1 is true."""
    optional: bool = False
    """Whether the column is so often absent that a strange header is not taken for it."""
    detail: bool = False
    """Whether it only describes, so that no answer is wrong without it."""
    no_limit: str = ""
    """What to do for no limit, in a maximum whose blank means something else."""

    @property
    def range(self) -> str:
        """The values allowed, in words."""
        if self.above_low:
            return f"above {_figure(self.low)}, up to {_figure(self.high)}"
        return f"{_figure(self.low)} to {_figure(self.high)}"

    @property
    def advice(self) -> str:
        """The end of a message about a value that is no number, or is out of range."""
        blank = f" (blank: {self.blank})" if self.blank else ""
        return blank + (f"; for no limit, {self.no_limit}" if self.no_limit else "")

    def out_of_range(self, size: float) -> str:
        """What to say of a value that is out of range."""
        unit = "" if self.unit in ("", "fraction") else f" {self.unit}"
        is_dear = self.unit.startswith("$") and size > self.high
        larger = "; give all costs in a larger unit, such as thousands" if is_dear else ""
        return f"is not in the range {self.range}{unit}{self.advice}{larger}"

    def says(self, values: pd.Series) -> pd.Series:
        """Which values mean something else than a blank does."""
        default = self.default == 1 if self.kind == "flag" else self.default
        return values.notna() & ~values.isin(["", default])

    def outside(self, values: np.ndarray) -> np.ndarray:
        """Which values are out of range. NaN is not."""
        too_low = values <= self.low if self.above_low else values < self.low
        return too_low | (values > self.high)


@dataclass(eq=False)
class Records:
    """A table's typed values by row number, and the faults found in it so far.

    A faulty cell is blank in `frame`, and gets no second fault.
    """

    source: str
    frame: pd.DataFrame
    faults: list[str] = field(default_factory=list)
    missing: set[str] = field(default_factory=set)
    """Columns that are needed and absent."""
    faulty: dict[str, set[int]] = field(default_factory=dict)

    def refuse(self, column: str, rows: pd.Series | np.ndarray, cause: str | pd.Series) -> None:
        """Record a fault in each row that the mask selects. "{}" in a cause is the cell's value."""
        if column in self.missing or not np.asarray(rows).any():
            return
        seen = self.faulty.setdefault(column, set())
        index = rows.index if isinstance(rows, pd.Series) else self.frame.index
        new = [row for row in index[np.asarray(rows, bool)] if row not in seen]
        seen.update(new)
        place = f"{self.source}, column {column}"
        self.faults += abridge(new, place, lambda row: self._fault(row, column, cause))

    def refuse_unknown(self, column: str, known: Collection[str], what: str) -> None:
        """Record a fault for each name in a column that is not among the known ones."""
        names = self.frame[column]
        unknown = ~among(names, [*_listed(known), ""])
        if unknown.any():
            choices = sorted(set(known) - {""})
            hints = {name: suggest(name, choices) for name in names[unknown].unique()[:20]}
            causes = [f"{name!r} is not {what}{hints.get(name, '')}" for name in names[unknown]]
            self.refuse(column, unknown, pd.Series(causes, names.index[unknown]))

    def refuse_repeats(self, *columns: str) -> None:
        """Record a fault for each row that has the same values in `columns` as an earlier one."""
        if not self.frame.duplicated(list(columns)).any():
            return
        keys = self.frame[list(columns)].dropna()
        keys = keys[(keys != "").all(axis=1)]
        if (repeated := keys.duplicated()).any():
            first = (
                keys.index.to_series().groupby([keys[name] for name in columns]).transform("min")
            )
            same = f"repeats the {' and '.join(columns)} of row "
            self.refuse(columns[-1], repeated, same + first.astype(str))

    def sound(self, *columns: str) -> bool:
        """Whether the columns are there and free of faults."""
        return not any(name in self.missing or self.faulty.get(name) for name in columns)

    def _fault(self, row: int, column: str, cause: str | pd.Series) -> str:
        value, name = self.frame.at[row, column], self.frame.at[row, self.frame.columns[0]]
        shown = repr(value) if isinstance(value, str) else f"{value:.10g}"
        text = cause.replace("{}", shown) if isinstance(cause, str) else cause[row]
        named = f" ({name})" if isinstance(name, str) and name and name != value else ""
        return f"{self.source}, row {row}, column {column}{named}: {text}"


def among(names: pd.Series, known: Collection[str]) -> pd.Series:
    """`isin`, which on text that pyarrow holds takes ten times as long."""
    return names.astype(object).isin(_listed(known))


def _listed(names: Collection[str]) -> list[str]:
    return names.tolist() if isinstance(names, pd.Series | pd.Index) else list(names)


def table_of(frame: pd.DataFrame, source: str) -> Table:
    """A frame in memory as a table whose rows count from 1, so that it gets the same checks."""
    headers = pd.Index([as_text(name) for name in frame.columns], dtype=object)
    if headers.has_duplicates:
        raise InputError(f"{source}, column {headers[headers.duplicated()][0]}: is given twice")
    cells = {
        header: [
            "" if is_blank else as_text(cell)
            for cell, is_blank in zip(column.tolist(), column.isna().tolist(), strict=True)
        ]
        for header, (_, column) in zip(headers, frame.items(), strict=True)
    }
    rows = pd.RangeIndex(1, len(frame) + 1, name="row")
    return Table(source, pd.DataFrame(cells, index=rows, dtype=object), Marks())


def as_text(cell: object) -> str:
    """A name or a number in memory, as a file would hold it."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    return as_seen(str(cell)).strip()


def read_columns(table: Table, columns: Sequence[Column], others: bool = False) -> Records:
    """Convert and check a table's columns. Other headers are judged, unless they are expected.

    One that is nearly a column's name is a fault. So is any, but for remarks, where a usual
    column is absent: it may be that column under another name.
    """
    records = Records(table.source, pd.DataFrame(index=table.cells.index))
    headers = _match_headers(table, columns, records)
    strange = [] if others else [name for name in table.cells if name not in headers.values()]
    suspects = [name for name in strange if not is_remark(name)]
    place = f"{table.source}, row {table.header_row}, column"
    for column in columns:
        needed = column.blank is None or (bool(suspects) and not column.optional)
        if column.name not in headers and needed:
            records.missing.add(column.name)
            hint = f"; the header has {', '.join(map(repr, suspects[:10]))}" if suspects else ""
            records.faults.append(f"{place} {column.name}: the column is missing{hint}")
        _convert(table, headers.get(column.name), column, records)
    if records.missing:
        return records
    for header in suspects:
        if meant := _meant(table, header, columns, records.frame):
            strange.remove(header)
            records.faults.append(
                f"{place} {header}: is not a known column; did you mean {meant!r}? If not, give "
                "it a name less like that one"
            )
    if strange:
        log.warning("%s: columns that are not used: %s", table.source, ", ".join(strange))
    return records


def _meant(table: Table, header: str, columns: Sequence[Column], frame: pd.DataFrame) -> str | None:
    """The column that a strange header was probably meant as, by its name and by what it holds."""
    cells = table.cells[header]
    holds = {
        "text": cells.ne("").any(),
        "flag": cells.str.casefold().isin(FLAGS).any(),
        "number": cells.str.fullmatch(_FIGURE).any(),
    }
    fitting = [c for c in columns if not c.detail and holds.get(c.kind, holds["number"])]
    unset = [
        c for c in fitting if c.optional and c.kind != "text" and not c.says(frame[c.name]).any()
    ]
    near = [column.name for column in fitting if is_slip(header, column.name)]
    near += [column.name for column in unset if is_akin(header, column.name)]
    return next(iter(near), None)


def _match_headers(table: Table, columns: Sequence[Column], records: Records) -> dict[str, str]:
    headers: dict[str, str] = {}
    for header, name in table.match(column.name for column in columns).items():
        if name in headers:
            place = f"{table.source}, row {table.header_row}, column {header}"
            records.faults.append(f"{place}: the header repeats {headers[name]!r}")
        else:
            headers[name] = header
    return headers


def _convert(table: Table, header: str | None, column: Column, records: Records) -> None:
    name = column.name
    cells = table.cells[header].tolist() if header else [""] * len(table.cells)
    blank = np.array(cells, object) == ""
    if column.kind == "text":
        records.frame[name] = pd.array(cells, dtype="str")
        if _CONTROL.search("".join(cells)):
            broken = np.array([bool(_CONTROL.search(cell)) for cell in cells])
            records.refuse(name, broken, "{} holds a line break or another control character")
        long = np.fromiter(map(len, cells), int) > MAX_TEXT_LENGTH
        records.refuse(name, long, f"has more than the limit of {MAX_TEXT_LENGTH} characters")
    elif column.kind == "flag":
        flags = np.array([FLAGS.get(cell.casefold(), np.nan) for cell in cells], float)
        records.frame[name] = (flags == 1) | (blank & (column.default == 1))
        if (strange := np.isnan(flags) & ~blank).any():
            causes = map("{!r} is not true or false, yes or no, 1 or 0".format, cells)
            records.refuse(name, strange, pd.Series(list(causes), table.cells.index))
    elif header:
        blank = _convert_numbers(table, header, column, records)
    else:
        records.frame[name] = float(column.default)
    if column.blank is None:
        records.refuse(name, blank, f"has no value; give {column.description}{column.advice}")


def _convert_numbers(table: Table, header: str, column: Column, records: Records) -> np.ndarray:
    name = column.name
    numbers, causes = table.numbers(header, percent=column.unit == "fraction")
    records.frame[name] = values = numbers.to_numpy() + 0.0
    if len(causes):
        records.refuse(name, pd.Series(True, causes.index), causes + column.advice)
    if (outside := column.outside(values)).any():
        records.refuse(name, outside, f"{{}} {column.out_of_range(numbers.abs().max())}")
    if column.kind == "whole":
        records.refuse(name, values % 1 > 0, "{} is not a whole number")
    blank = np.isnan(values)
    if (faulty := records.faulty.get(name, ())) or blank.any():
        filled = np.where(blank, column.default, values)
        records.frame[name] = np.where(numbers.index.isin(faulty), np.nan, filled)
    return blank


def _figure(value: float) -> str:
    return f"{value:g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
