"""Writing files so that a reader finds the old content or the new, never half of either."""

from __future__ import annotations

import csv
import errno
import io
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from flexcep.errors import FlexcepError

if TYPE_CHECKING:
    import pandas as pd

FULL_DISK_BYTES = 1 << 20
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d*)?([eE][+-]?\d+)?")


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Give a temporary path, with the same suffix, that replaces `path` if the block succeeds."""
    path = Path(path)
    temporary = path.with_name(f".{path.stem}.{secrets.token_hex(4)}.partial{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        _sync(temporary)
        temporary.replace(path)
        with suppress(OSError):  # Some network file systems cannot sync a folder.
            _sync(path.parent)
    except (OSError, RuntimeError) as error:
        if _disk_is_full(error, path.parent):
            raise FlexcepError(f"{path}: cannot be written: the disk or quota is full") from error
        if isinstance(error, OSError) or str(error).startswith("NetCDF:"):
            cause = getattr(error, "strerror", None) or error
            raise FlexcepError(f"{path}: cannot be written: {cause}") from error
        raise
    finally:
        with suppress(OSError):
            temporary.unlink()


def set_aside(path: Path) -> Path:
    """Move a file, if it is there, to a name that is never read. Return that name."""
    number = 1
    while (aside := path.with_name(f"{path.stem}.unused-{number}{path.suffix}")).exists():
        number += 1
    if path.exists():
        path.rename(aside)
    return aside


def folder_name(text: str) -> str:
    """A name that any file system and shell takes as it stands."""
    return re.sub(r"[^A-Za-z0-9_.-]|^[.-]", "_", text)[:100]


def comma_separated(items: Iterable[object]) -> str:
    """A list for a command's flag, quoted as a row of a CSV file is."""
    csv.writer(row := io.StringIO()).writerow(map(str, items))
    return row.getvalue().removesuffix("\r\n")


def write_csv(frame: pd.DataFrame, path: str | Path) -> None:
    """Write a table as UTF-8, with its index if that has a name, and no text as a formula."""
    with atomic_path(path) as temporary:
        temporary.write_bytes(csv_bytes(frame))


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """The content that `write_csv` writes."""
    named = any(name is not None and name not in frame.columns for name in frame.index.names)
    table = frame.reset_index(drop=not named)
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind not in "biufmM":
            table.isetitem(position, table.iloc[:, position].map(guard_formula))
    return table.rename(columns=guard_formula).to_csv(index=False, lineterminator="\n").encode()


def guard_formula(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not _PLAIN_NUMBER.fullmatch(cell):
        return "'" + cell
    return cell


def unguard_formula(cell: str) -> str:
    """Undo `guard_formula`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _disk_is_full(error: Exception, folder: Path) -> bool:
    """HDF5 hides the cause of a failed write, so the free space is looked at too."""
    if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
        return True
    with suppress(OSError):
        return shutil.disk_usage(folder).free < FULL_DISK_BYTES
    return False
