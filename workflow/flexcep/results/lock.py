"""One run at a time in a folder."""

import errno
import logging
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from flexcep.errors import FlexcepError, InputError

PATIENCE_SECONDS = 2.0
"""Long enough for the ranks of a run that was just killed to go."""
NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL)

log = logging.getLogger(__name__)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder and hold it. The system frees the lock however its holder ends."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, and a result needs a folder")
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / ".lock"
    # A soft lock would outlive a job that is killed on another node.
    lock = FileLock(path, PATIENCE_SECONDS, fallback_to_soft=False, on_acquired=_name_holder)
    try:
        lock.acquire()
    except Timeout:
        raise FlexcepError(
            f"{folder} is in use by another run ({path.read_text(errors='replace')}). "
            "Wait for it to end, or choose another folder."
        ) from None
    except OSError as error:
        if error.errno not in NO_LOCKS:
            raise
        log.warning("%s: this file system has no locks, so start only one run there.", folder)
    try:
        yield
    finally:
        lock.release()


def _name_holder(descriptor: int) -> None:
    with suppress(OSError):  # The name only serves the message above.
        if os.pread(descriptor, 8, 0) in (b"", b"process "):
            os.ftruncate(descriptor, 0)
            os.pwrite(descriptor, f"process {os.getpid()} on {socket.gethostname()}".encode(), 0)
