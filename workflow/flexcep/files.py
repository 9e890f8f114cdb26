"""Writing files so that none is ever half written, and none of the user's is lost.

Each folder's ledger lists the SHA-256 of every file that flexcep has put there. A command asks
`refuse_foreign` before it starts. Should a file that the ledger does not list be in the way even
so, a copy of it is kept.
"""

from __future__ import annotations

import csv
import errno
import hashlib
import io
import logging
import os
import re
import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from flexcep.errors import FlexcepError, InputError

if TYPE_CHECKING:
    import pandas as pd

LEDGER, KEPT = ".flexcep-written", ".flexcep-kept"
FULL_DISK_BYTES = 1 << 20
_LEFT_OVER = re.compile(rf"\{LEDGER}|\.lock|\..*\.[0-9a-f]{{8}}\.partial.*")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d*)?([eE][+-]?\d+)?")

Recogniser = Callable[[Path], bool]
"""Whether a file that no ledger names has the form that flexcep gives it.

Release 0.1 kept no ledger, and a copy of a folder may have left it behind.
"""

log = logging.getLogger(__name__)


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Give a temporary path, with the same suffix, that replaces `path` if the block succeeds."""
    path = Path(path)
    temporary = path.with_name(f".{path.stem}.{secrets.token_hex(4)}.partial{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        put(temporary, path)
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


def put(source: Path, path: Path) -> None:
    """Move a finished file into place. The ledger learns of it first, in case of a kill."""
    _sync(source)
    entry = _entry(source, path.name)
    if path.is_file() and _entry(path, path.name) != entry:
        _keep_unless_own(path)
    # Another user's ledger, in a shared folder, leaves the file to a `Recogniser`.
    with suppress(PermissionError), path.with_name(LEDGER).open("ab", buffering=0) as ledger:
        ledger.write(entry)
        os.fsync(ledger.fileno())
    source.replace(path)
    with suppress(OSError):  # Some network file systems cannot sync a folder.
        _sync(path.parent)


def remove(path: Path) -> None:
    """Delete a file, if it is there."""
    if path.is_file():
        _keep_unless_own(path)
        path.unlink()


def set_aside(path: Path) -> Path:
    """Move a file, if it is there, to a name that is never read. Return that name."""
    aside = _free_name(path.with_name(f"{path.stem}.unused{path.suffix}"))
    if is_own(path):
        put(path, aside)
    elif path.exists():
        path.rename(aside)
    return aside


def is_own(path: Path) -> bool:
    """Whether flexcep wrote this file, and nobody has edited it."""
    with suppress(OSError):
        return _entry(path, path.name) in _ledger(path)
    return False


def was_written(path: Path, recognise: Recogniser = lambda _: False) -> bool:
    """Whether flexcep put a file here, which may have been edited since."""
    return path.is_file() and (_is_named(path) or recognise(path))


def refuse_foreign(paths: Iterable[Path], recognise: Recogniser = lambda _: False) -> None:
    """Raise an InputError for each file in the way that is the user's, or that they have edited."""
    faults = [
        f"{path}: would be replaced or deleted, but flexcep did not write it, or it has been "
        "edited since. Move it, or write to another place."
        for path in paths
        if not (is_own(path) if _is_named(path) else was_written(path, recognise))
        and os.path.lexists(path)
    ]
    if faults:
        raise InputError(*faults)


def written_files(folder: Path, recognise: Recogniser = lambda _: False) -> list[Path]:
    """Those that flexcep put in a folder, or below it."""
    return [path for path in _below(folder) if path.name[0] != "." and was_written(path, recognise)]


def clear(folder: Path, recognise: Recogniser = lambda _: False) -> None:
    """Delete flexcep's files in and below a folder, and the folders that hold nothing else."""
    refuse_foreign(files := written_files(folder, recognise), recognise)
    for path in files:
        remove(path)
    for place in filter(Path.is_dir, [*reversed(_below(folder)), folder]):
        names = {path.name for path in place.iterdir()}
        if all(map(_LEFT_OVER.fullmatch, names - {KEPT})) and not place.is_symlink():
            if KEPT in names:
                moved = (place / KEPT).rename(_place_to_keep(place))
                log.warning("%s: is deleted, and what was kept there is in %s", place, moved)
            shutil.rmtree(place)


def has_no_ledger(path: Path) -> bool:
    """The `Recogniser` of a folder that is there only for flexcep's files."""
    return not _ledger(path)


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


def _entry(content: Path, name: str) -> bytes:
    """A line of the ledger, as sha256sum writes it."""
    with content.open("rb") as file:
        return os.fsencode(f"{hashlib.file_digest(file, 'sha256').hexdigest()}  {name}\n")


def _ledger(path: Path) -> bytes:
    with suppress(OSError):
        return path.with_name(LEDGER).read_bytes()
    return b""


def _is_named(path: Path) -> bool:
    return os.fsencode(f"  {path.name}\n") in _ledger(path)


def _keep_unless_own(path: Path) -> None:
    if not is_own(path):
        copy = shutil.copy2(path, _place_to_keep(path))
        log.warning("%s: is not known to be as flexcep wrote it, so it is kept as %s", path, copy)


def _place_to_keep(path: Path) -> Path:
    path.with_name(KEPT).mkdir(exist_ok=True)
    return _free_name(path.with_name(KEPT) / path.name)


def _below(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if KEPT not in path.relative_to(folder).parts)


def _free_name(path: Path) -> Path:
    number = 1
    while (free := path.with_stem(f"{path.stem}-{number}")).exists():
        number += 1
    return free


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
