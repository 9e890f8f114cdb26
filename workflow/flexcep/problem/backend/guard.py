"""Carrying an exception out of a solver's callback."""

from collections.abc import Callable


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
