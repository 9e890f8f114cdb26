"""The generators of a MATPOWER case, and what they cost to run."""

import numpy as np
import pandas as pd

from flexcep.inputs.networks.network import PLACEHOLDER_MW, remark

_UNLIMITED_FACTOR = 10.0
"""An unlimited source gets this multiple of the demand: 1e9 MW would spoil big-M and the report."""
_PIECEWISE, _POLYNOMIAL = 1, 2


def read_generators(
    gen: pd.DataFrame,
    gencost: object,
    demand_mw: float,
    notes: list[str],
    least: str = "PMIN",
    placeholder: str = f"PMAX is infinite or a placeholder of {PLACEHOLDER_MW:,.0f} MW or more",
) -> pd.DataFrame:
    """A network's generators, from MATPOWER's columns and `bus`, `fuel` and `in_service`.

    `least` and `placeholder` put the notes in the words of the file's format.
    """
    used, unlimited = gen["in_service"], gen["PMAX"] >= PLACEHOLDER_MW
    demand_mw = max(demand_mw, 1.0)
    ample_mw = float(np.ceil(_UNLIMITED_FACTOR * demand_mw))
    capacity_mw = gen["PMAX"].clip(lower=0).mask(unlimited, ample_mw)
    min_mw = gen["PMIN"].clip(0, capacity_mw)
    for what, concerned in {
        "Generators out of service": ~used,
        "Generators with no capacity": used & (capacity_mw == 0),
        f"Generators whose {placeholder}, "
        f"read as unlimited sources and given at least {ample_mw:,.0f} MW": unlimited,
        f"Generators that may consume ({least} below 0), taken as producing only": (
            used & (gen["PMIN"] < 0)
        ),
        f"Generators with a minimum output ({least}), which a study drops unless "
        "network.file_min_output is true": used & (min_mw > 0),
    }.items():
        notes += remark(what, gen.index[concerned])
    columns = {
        "bus": gen["bus"],
        "capacity_mw": capacity_mw,
        "min_mw": min_mw,
        "fuel": gen["fuel"],
        "in_service": used,
        "cost_per_mwh": _costs(gencost, capacity_mw.mask(unlimited, demand_mw)),
        "unlimited": unlimited,
    }
    return pd.DataFrame(columns)


def _costs(gencost: object, range_mw: pd.Series) -> np.ndarray:
    """Each unit's mean marginal cost from 0 to `range_mw`, in $/MWh; NaN where it has no curve."""
    costs = np.full(len(range_mw), np.nan)
    if not isinstance(gencost, np.ndarray) or gencost.ndim != 2 or gencost.shape[1] < 5:
        return costs
    for unit, (row, most_mw) in enumerate(zip(gencost, range_mw, strict=False)):
        model, count, values = row[0], int(np.nan_to_num(row[3])), row[4:]
        if model == _POLYNOMIAL and 1 <= count <= len(values):
            costs[unit] = np.polyval(values[: count - 1], most_mw)
        elif model == _PIECEWISE and 2 <= count <= len(values) // 2:
            costs[unit] = _mean_slope(values[: 2 * count].reshape(-1, 2), most_mw)
    return costs


def _mean_slope(points: np.ndarray, most_mw: float) -> float:
    """Of a curve through points of (MW, $/h), whose end pieces run on as they do in MATPOWER."""
    mw, first = np.unique(points[:, 0], return_index=True)
    if len(mw) < 2 or not np.isfinite(points).all():
        return np.nan
    slopes = np.diff(points[first, 1]) / np.diff(mw)
    if most_mw == 0:
        return slopes[np.searchsorted(mw[1:-1], 0, side="right")]
    widths = np.diff([0, *mw[1:-1].clip(0, most_mw), most_mw])
    return slopes @ widths / most_mw
