"""A job's log."""

import io
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from pathlib import Path
from typing import TextIO

from flexcep.errors import FlexcepError


@contextmanager
def logged(path: str) -> Iterator[None]:
    """Copy what a job says to its log, and end it with the cause if it fails."""
    with (
        Path(path).open("w", encoding="utf-8") as log,
        redirect_stderr(_Tee(log, sys.stderr)),
    ):
        try:
            yield
        except FlexcepError as error:
            print(f"flexcep: error: {error}", file=sys.stderr)
            sys.exit(1)
        except Exception:
            traceback.print_exc()
            sys.exit(1)


class _Tee(io.StringIO):
    def __init__(self, *streams: TextIO) -> None:
        super().__init__()
        self._streams = streams

    def write(self, text: str) -> int:
        for stream in self._streams:
            with suppress(OSError):  # A closed terminal is no reason to end a solve.
                stream.write(text)
                stream.flush()
        return len(text)
