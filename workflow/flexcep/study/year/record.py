"""The stored outcome of a full-year check."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from flexcep.errors import InputError
from flexcep.files import atomic_path

FORMAT = 1


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class Totals(_Record):
    """What a plan comes to in a year."""

    cost: float
    """Investment and operation in $, shedding included, without penalties."""
    penalty_cost: float
    unserved_mwh: float
    limits: dict[str, float]

    @classmethod
    def of(cls, summary: Mapping[str, Any]) -> Self:
        """Those of a result that has a plan."""
        return cls(
            cost=summary["investment_cost"] + summary["operating_cost"],
            penalty_cost=summary["penalty_cost"],
            unserved_mwh=summary["unserved_mwh"],
            limits={name: limit["value"] for name, limit in summary["limits"].items()},
        )


class Day(_Record):
    """What a plan comes to on one day."""

    date: str
    operating_cost: float
    shed_mwh: float
    firm_shortfall_mwh: float
    """What large loads lack in the tiers that must always be served."""
    limits: dict[str, float]


class Round(_Record):
    """One plan, on its representative days and on all days."""

    plan: str
    """The folder of the plan's result, relative to the check's own."""
    added_days: tuple[str, ...]
    days: int
    period_hours: float | None = None
    """Of those days. In a check that does not say, they are those of the plan's own case."""
    holds: bool
    reasons: tuple[str, ...]
    """Why it does not hold."""
    promised: Totals
    full_year: Totals
    worst_days: tuple[Day, ...]


class YearCheck(_Record):
    """The plan as it was solved, and then each plan that was solved with more days."""

    format: int = FORMAT
    rounds: tuple[Round, ...]
    """Empty if the result has no plan."""
    message: str = ""
    """Why no further round was made, if the last plan does not hold."""

    @property
    def holds(self) -> bool:
        """Whether the last plan holds."""
        return bool(self.rounds) and self.rounds[-1].holds

    def of_case_with(self, period_hours: float) -> Self:
        """The check with these periods wherever it does not say its own."""
        rounds = tuple(
            each.model_copy(update={"period_hours": each.period_hours or period_hours})
            for each in self.rounds
        )
        return self.model_copy(update={"rounds": rounds})


def write_year(check: YearCheck, path: Path) -> None:
    """Store a check as JSON."""
    with atomic_path(path) as temporary:
        temporary.write_text(check.model_dump_json(indent=2) + "\n", encoding="utf-8")


def read_year(path: Path) -> YearCheck:
    """Read a stored check."""
    try:
        content = json.loads(path.read_bytes())
        if (found := content.get("format") if isinstance(content, dict) else None) != FORMAT:
            raise InputError(f"{path}: has format {found}, and this flexcep reads format {FORMAT}")
        return YearCheck.model_validate(content)
    except ValidationError as error:
        raise InputError(f"{path}: is not a whole full-year check") from error
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from error
