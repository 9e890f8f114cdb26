"""Names for the parts of a network that have none in the case."""

from collections.abc import Iterable

import pandas as pd

from flexcep.case.case import Case


class Names:
    """Gives out names that differ from each other and from all of a case's own."""

    def __init__(self, case: Case, more: Iterable[str] = ()) -> None:
        tables = (case.buses, case.generators, case.storage, case.links, case.limits)
        counted = (case.generators, case.storage, case.limit_terms)
        self._taken = {*more, *(name for table in tables for name in table.index)}
        self._taken.update(name for table in counted for name in table["technology"])

    def new(self, name: str) -> str:
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name

    def each(self, owners: Iterable[str], word: str) -> pd.Index:
        return pd.Index([self.new(f"{owner} {word}") for owner in owners], dtype=object)
