"""Names that a case can hold: PyPSA's are unique only within one kind of component."""

from collections import Counter

import pandas as pd

from flexcep.io.pypsa.findings import Findings
from flexcep.tables.columns import as_text
from flexcep.tables.table import normalise

_RESERVED = ("day", "period")


def distinct_names(kinds: dict[str, pd.Index], findings: Findings) -> dict[str, pd.Index]:
    """The names by kind. One that is shared, blank or reserved gets its kind before it."""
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
