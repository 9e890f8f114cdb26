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

from flexcep.io.network import remark
from flexcep.io.psse.corrections import Correction, read_corrections
from flexcep.io.psse.fields import ENDS, PAIRS, Tables
from flexcep.io.psse.names import record_names
from flexcep.io.psse.sections import Raw

Record = dict[Any, Any]
_RATINGS = {"RATE_A": "RATEA", "RATE_B": "RATEB", "RATE_C": "RATEC"}
_TYPES = {
    **{"from_bus": str, "to_bus": str, "in_service": bool},
    **dict.fromkeys(["BR_X", "TAP", "SHIFT", "TAB", "GI", "GJ", *_RATINGS], float),
}
_OPENED_BY = (4, 2, 3)
"""The STAT that takes out each of three windings alone."""


def branch_table(
    raw: Raw, tables: Tables, dead: pd.Index, notes: list[str]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The branches by name, and the first winding's bus of each star point that is in use."""

    def records(kind: str, prefix: str) -> Iterator[tuple[str, Record]]:
        names = record_names(prefix, tables[kind], notes)
        return zip(names, tables[kind].to_dict("records"), strict=True)

    base_kv = dict(zip(tables["bus"]["I"], tables["bus"]["BASKV"], strict=True))
    transformers = _Transformers(raw.base_mva, base_kv, read_corrections(raw))
    rows = {name: _line(line) for name, line in records("branch", "line")}
    bypassed = [name for name, line in rows.items() if line.get("BP") == 1]
    rows |= {name: _line(switch) for name, switch in records("switching device", "switch")}
    rows |= {name: transformers.two(unit) for name, unit in records("transformer", "transformer")}
    homes = {}
    for name, unit in records("three-winding", "transformer"):
        star = name.replace("transformer", "star", 1)
        homes[star] = f"{unit['I']:.0f}"
        rows |= {f"{name}_w{n}": leg for n, leg in enumerate(transformers.three(unit, star), 1)}
    table = pd.DataFrame(rows.values(), pd.Index(rows, str, name="branch"), list(_TYPES))
    table = table.fillna(0.0).astype(_TYPES)
    table["in_service"] &= ~table["from_bus"].isin(dead) & ~table["to_bus"].isin(dead)
    table.loc[bypassed, "BR_X"] = 0.0

    used = table[table["in_service"]]
    corrected, reached = used["TAB"].isin(transformers.corrections), set(used["to_bus"])
    stars = {star: home for star, home in homes.items() if star in reached}
    for what, names in {
        "Branches that are bypassed (BP)": used.index.intersection(bypassed),
        "Transformers whose impedance is corrected by a table, at the file's tap or shift": (
            used.index[corrected]
        ),
        "Transformers whose correction table is not in the file": (
            used.index[~corrected & (used["TAB"] != 0)]
        ),
        "Buses added as the star points of three-winding transformers": list(stars),
    }.items():
        notes += remark(what, names)
    return table, stars


def _line(line: Record) -> Record:
    ends = {"from_bus": f"{line['I']:.0f}", "to_bus": f"{line['J']:.0f}"}
    ratings = {column: line[name] for column, name in _RATINGS.items()}
    return {**line, **ends, **ratings, "in_service": line["STAT"] != 0, "BR_X": line["X"]}


@dataclass
class _Transformers:
    base_mva: float
    base_kv: dict[float, float]
    corrections: dict[float, Correction]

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
            yield self._winding(unit, n, impedance, star) | {"in_service": closed}

    def _winding(self, unit: Record, n: int, impedance: complex, to_bus: str) -> Record:
        return {
            "from_bus": f"{unit[ENDS[n - 1]]:.0f}",
            "to_bus": to_bus,
            "in_service": unit["STAT"] != 0,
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
        table = self.corrections.get(unit[f"TAB{n}"])
        return table.at(self._ratio(unit, setter), unit[f"ANG{setter}"]) if table else 1 + 0j
