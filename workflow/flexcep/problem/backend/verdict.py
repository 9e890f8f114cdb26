"""When a solver is believed. A node that is wrongly called infeasible would inflate the bound."""

from collections.abc import Iterable
from enum import Enum, auto

from flexcep.errors import FlexcepError


class Verdict(Enum):
    """How one attempt at a program ended."""

    ANSWERED = auto()
    """At an optimum, or where a search was told to stop."""
    INFEASIBLE = auto()
    INFEASIBLE_OR_UNBOUNDED = auto()
    TROUBLE = auto()
    """Anything else. No program here is unbounded or has an objective cut-off."""


Attempt = tuple[Verdict, str]
"""With the solver's own word for it."""


def is_answered(solver: str, attempts: Iterable[Attempt]) -> bool:
    """Draw attempts until one answers, or one confirms an earlier claim of infeasibility.

    Every attempt after the first must start from cold, with other settings.
    """
    claimed, words = False, []
    for verdict, word in attempts:
        if verdict is Verdict.ANSWERED:
            return True
        if verdict is Verdict.INFEASIBLE and claimed:
            return False
        claimed |= verdict is not Verdict.TROUBLE
        words.append(word)
    raise FlexcepError(
        f"{solver} could not solve a linear program. Its attempts ended in: {', '.join(words)}"
    )
