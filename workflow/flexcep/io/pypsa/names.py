"""Names that differ from each other."""

from collections import Counter

import pandas as pd

from flexcep.io.findings import Findings
from flexcep.tables.columns import as_text
from flexcep.tables.table import normalise

_RESERVED = ("day", "period")


def new_name(wanted: str, taken: set[str]) -> str:
    """The name, with underscores after it until it is free. It is then taken too."""
    while wanted in taken:
        wanted += "_"
    taken.add(wanted)
    return wanted


def distinct_names(kinds: dict[str, pd.Index], findings: Findings) -> dict[str, pd.Index]:
    """Names that a case can hold, by kind. PyPSA's are unique only within one kind.

    One that is shared, blank or reserved gets its kind before it.
    """
    counts = Counter(as_text(name) for names in kinds.values() for name in names)
    taken, renamed = set(counts), []

    def distinct(kind: str, given: str) -> str:
        name = as_text(given)
        if name and counts[name] == 1 and normalise(name) not in _RESERVED:
            return name
        while name in taken:
            name = f"{kind}_{name}"
        taken.add(name)
        renamed.append(name)
        return name

    result = {
        kind: pd.Index([distinct(kind, name) for name in names], dtype=str)
        for kind, names in kinds.items()
    }
    findings.note("Named with their kind, since the name alone is taken", renamed)
    return result
