"""The call to powerio, which applies the transformers' codes and sums the loads' parts.

It is given the checked records in full, since it misreads some that leave fields out, and nothing
that a DC power flow can do without, since it would refuse the file for a fault there.
"""

import json
import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from flexcep.errors import InputError
from flexcep.inputs.networks.psse.corrections import correction_tables
from flexcep.inputs.networks.psse.fields import ENDS, Field, Tables, layout
from flexcep.inputs.networks.psse.sections import Raw

Element = dict[str, Any]
Model = dict[str, list[Element]]
"""powerio's tables, each in the order of the records. Branches are lines, then transformers."""

_PASSED = {
    "BUS": ["bus"],
    "LOAD": ["load"],
    "FIXED SHUNT": ["fixed shunt"],
    "GENERATOR": ["generator"],
    "BRANCH": ["branch", "switching device"],
    "TRANSFORMER": ["transformer", "three-winding"],
}
_WITHHELD = ("NAME", "ID", "COD1", "COD2", "COD3", "ZCOD")
_CHANGES = ("READ.PSSE.VALUE_SUBSTITUTED", "READ.PSSE.REFERENCE_DROPPED")
_MAX_NOTES = 10


def convert(raw: Raw, tables: Tables, notes: list[str]) -> Model:
    import powerio

    try:
        module = powerio.parse("\n".join(_text(raw, tables)).encode(), format="psse", name="case")
        written = powerio.serialize(module).text or ""
    except powerio.PowerIOError as error:
        raise InputError(f"{raw.path}: {error}") from None
    changes = [found.message for found in module.diagnostics if found.code in _CHANGES]
    notes += changes[:_MAX_NOTES]
    if len(changes) > _MAX_NOTES:
        notes.append(f"{len(changes) - _MAX_NOTES:,} more values are replaced in such ways")
    model: Model = json.loads(written)["value"]["data"]
    # One with a winding out of service comes in a wrapper.
    model["transformers_3w"] = [unit.get("value", unit) for unit in model["transformers_3w"]]
    return model


def _text(raw: Raw, tables: Tables) -> Iterator[str]:
    fields = layout(raw.version)
    fields["switching device"] = fields["branch"]
    yield from (f"0, {raw.base_mva!r}, {raw.version}", "case", "")
    for section, kinds in _PASSED.items():
        yield f"0 / BEGIN {section} DATA"
        for kind in kinds:
            if len(tables[kind]):
                yield from _records(tables[kind], fields[kind])
    yield "0 / BEGIN IMPEDANCE CORRECTION DATA"
    yield from (",".join(map(repr, table)) for table in correction_tables(raw))
    yield from ("0 /", "Q")


def _records(table: pd.DataFrame, fields: list[Field]) -> Iterator[str]:
    widths = {field.row: field.position + 1 for field in fields}
    passed = [field for field in fields if field.name in table and field.name not in _WITHHELD]
    for values in table[[field.name for field in passed]].to_numpy(float).tolist():
        rows = [[""] * width for width in widths.values()]
        for field, value in zip(passed, values, strict=True):
            # A ratio of 0 comes from MATPOWER, where it stands for the nominal one.
            if not (math.isnan(value) or (value == 0 and field.name.startswith("WINDV"))):
                rows[field.row][field.position] = (
                    f"{value:.0f}" if field.name in ENDS else repr(value)
                )
        # powerio passes over a first field that is empty, and so would shift the others.
        yield from (",".join([row[0] or "''", *row[1:]]) for row in rows)
