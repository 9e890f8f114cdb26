"""The errors that users are meant to read."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class FlexcepError(Exception):
    """A failure whose message says all that a user needs; no traceback is shown."""


class InputError(FlexcepError):
    """Bad input. Each fault names its file, its place in the file and its cause."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. `result` is the `Result` or `Answer` that it had found by then."""

    def __init__(self, result: Any) -> None:
        super().__init__("the best found so far is in `sys.last_value.result`")
        self.result = result


def suggest(name: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the likeliest, or else the choices."""
    by_lower = {choice.lower(): choice for choice in known}
    word = str(name).lower()
    close = get_close_matches(word, by_lower, n=1) or [key for key in by_lower if word in key]
    if close:
        return f"; did you mean '{by_lower[close[0]]}'?"
    choices = list(by_lower.values())
    return f"; the choices are {', '.join(choices)}" if 0 < len(choices) <= 25 else ""
