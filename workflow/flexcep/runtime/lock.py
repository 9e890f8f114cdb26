"""One run at a time in a result folder."""

import fcntl
import os
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from flexcep.errors import FlexcepError, InputError

PATIENCE_SECONDS = 2.0
"""Long enough for the ranks of a run that was just killed to go."""


@contextmanager
def locked(folder: Path, tell: Callable[[str], None]) -> Iterator[None]:
    """Make the folder and hold it. The system frees the lock however its holder ends."""
    path = folder / ".lock"
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, and a result needs a folder")
    folder.mkdir(parents=True, exist_ok=True)
    with path.open("a+b", buffering=0) as file:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not _take(file.fileno(), tell):
            if time.monotonic() > deadline:
                raise FlexcepError(
                    f"{folder} is in use by another run ({path.read_text(errors='replace')}). "
                    "Wait for it to end, or choose another folder."
                )
            time.sleep(0.1)
        with suppress(OSError):  # The name only serves the message above.
            if path.read_bytes()[:8] in (b"", b"process "):
                file.truncate(0)
                file.write(f"process {os.getpid()} on {socket.gethostname()}".encode())
        yield


def _take(descriptor: int, tell: Callable[[str], None]) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError as error:
        tell(f"This file system has no locks ({error.strerror}): run one solve a folder at a time.")
    return True
