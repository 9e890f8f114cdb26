"""Lines, switching devices and transformers in MATPOWER's columns.

A transformer's impedance lies between its windings' ratios, so its reactance in a DC power flow is
X * t1 * t2. powerio gives that as a reactance X * t2^2 and a tap t1 / t2.
"""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from flexcep.inputs.networks.network import remark
from flexcep.inputs.networks.psse.corrections import correction_factor
from flexcep.inputs.networks.psse.fields import Tables
from flexcep.inputs.networks.psse.library import Element, Model
from flexcep.inputs.networks.psse.names import record_names

_PREFIXES = {"branch": "line", "switching device": "switch", "transformer": "transformer"}
_COLUMNS = {
    "tap": "TAP",
    "shift": "SHIFT",
    "rate_a": "RATE_A",
    "rate_b": "RATE_B",
    "rate_c": "RATE_C",
}
_TYPES = {
    **{"from_bus": str, "to_bus": str, "in_service": bool, "corrected": bool},
    **dict.fromkeys(["BR_X", "g_from", "g_to", *_COLUMNS.values()], float),
}
_CORRECTION = "impedance_correction"


def branch_table(
    model: Model, tables: Tables, dead: pd.Index, notes: list[str]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The branches by name, and the first winding's bus of each star point that is in use."""
    names = [n for kind, lead in _PREFIXES.items() for n in record_names(lead, tables[kind], notes)]
    rows = {name: _branch(unit) for name, unit in zip(names, model["branches"], strict=True)}
    records, homes = tables["three-winding"], {}
    names = list(record_names("transformer", records, notes))
    for name, unit, record in zip(
        names, model["transformers_3w"], records.to_dict("records"), strict=True
    ):
        star = name.replace("transformer", "star", 1)
        homes[star] = str(unit["windings"][0]["bus"])
        rows |= {f"{name}_w{n}": leg for n, leg in enumerate(_legs(unit, record, star), 1)}
    table = pd.DataFrame(rows.values(), pd.Index(rows, str, name="branch"), list(_TYPES))
    table = table.astype(_TYPES)
    table["in_service"] &= ~table["from_bus"].isin(dead) & ~table["to_bus"].isin(dead)
    used = table[table["in_service"]]
    notes += remark(
        "Transformers whose impedance is corrected by a table, at the file's tap or shift",
        used.index[used["corrected"]],
    )
    reached = set(used["to_bus"])
    stars = {star: home for star, home in homes.items() if star in reached}
    notes += remark("Buses added as the star points of three-winding transformers", stars)
    return table, stars


def _branch(unit: Element) -> Element:
    correction = unit["extras"].get(_CORRECTION)
    return {
        "from_bus": str(unit["from"]),
        "to_bus": str(unit["to"]),
        "in_service": unit["in_service"],
        "corrected": bool(correction),
        "BR_X": (complex(unit["r"], unit["x"]) * correction_factor(correction, unit)).imag,
        "g_from": unit["charging"]["g_fr"],
        "g_to": unit["charging"]["g_to"],
        **{column: unit[key] for key, column in _COLUMNS.items()},
    }


def _legs(unit: Element, record: dict[Hashable, Any], star: str) -> Iterator[Element]:
    """A branch from each winding's bus to the star point."""
    windings, corrections = unit["windings"], unit["extras"].get(_CORRECTION, [None] * 3)
    pairs = np.array([complex(pair["r"], pair["x"]) for pair in unit["z"]])  # 1-2, 2-3 and 3-1
    if record.get("ZCOD") == 1:  # The tables scale the pairs, by the one winding that moves.
        moving = windings[int(np.argmax([record[f"COD{n}"] != 0 for n in (1, 2, 3)]))]
        pairs *= [correction_factor(correction, moving) for correction in corrections]
        factors = [1 + 0j] * 3
    else:
        factors = list(map(correction_factor, corrections, windings))
    impedances = (pairs.sum() / 2 - np.roll(pairs, -1)) * factors
    closed = unit["extras"].get("winding_in_service", [True] * 3)
    for n, winding in enumerate(windings):
        yield {
            "from_bus": str(winding["bus"]),
            "to_bus": star,
            "in_service": unit["in_service"] and closed[n],
            "corrected": bool(corrections[n]),
            "BR_X": impedances[n].imag,
            "g_from": 0.0,
            "g_to": 0.0,
            **{column: winding[key] for key, column in _COLUMNS.items()},
        }
