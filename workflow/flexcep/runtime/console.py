"""What a command says, and the exit statuses that go with its failures."""

import sys
import traceback
from collections.abc import Callable
from contextlib import suppress

from flexcep.errors import FlexcepError, InputError

FAILED, BAD_INPUT, CANCELLED = 1, 2, 130
ERROR_PREFIX = "flexcep: error: "

Log = Callable[[str], None]


def say(text: str) -> None:
    """Write a line to the log. A closed pipe or a full log does not end a solve."""
    with suppress(OSError):
        sys.stderr.write(f"{text}\n")
        sys.stderr.flush()


def explain(error: BaseException, where: str = "") -> int:
    """Say why the command failed, and return its exit status. Only a bug gets a traceback."""
    if isinstance(error, KeyboardInterrupt):
        say("flexcep: cancelled")
        return CANCELLED
    if isinstance(error, FlexcepError):
        reason = str(error)
    elif isinstance(error, MemoryError):
        reason = "out of memory"
    elif isinstance(error, OSError) and error.strerror:
        reason = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    else:
        say("".join(traceback.format_exception(error)).rstrip())
        reason = f"{type(error).__name__}: {error}"
    say(f"{ERROR_PREFIX}{where}{reason}")
    return exit_status(error)


def exit_status(error: BaseException) -> int:
    return BAD_INPUT if isinstance(error, InputError) else FAILED
