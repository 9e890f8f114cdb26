"""What a translation between formats has to tell the user: faults, obstacles and notes."""

import json
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from shlex import quote
from typing import TypeAlias

import pandas as pd

from flexcep.errors import InputError
from flexcep.files import comma_separated
from flexcep.tables.table import abridge

ALL = "all"
Names: TypeAlias = Iterable[str] | pd.Series
"""The names of what is concerned, or a mask whose index holds them."""


def remark(what: str, names: Names) -> list[str]:
    """A sentence that counts and lists what it concerns, or none if it concerns nothing."""
    if isinstance(names, pd.Series) and names.dtype == bool:
        names = names.index[names]
    names = list(names)
    more = f" and {len(names) - 10:,} more" if len(names) > 10 else ""
    return [f"{what} ({len(names):,}): {', '.join(names[:10])}{more}"] if names else []


@dataclass
class Findings:
    """A fault is a mistake in the source. An obstacle is sound, but the other side cannot state it.

    The user may accept the change that an obstacle needs, by naming it in `drop`. A translation
    goes on as if all were dropped, so that `conclude` can name every one in a single message.
    """

    source: Path
    drop: Collection[str] = ()
    drop_is_flag: bool = False
    """Whether `drop` is a command's flag, or else a key of the config."""
    faults: list[str] = field(default_factory=list)
    obstacles: dict[str, tuple[str, str]] = field(default_factory=dict)
    """By the name that drops it: what it is, and what dropping it does."""
    notes: list[str] = field(default_factory=list)

    def note(self, what: str, names: Names | None = None) -> None:
        self.notes += [what] if names is None else remark(what, names)

    def obstacle(self, name: str, what: str, names: Names, if_dropped: str) -> None:
        for said in remark(what, names):
            self.obstacles[name] = (said, if_dropped)

    def fault(self, place: str, cause: str, names: Names) -> None:
        self.faults += remark(f"{self.source}, {place}: {cause}", names)

    def wrong_values(self, place: str, values: pd.Series, wrong: pd.Series, cause: str) -> None:
        """A fault for each wrong value. Its index is the row or line, for the {} in `place`."""

        def fault(position: int) -> str:
            row, value = values.index[position], values.iloc[position]
            shown = repr(value) if isinstance(value, str) else f"{value:.10g}"
            return f"{self.source}, {place.format(row)}: {shown} {cause}"

        positions = wrong.to_numpy(bool).nonzero()[0]
        self.faults += abridge(positions, f"{self.source}, {values.name}", fault)

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(*dict.fromkeys(self.faults))

    def conclude(self) -> list[str]:
        """Raise all faults and the obstacles that are not dropped, or else return all notes."""
        unused = remark(
            "To be dropped, but not found", sorted({*self.drop} - {*self.obstacles, ALL})
        )
        refused = [
            f"{self.source}, {name}: cannot be stated: {what}. If dropped, {effect}."
            for name, (what, effect) in self.obstacles.items()
            if name not in self.drop and ALL not in self.drop
        ]
        if refused:
            self.faults += [*refused, *unused, f"To accept these changes, {self._how_to_drop()}"]
        self.raise_faults()
        dropped = [
            f"Dropped {name}: {what}. Now {effect}"
            for name, (what, effect) in self.obstacles.items()
        ]
        return [*dropped, *unused, *self.notes]

    def _how_to_drop(self) -> str:
        if self.drop_is_flag:
            return f"give --drop {quote(comma_separated(self.obstacles))} or --drop {ALL}"
        listed = json.dumps(list(self.obstacles), ensure_ascii=False)
        return (
            f"set network.drop in the config to {listed} or to {ALL}. "
            "read_network takes the same as drop"
        )
