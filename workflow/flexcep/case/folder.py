"""A case as a folder of plain tables."""

from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import yaml

from flexcep.case import schema
from flexcep.case.assemble import Parts
from flexcep.case.case import Case
from flexcep.case.series import wide
from flexcep.case.stored import check_format, stored_settings, stored_table
from flexcep.case.strays import TABLE_SUFFIXES, check_strays
from flexcep.errors import InputError
from flexcep.files import atomic_path, csv_bytes
from flexcep.tables.currency import in_currency
from flexcep.tables.margins import data_end, in_units, units_by_header, without_totals
from flexcep.tables.numbers import Marks, parse_number
from flexcep.tables.table import Table, normalise, read_table
from flexcep.tables.text import as_seen, read_text

SETTINGS_FILE = "case.yaml"
COLUMNS = {table.name: table.columns for table in schema.TABLES} | dict.fromkeys(
    schema.SERIES, schema.SERIES_KEYS
)


def standard_name(path: Path) -> str | None:
    """The name under which flexcep writes this part of a case, if the file is one."""
    if path.name.lower() in (SETTINGS_FILE, "case.yml"):
        return SETTINGS_FILE
    name = normalise(path.stem)
    return f"{name}.csv" if path.suffix.lower() in TABLE_SUFFIXES and name in COLUMNS else None


def read_folder(folder: Path) -> Parts:
    """Read the settings and the tables, keeping the faults of each for later."""
    parts, paths = Parts(lambda name: str(folder / f"{name}.csv")), _listing(folder)
    files: dict[str, Path] = {}
    for path in paths:
        if (name := standard_name(path)) and (first := files.setdefault(name, path)) != path:
            parts.faults.append(f"{first}: {path.name} is the same part of the case; keep one file")
    if not files:
        raise InputError(f"{folder}: is not a case: it has no {SETTINGS_FILE} and no buses.csv")
    _read_settings(files.get(SETTINGS_FILE, folder / SETTINGS_FILE), parts)
    _read_tables({name: file for name in COLUMNS if (file := files.get(f"{name}.csv"))}, parts)
    check_strays((path for path in paths if path.is_file() and not standard_name(path)), parts)
    parts.require_terms()
    return parts


def write_folder(case: Case, folder: Path) -> None:
    """Write every table, also the empty ones. None replaces an old one until all are written."""
    for path in _listing(folder) if folder.is_dir() else []:
        if (name := standard_name(path)) not in (None, path.name):
            raise InputError(f"{path}: is in the way of {name}; write to another folder")
    tables = {table.name: stored_table(case, table) for table in schema.TABLES}
    tables["demand"] = wide(case.demand.isel(bus=case.demand.to_numpy().any(axis=(0, 1))))
    tables["availability"] = wide(case.availability)
    with ExitStack() as stack:
        settings = yaml.safe_dump(stored_settings(case), sort_keys=False)
        stack.enter_context(atomic_path(folder / SETTINGS_FILE)).write_text(settings)
        for name, table in tables.items():
            stack.enter_context(atomic_path(folder / f"{name}.csv")).write_bytes(csv_bytes(table))


def _listing(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if path.name[0] not in ".~")
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None


def _read_settings(path: Path, parts: Parts) -> None:
    parts.settings_source = str(path)
    try:
        parts.settings = _read_yaml(path)
    except InputError as error:
        parts.faults += error.faults
    else:
        parts.faults += check_format(parts.settings.get("format"), str(path))


def _read_tables(files: dict[str, Path], parts: Parts) -> None:
    """A last row is one of totals only if no other table refers to it, so all are read first."""
    currency = parts.settings.get("currency", "").strip().upper() or schema.CURRENCY
    tables: dict[str, Table] = {}
    for name, path in files.items():
        parts.content[name] = None
        try:
            table = read_table(path, [column.name for column in COLUMNS[name]])
            hours = _period_hours(parts) if name == "demand" else None
            table = in_currency(table, _units(name, table), currency)
            tables[name] = in_units(table, _units(name, table), hours)
        except InputError as error:
            parts.faults += error.faults
    data = {
        name: replace(table, cells=table.cells[: data_end(table, _units(name, table))])
        for name, table in tables.items()
    }
    for name, table in tables.items():
        others = [data[other] for other in data if other != name]
        parts.content[name] = without_totals(table, _units(name, table), partial(_in_use, others))


def _units(name: str, table: Table) -> dict[str, str]:
    """The unit of each of a table's columns of numbers, by header."""
    numeric = [column for column in COLUMNS[name] if column.kind in ("number", "whole")]
    units = units_by_header(table, {column.name: column.unit for column in numeric})
    if name not in schema.SERIES:
        return units
    day = table.find("day")
    values = [header for header in table.cells.columns.tolist() if header != day]
    return dict.fromkeys(values, schema.SERIES[name].unit) | units


def _period_hours(parts: Parts) -> float | None:
    with suppress(ValueError):  # The check of the settings reports it.
        hours = parse_number(parts.settings.get("period_hours", ""), Marks())
        return hours if hours > 0 else None
    return None


def _in_use(tables: list[Table], header: str, name: str) -> bool:
    """Whether another table refers to a name from a column of its kind."""
    kind = normalise(header)
    for table in tables:
        if kind == "bus" and table.find("period") and name in table.cells:
            return True
        for column in (column for column in table.cells if normalise(column).endswith(kind)):
            if table.cells[column].eq(name).any():
                return True
    return False


def _read_yaml(path: Path) -> dict[str, str]:
    """Values stay text, since YAML takes 1e4 for a word and 010 for 8."""
    try:
        node = yaml.compose(as_seen(read_text(path, max_mb=1)), Loader=yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}, line {mark.line + 1}" if mark else path
        raise InputError(f"{place}: is not YAML: {getattr(error, 'problem', error)}") from None
    if not isinstance(node, yaml.MappingNode):
        raise InputError(f"{path}: must hold lines such as 'base_mva: 100'")
    settings = {}
    for key, value in node.value:
        place = f"{path}, line {key.start_mark.line + 1}"
        if not isinstance(key, yaml.ScalarNode) or not isinstance(value, yaml.ScalarNode):
            raise InputError(f"{place}: a setting is one value")
        if normalise(key.value) in settings:
            raise InputError(f"{place}: {key.value} is given twice")
        settings[normalise(key.value)] = "" if value.value == "~" else value.value
    return settings
