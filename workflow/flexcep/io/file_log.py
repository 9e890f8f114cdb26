"""What is said about a file of load or weather: notes on how it was read, and errors."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import pandas as pd

from flexcep.errors import InputError
from flexcep.tables.table import abridge


@dataclass(frozen=True)
class FileLog:
    """Puts the file's name, and a place in it, in front of each message."""

    source: str
    notes: list[str] = field(default_factory=list)
    """All that was assumed, converted, filled or left out."""

    def at(self, row: float | None = None, column: object = None) -> "FileLog":
        """The same log, for a row or a column."""
        place = "" if row is None else f", row {row:.0f}"
        return self.part(place + ("" if column is None else f", column '{column}'"))

    def part(self, place: str) -> "FileLog":
        """The same log, for a place such as ', line 2'."""
        return FileLog(self.source + place, self.notes)

    def note(self, text: str) -> None:
        self.notes.append(f"{self.source}: {text}")

    def warn(self, text: str) -> None:
        self.notes.append(f"Warning: {self.source}: {text}")

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.source}: {cause}")

    def refuse(self, causes: Sequence[str]) -> None:
        """Raise the causes together, if there are any."""
        if causes:
            raise InputError(*abridge(causes, self.source, lambda cause: str(self.error(cause))))

    def refuse_cells(self, cells: pd.Series, cause: str) -> None:
        """Raise a fault for each of these cells of a column, which are by row number."""
        self.refuse_at([(row, cells.name, f"'{cell:.40}' {cause}") for row, cell in cells.items()])

    def refuse_at(self, faults: Sequence[tuple[float, object, str]]) -> None:
        """Raise faults that are each a row, a column and a cause."""
        if faults:
            raise InputError(
                *abridge(faults, self.source, lambda f: str(self.at(*f[:2]).error(f[2])))
            )


def few(items: Iterable[object], shown: int = 5) -> str:
    """The first few items, and a count of the rest."""
    listed = list(map(str, items))
    rest = f" and {len(listed) - shown} more" if len(listed) > shown else ""
    return ", ".join(listed[:shown]) + rest


def some(names: Iterable[object]) -> str:
    """The first few names, quoted."""
    return few((repr(str(name)) for name in names), 8)
