"""The tables that scale a transformer's impedance by its tap or its phase shift."""

import math
from dataclasses import dataclass

import numpy as np

from flexcep.errors import InputError
from flexcep.io.psse.lines import number_in
from flexcep.io.psse.sections import Raw
from flexcep.tables.table import abridge

_RATIOS = (0.5, 1.5)
"""PSS/E takes a table that reaches beyond these to be by angle."""


@dataclass(frozen=True, eq=False)
class Correction:
    settings: np.ndarray
    factors: np.ndarray

    def at(self, ratio: float, shift_deg: float) -> complex:
        """Beyond the table's ends, their values hold."""
        by_ratio = _RATIOS[0] <= self.settings[0] and self.settings[-1] <= _RATIOS[1]
        return complex(np.interp(ratio if by_ratio else shift_deg, self.settings, self.factors))


def read_corrections(raw: Raw) -> dict[float, Correction]:
    """By number. From version 34, factors are complex, and a table may run over several lines."""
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
    corrections = {}
    for number, *values in tables:
        points = np.reshape(values, (-1, width))
        points = points[points[:, 1:].any(axis=1)]  # Points of zeros fill up or end a table.
        points = points[points[:, 0].argsort()]
        if len(points):
            corrections[number] = Correction(points[:, 0], points[:, 1:] @ [1, 1j][: width - 1])
    return corrections
