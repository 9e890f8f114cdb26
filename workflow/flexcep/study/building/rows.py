"""A user's table as rows of typed settings, so that tables and config share one schema."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, get_args

from pydantic import BaseModel, ValidationError

from flexcep.errors import InputError, suggest
from flexcep.study.config.faults import Faults, Model, explain
from flexcep.tables.currency import USD, in_currency
from flexcep.tables.margins import units_by_header, without_margins
from flexcep.tables.table import Table, abridge, normalise, read_table
from flexcep.tables.units import unit_in_name

MAX_ROWS = 100_000
_FREE_TEXT = {"note", "notes", "comment", "comments", "source"}
_SHARES = ("wacc", "capture_rate", "min_output", "efficiency", "factor", "credit", "per_hour")
"""The endings of the columns that may be written as percentages."""


@dataclass(frozen=True)
class Row(Generic[Model]):
    """One row, and where it stands."""

    place: str
    name: str
    """Its cell in the column that names the rows, if there is one."""
    values: Model


def read_rows(
    paths: Iterable[Path | None],
    model: type[Model],
    key: str = "",
    currency: str = USD,
    known: Mapping[str, tuple[str, Collection[str]]] | None = None,
) -> list[Row[Model]]:
    """The rows of several tables whose columns are the model's fields and `key`.

    A blank cell leaves its field unset. An unknown column is a fault, as it may be a misspelt one.
    `known` gives, for a column that refers to something, what that is and the names that there are.
    """
    rows, faults = [], Faults()
    for path in filter(None, paths):
        with faults.collecting():
            rows += _rows(read_table(path, [key, *model.model_fields]), model, key, currency)
    unknown = [
        f"{row.place}, column {column}: '{name}' is not a {what}{suggest(name, names)}"
        for row in rows
        for column, (what, names) in (known or {}).items()
        if (name := getattr(row.values, column, row.name)) not in names
    ]
    if faults or unknown:
        raise InputError(*faults, *abridge(unknown, "the tables"))
    return rows


def _rows(table: Table, model: type[Model], key: str, currency: str) -> list[Row[Model]]:
    if len(table.cells) > MAX_ROWS:
        raise InputError(f"{table.source}: has more than the limit of {MAX_ROWS:,} rows")
    numeric = [name for name, field in model.model_fields.items() if _is_number(field.annotation)]
    units = {name: unit_in_name(name) for name in numeric}
    by_row = list(filter(None, [table.find("currency")]))  # Its rows are converted where used.
    rest = replace(table, cells=table.cells.drop(columns=by_row))
    cells_in_currency = in_currency(rest, units_by_header(table, units), currency).cells
    table = replace(table, cells=cells_in_currency.join(table.cells[by_row]))
    table = without_margins(table, units)
    cells: dict[int, dict[str, Any]] = {number: {} for number in table.cells.index}
    faults: dict[tuple[int, str], str] = {}
    for name, header in _headers(table, model, key).items():
        column = table.cells[header]
        if name != key and _is_number(model.model_fields[name].annotation):
            column, causes = table.numbers(header, percent=name.endswith(_SHARES))
            faults |= {(number, name): cause for number, cause in causes.items()}
        for number, value in column[column.notna() & (column != "")].items():
            cells[number][name] = value

    rows, first = [], dict[str, int]()
    for number, given in cells.items():
        name = given.pop(key, "")
        if key and not name:
            faults[number, key] = "is blank"
        elif key and first.setdefault(name, number) != number:
            faults[number, key] = f"'{name}' is also in row {first[name]}"
        try:
            rows.append(Row(f"{table.source}, row {number}", name, model.model_validate(given)))
        except ValidationError as error:
            for keys, cause in explain(error, model, given):
                faults.setdefault((number, str(keys[0]) if keys else ""), cause)
    if faults:
        placed = [
            f"{table.source}, row {number}{name and ', column '}{name}: {cause}"
            for (number, name), cause in sorted(faults.items())
        ]
        raise InputError(*abridge(placed, table.source))
    return rows


def _headers(table: Table, model: type[BaseModel], key: str) -> dict[str, str]:
    """The header of each column that is there, by field."""
    fields = [*filter(None, [key]), *model.model_fields]
    known = table.match(fields)
    top = f"{table.source}, row {table.header_row}, column"
    headers: dict[str, str] = {}
    faults = []
    for header in table.cells.columns:
        name = known.get(header)
        if name in headers:
            faults.append(f"{top} {header}: repeats column {headers[name]}")
        elif name:
            headers[name] = header
        elif normalise(header) not in _FREE_TEXT:
            faults.append(f"{top} {header}: is not a known column{suggest(header, fields)}")
    needed = [name for name in fields if name == key or model.model_fields[name].is_required()]
    faults += [f"{top} {name}: the column is missing" for name in needed if name not in headers]
    if faults:
        raise InputError(*faults)
    return headers


def _is_number(annotation: Any) -> bool:
    return annotation in (int, float) or any(map(_is_number, get_args(annotation)))
