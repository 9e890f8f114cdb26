"""The tables that scale a transformer's impedance by its tap or its phase shift."""

import math
from typing import Any

import numpy as np

from flexcep.errors import InputError
from flexcep.inputs.networks.psse.sections import Raw, number_in
from flexcep.inputs.tables.table import abridge


def correction_tables(raw: Raw) -> list[list[float]]:
    """Each as its number and its points, ending in a point of zeros.

    From version 34, a point's factor is complex, and a table may run on over several lines.
    """
    width = 3 if raw.version >= 34 else 2
    tables: list[list[float]] = []
    faults = []
    for (line,) in raw.sections["impedance correction"]:
        texts = ",".join(line.fields).rstrip(",").split(",")
        values = [number_in(text or "0") for text in texts]
        place = f"{raw.path}, line {line.number}, impedance correction"
        if bad := [text for text, value in zip(texts, values, strict=True) if math.isnan(value)]:
            faults.append(f"{place}: {bad[0][:40]} is not a number")
        elif len(values) % width == 1:
            tables.append(values)
        elif len(values) % width == 0 and raw.version >= 34 and tables:
            tables[-1] += values
        else:
            faults.append(f"{place}: each point must have {width} values in version {raw.version}")
    if faults:
        raise InputError(*abridge(faults, f"{raw.path}, impedance correction"))
    return [table + [0.0] * width for table in tables]


def correction_factor(correction: dict[str, Any] | None, winding: dict[str, Any]) -> complex:
    """A table's value at a winding's tap or shift. Beyond its ends, their values hold."""
    if not correction or not correction["points"]:
        return 1 + 0j
    points = sorted(correction["points"], key=lambda point: point["value"])
    factors = [complex(point["factor_re"], point["factor_im"]) for point in points]
    setting = winding["shift" if correction["variable"] == "angle" else "tap"]
    return complex(np.interp(setting, [point["value"] for point in points], factors))
