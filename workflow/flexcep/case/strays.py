"""Files in a case's folder that are not its tables. One that was meant as a table is refused."""

import logging
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from flexcep.case import schema, unsupported
from flexcep.case.assemble import Parts
from flexcep.errors import InputError
from flexcep.tables.names import is_slip
from flexcep.tables.table import Table, normalise, read_table

TABLE_SUFFIXES = (".csv", ".xlsx", ".tsv")
_NEVER_TABLES = (
    *(".md", ".rst", ".pdf", ".docx", ".html", ".png", ".jpg", ".jpeg", ".svg", ".geojson"),
    *(".py", ".ipynb", ".jl", ".r", ".sh", ".log"),
)
_MAX_OPENED_BYTES = 2_000_000

log = logging.getLogger(__name__)


def check_strays(paths: Iterable[Path], parts: Parts) -> None:
    """Most tables may be absent or empty, so one under a wrong name would be left out unnoticed."""
    names = [table.name for table in schema.TABLES] + list(schema.SERIES)
    lacking = [name for name in names if name not in parts.content or _is_empty(parts, name)]
    for path in (path for path in paths if path.suffix.lower() not in _NEVER_TABLES):
        stem, table = path.name.partition(".")[0], _opened(path)
        near = [name for name in names if is_slip(stem, name)]
        alike = [each.name for each in schema.TABLES if table and _has_columns(table, each)]
        meant = [name for name in near + alike if name in lacking]
        meant += [name for name in near if name in alike and name != normalise(stem)]
        asked = [what for name, what in unsupported.TABLES.items() if is_slip(stem, name)]
        if asked and not (table and table.cells.empty):
            cause = unsupported.CAUSE.format(asked[0])
            parts.faults.append(f"{path}: {cause}; move it away to solve without it")
        elif meant:
            parts.faults.append(
                f"{path}: is not a table of a case; make it {meant[0]}.csv, or move it away"
            )
            parts.content.setdefault(meant[0], None)
        elif path.suffix.lower() in TABLE_SUFFIXES:
            log.warning("%s: is not a table of a case, and is not used", path)


def _is_empty(parts: Parts, name: str) -> bool:
    return isinstance(table := parts.content[name], Table) and table.cells.empty


def _opened(path: Path) -> Table | None:
    with suppress(InputError, OSError):
        is_text = path.suffix.lower() in (*TABLE_SUFFIXES, ".txt")
        if is_text and path.stat().st_size <= _MAX_OPENED_BYTES:
            return read_table(path)
    return None


def _has_columns(table: Table, kind: schema.TableSchema) -> bool:
    found = [column for column in kind.columns if table.find(column.name)]
    needed = [column for column in kind.columns if column.blank is None]
    return len(found) > 1 and all(column in found for column in needed)
