"""The settings of a run, and the values that each may take. Flags and arguments share them."""

import math
from argparse import ArgumentTypeError
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flexcep.errors import InputError

SOLVERS = ("highs", "gurobi")
DEFAULT_GAP = 0.005
DEFAULT_CURTAILMENT = (0.0, 0.0025, 0.005, 0.01)


@dataclass(frozen=True)
class Domain:
    """The values that a setting may take. It serves as the `type` of a flag."""

    convert: Callable[[str], Any]
    fits: Callable[[Any], bool]
    description: str

    def __call__(self, text: str) -> Any:
        with suppress(ValueError):
            if self.fits(value := self.convert(text)):
                return value
        raise ArgumentTypeError(f"{text!r} is not {self.description}")

    def check(self, name: str, value: object) -> Any:
        """An argument of a function, read as its flag would be."""
        try:
            return self(str(value))
        except ArgumentTypeError as error:
            raise InputError(f"{name}: {error}") from None

    def optional(self, name: str, value: object) -> Any:
        return None if value is None else self.check(name, value)


def one_of(*choices: str) -> Domain:
    return Domain(str, choices.__contains__, f"one of {', '.join(choices)}")


SHARE = Domain(float, lambda x: 0 <= x < 1, "a fraction from 0 to under 1, such as 0.005")
KV = Domain(float, lambda x: 0 <= x < math.inf, "a voltage in kV")
SECONDS = Domain(float, lambda x: x > 0, "a positive number of seconds")
COUNT = Domain(int, lambda x: x >= 1, "a whole number of 1 or more")
POSITIVE = Domain(float, lambda x: 0 < x < math.inf, "a positive number")


@dataclass(frozen=True)
class Settings:
    """What every job is run with."""

    out: Path
    time_limit: float = math.inf
    ranks: int | None = None
    """None: as suits the job and the machine."""
    solver: Any = "highs"
    threads: int | None = None
    checkpoint_seconds: float = 60.0
    fresh: bool = False
    """Discard any checkpoint in `out`."""
    resumable: bool = True
    """False where `out` is a temporary folder, in which a checkpoint would be of no use."""
