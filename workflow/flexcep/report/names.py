"""What a study's technologies, limits and targets are called."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from flexcep.report import wording
from flexcep.report.money import Money
from flexcep.report.palette import Palette
from flexcep.study.building.limits import RESERVE_MARGIN

CO2 = "co2"
USUAL_LIMITS = {CO2: ("CO₂", "t")}
OF_LOADS = {"tiers": "service", "daily": "daily service", "mandate": "mandate"}
MISSED_LIMIT = re.compile(r"limit (.+) comes to (\S+) a year, against at most (\S+)")
"""As year.json words it."""


@dataclass(frozen=True, eq=False)
class Names:
    palette: Palette
    limits: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """Label and unit by limit, where the study gives them."""
    money: Money = field(default_factory=Money)

    def technology(self, name: str) -> str:
        return self.palette[name].label if name in self.palette else name

    def limit(self, name: str) -> str:
        return self._limit(name, 0)

    def unit(self, limit: str) -> str:
        return self._limit(limit, 1)

    def limit_headings(self, limits: Iterable[str]) -> list[str]:
        """Those of the page's columns of numbers."""
        return [f">{self.limit(name)}" for name in limits]

    def cause(self, reason: str) -> str:
        """Why a full-year check fails, with a limit's label and unit in place of its name."""
        if not (said := MISSED_LIMIT.fullmatch(reason)):
            return reason
        name, value, most = said.groups()
        unit = wording.SPACE + self.unit(name)
        return f"{self.limit(name)} comes to {value}{unit} a year, against at most {most}{unit}"

    def target(self, target: Any) -> str:
        """The name of a row of `Experiment.targets`."""
        if target.kind == "limit":
            return f"{self.limit(target.name)} limit"
        if target.kind == "custom":
            return f"constraint {target.name}"
        if target.kind == "cover":
            return f"cover for firm loads after outage {target.name}"
        if target.kind == "capacity":
            return (
                "reserve margin"
                if target.name == RESERVE_MARGIN
                else f"{target.name} capacity limit"
            )
        return f"{self.technology(target.name)} {OF_LOADS[target.kind]}"

    def asked(self, target: Any) -> str:
        if target.kind == "limit":
            return f"at most {wording.amount(target.at_most, self.unit(target.name))} a year"
        if target.kind == "custom":
            return "as its hook states"
        if target.kind == "tiers":
            return "each tier's reliability"
        if target.kind == "daily":
            return "each tier's daily reliability"
        if target.kind == "capacity" and wording.known(target.at_most):
            return f"at most {wording.amount(target.at_most, 'MW')}"
        if target.kind in ("capacity", "cover"):
            return f"at least {wording.amount(target.at_least, 'MW')}"
        if target.at_least == target.at_most:
            return f"exactly {wording.count(target.at_most, 'unit')}"
        if not wording.known(target.at_most):
            return f"at least {wording.count(target.at_least, 'unit')}"
        return f"{wording.number(target.at_least)} to {wording.count(target.at_most, 'unit')}"

    def achieved(self, target: Any) -> str:
        if target.kind == "limit":
            return wording.amount(target.value, self.unit(target.name))
        if target.kind == "custom":
            return "kept" if target.met else f"{wording.count(target.value, 'row')} missed"
        if target.kind in ("tiers", "daily"):
            return "no shortfall" if target.met else f"{wording.amount(target.value, 'MWh')} short"
        if target.kind in ("capacity", "cover"):
            return wording.amount(target.value, "MW")
        return f"{wording.figures(target.value)} unit{'s' * (target.value != 1)}"

    def _limit(self, name: str, part: int) -> str:
        usual = USUAL_LIMITS.get(name.lower(), (name, "units"))
        return self.limits.get(name, usual)[part] or usual[part]
