"""Names from the buses and the identifier by which PSS/E knows each piece of equipment."""

import pandas as pd

from flexcep.io.network import remark
from flexcep.io.psse.fields import ENDS


def record_names(prefix: str, table: pd.DataFrame, notes: list[str]) -> pd.Index:
    """Such as line_101_102_1. A record that repeats another's is kept, as line_101_102_1#2."""
    if "ID" in table:
        parts = [*(table[end].map("{:.0f}".format) for end in ENDS if end in table), table["ID"]]
    else:
        parts = [table["NAME"]]
    names: dict[str, int] = {}
    again = []
    for words in zip(*parts, strict=True):
        name = first = "_".join([prefix, *words])
        while name in names:
            names[first] += 1
            name = f"{first}#{names[first]}"
        names[name] = 1
        if name != first:
            again.append(name)
    notes += remark("Records with the identifier of an earlier one, kept beside it", again)
    return pd.Index(list(names), dtype=str)
