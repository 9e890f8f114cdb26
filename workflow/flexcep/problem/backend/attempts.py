"""When a solver is believed. A node that is wrongly called infeasible would inflate the bound."""

from collections.abc import Callable, Iterable

from flexcep.errors import FlexcepError

ANSWERED, INFEASIBLE, INFEASIBLE_OR_UNBOUNDED = "answered", "infeasible", "infeasible or unbounded"
"""How an attempt may end. Any other word is trouble, since no program here is unbounded."""


def is_answered(solver: str, attempts: Iterable[str]) -> bool:
    """Draw attempts until one answers, or one confirms an earlier claim of infeasibility.

    Every attempt after the first must start from cold, with other settings.
    """
    earlier: list[str] = []
    for ending in attempts:
        if ending == ANSWERED:
            return True
        if ending == INFEASIBLE and {INFEASIBLE, INFEASIBLE_OR_UNBOUNDED} & set(earlier):
            return False
        earlier.append(ending)
    raise FlexcepError(
        f"{solver} could not solve a linear program. Its attempts ended in: {', '.join(earlier)}"
    )


class Guard:
    """A context around a solve, which raises at its end what a callback raised during it.

    gurobipy would only print the exception and solve on, and HiGHS would be unwound in mid-solve.
    """

    def __init__(self) -> None:
        self.error: BaseException | None = None

    def __enter__(self) -> "Guard":
        return self

    def __exit__(self, *_: object) -> None:
        if self.error is not None:
            raise self.error

    def stops(self, callback: Callable[[], bool | None]) -> bool:
        """Call back, and say whether the solver must stop: it is asked to, or a call has failed."""
        if self.error is None:
            try:
                return bool(callback())
            except BaseException as error:
                self.error = error
        return True
