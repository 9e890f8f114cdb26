"""What a translation meets: faults, obstacles that the user may drop, and notes."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from flexcep.errors import InputError
from flexcep.io.network import remark

ALL = "all"


@dataclass
class Findings:
    """The translation goes on as if every obstacle were dropped, so that it finds them all."""

    source: Path
    faults: list[str] = field(default_factory=list)
    obstacles: dict[str, tuple[str, str]] = field(default_factory=dict)
    """By the name that drops it: what it is, and what dropping it does."""
    notes: list[str] = field(default_factory=list)

    def fault(self, place: str, cause: str, names: Iterable[str]) -> None:
        self.faults += remark(f"{self.source}, {place}: {cause}", names)

    def obstacle(self, name: str, what: str, names: Iterable[str], if_dropped: str) -> None:
        for said in remark(what, names):
            self.obstacles[name] = (said, if_dropped)

    def note(self, what: str, names: Iterable[str]) -> None:
        self.notes += remark(what, names)

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(*dict.fromkeys(self.faults))

    def settle(self, drop: Collection[str], advice: Callable[[list[str]], str]) -> list[str]:
        """All notes, if the user drops every obstacle. `advice` says how to drop some names."""
        dropped = self.obstacles.keys() if ALL in drop else drop
        idle = remark("To be dropped, but not found", sorted({*drop} - {*self.obstacles, ALL}))
        refused = [
            f"{self.source}, {name}: cannot be stated: {what}. If dropped, {effect}."
            for name, (what, effect) in self.obstacles.items()
            if name not in dropped
        ]
        if refused:
            self.faults += [*refused, *idle, advice(list(self.obstacles))]
        self.raise_faults()
        said = [
            f"Dropped {name}: {what}. Now {effect}"
            for name, (what, effect) in self.obstacles.items()
        ]
        return [*said, *idle, *self.notes]
