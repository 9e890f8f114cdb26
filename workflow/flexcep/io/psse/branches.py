"""Lines, switching devices and transformers in MATPOWER's columns.

A transformer's impedance lies between its windings' ratios t1 and t2, so its reactance in a DC
power flow is X * t1 * t2. That product of ratios is its TAP here.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from flexcep.io.findings import Findings
from flexcep.io.matpower.tables import COLUMNS, is_connected
from flexcep.io.psse.fields import ENDS, PAIRS, Tables, record_names
from flexcep.io.psse.records import Raw, number_in

Record = dict[Any, Any]
_RATINGS = {"RATE_A": "RATEA", "RATE_B": "RATEB", "RATE_C": "RATEC"}
_TYPES = dict.fromkeys([*COLUMNS["branch"], "TAB", "GI", "GJ"], float) | {
    "F_BUS": str,
    "T_BUS": str,
}
_OPENED_BY = (4, 2, 3)
"""The STAT that takes out each of three windings alone."""
_RATIOS = (0.5, 1.5)
"""PSS/E takes a correction table that reaches beyond these to be by angle."""


def branch_table(
    raw: Raw, tables: Tables, bus: pd.DataFrame, findings: Findings
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The branches by name, and the first winding's bus of each star point that is in use."""

    def records(kind: str, prefix: str) -> Iterator[tuple[str, Record]]:
        names = record_names(prefix, tables[kind], findings)
        return zip(names, tables[kind].to_dict("records"), strict=True)

    base_kv = dict(zip(tables["bus"]["I"], tables["bus"]["BASKV"], strict=True))
    transformers = _Transformers(raw.base_mva, base_kv, _correction_tables(raw, findings))
    rows = {name: _line(line) for name, line in records("branch", "line")}
    bypassed = [name for name, line in rows.items() if line.get("BP") == 1]
    rows |= {name: _line(switch) for name, switch in records("switching device", "switch")}
    rows |= {name: transformers.two(unit) for name, unit in records("transformer", "transformer")}
    homes = {}
    for name, unit in records("three-winding", "transformer"):
        star = name.replace("transformer", "star", 1)
        homes[star] = f"{unit['I']:.0f}"
        rows |= {f"{name}_w{n}": leg for n, leg in enumerate(transformers.three(unit, star), 1)}
    table = (
        pd.DataFrame(rows.values(), pd.Index(rows, str), list(_TYPES)).astype(_TYPES).fillna(0.0)
    )
    table["BR_STATUS"] *= is_connected(table, bus)
    table.loc[bypassed, "BR_X"] = 0.0

    used = table[table["BR_STATUS"] != 0]
    corrected, reached = used["TAB"].isin(transformers.corrections), set(used["T_BUS"])
    stars = {star: home for star, home in homes.items() if star in reached}
    findings.note("Branches that are bypassed (BP)", used.index.intersection(bypassed))
    what = "Transformers whose impedance is corrected by a table, at the file's tap or shift"
    findings.note(what, corrected)
    what = "Transformers whose correction table is not in the file"
    findings.note(what, ~corrected & (used["TAB"] != 0))
    findings.note("Buses added as the star points of three-winding transformers", stars)
    return table, stars


def _line(line: Record) -> Record:
    ends = {"F_BUS": f"{line['I']:.0f}", "T_BUS": f"{line['J']:.0f}"}
    ratings = {column: line[name] for column, name in _RATINGS.items()}
    return {**line, **ends, **ratings, "BR_STATUS": line["STAT"] != 0, "BR_X": line["X"]}


@dataclass
class _Transformers:
    base_mva: float
    base_kv: dict[float, float]
    corrections: dict[float, np.ndarray]

    def two(self, unit: Record) -> Record:
        impedance = self._impedance(unit, "1-2") * self._factor(unit, 1, 1)
        branch = self._winding(unit, 1, impedance, f"{unit['J']:.0f}")
        return branch | {"TAP": branch["TAP"] * self._ratio(unit, 2)}

    def three(self, unit: Record, star: str) -> Iterator[Record]:
        """A branch from each winding's bus to the star point."""
        pairs = np.array([self._impedance(unit, pair) for pair in PAIRS])
        factors = np.array([self._factor(unit, n, n) for n in (1, 2, 3)])
        if unit["ZCOD"] == 1:  # The tables scale the pairs, by the one winding that moves.
            moving = max((1, 2, 3), key=lambda n: unit[f"COD{n}"] != 0)
            pairs *= [self._factor(unit, n, moving) for n in (1, 2, 3)]
            factors[:] = 1
        for n, impedance in enumerate((pairs.sum() / 2 - np.roll(pairs, -1)) * factors, 1):
            closed = unit["STAT"] not in (0, _OPENED_BY[n - 1])
            yield self._winding(unit, n, impedance, star) | {"BR_STATUS": closed}

    def _winding(self, unit: Record, n: int, impedance: complex, to_bus: str) -> Record:
        return {
            "F_BUS": f"{unit[ENDS[n - 1]]:.0f}",
            "T_BUS": to_bus,
            "BR_STATUS": unit["STAT"] != 0,
            "BR_X": impedance.imag,
            "TAP": self._ratio(unit, n),
            "SHIFT": unit[f"ANG{n}"],
            "TAB": unit[f"TAB{n}"],
            **{column: unit[f"{name}{n}"] for column, name in _RATINGS.items()},
        }

    def _impedance(self, unit: Record, pair: str) -> complex:
        """On the system's base. Under CZ 3, R is the load loss in W, and X the impedance's size."""
        r, x, mva = (unit[f"{name}{pair}"] for name in ("R", "X", "SBASE"))
        mva = mva if unit["CZ"] != 1 and mva > 0 else self.base_mva
        if unit["CZ"] == 3:
            r = r / 1e6 / mva
            x = math.copysign(math.sqrt(max(x**2 - r**2, 0)), x)
        return complex(r, x) * self.base_mva / mva

    def _ratio(self, unit: Record, n: int) -> float:
        """In p.u. of its bus's voltage. A WINDV of 0 is MATPOWER's way to write the nominal one."""
        windv, rated_kv = unit[f"WINDV{n}"], unit[f"NOMV{n}"]
        bus_kv = self.base_kv[unit[ENDS[n - 1]]]
        if unit["CW"] == 2:
            return float(windv / bus_kv) if windv > 0 and bus_kv > 0 else 1.0
        of_rated = unit["CW"] == 3 and rated_kv > 0 and bus_kv > 0
        return float((windv if windv > 0 else 1.0) * (rated_kv / bus_kv if of_rated else 1.0))

    def _factor(self, unit: Record, n: int, setter: int) -> complex:
        """That of winding `n`'s table, at the tap or shift of the winding `setter`."""
        if (points := self.corrections.get(unit[f"TAB{n}"])) is None:
            return 1 + 0j
        settings, factors = points[:, 0], points[:, 1:] @ [1, 1j][: points.shape[1] - 1]
        by_ratio = _RATIOS[0] <= settings[0] and settings[-1] <= _RATIOS[1]
        setting = self._ratio(unit, setter) if by_ratio else unit[f"ANG{setter}"]
        return complex(np.interp(setting, settings, factors))


def _correction_tables(raw: Raw, findings: Findings) -> dict[float, np.ndarray]:
    """By number: rows of a tap or a shift, and the factor by which it scales the impedance.

    From version 34, a factor has a real and an imaginary part, and a table may have several lines.
    """
    width = 3 if raw.version >= 34 else 2
    tables: list[list[float]] = []
    for line in raw.lines("impedance correction"):
        texts = ",".join(line.fields).rstrip(",").split(",")
        values = [number_in(text or "0") for text in texts]
        place = f"{raw.path}, line {line.number}, impedance correction"
        if bad := [text for text, value in zip(texts, values, strict=True) if math.isnan(value)]:
            findings.faults.append(f"{place}: {bad[0][:40]} is not a number")
        elif len(values) % width == 1:
            tables.append(values)
        elif len(values) % width == 0 and raw.version >= 34 and tables:
            tables[-1] += values
        else:
            cause = f"each point must have {width} values in version {raw.version}"
            findings.faults.append(f"{place}: {cause}")
    findings.raise_faults()
    corrections = {}
    for number, *values in tables:
        points = np.reshape(values, (-1, width))
        points = points[points[:, 1:].any(axis=1)]  # Points of zeros fill up or end a table.
        if len(points):
            corrections[number] = points[points[:, 0].argsort()]
    return corrections
