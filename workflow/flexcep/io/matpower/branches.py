"""A network's branches, from MATPOWER's columns."""

import numpy as np
import pandas as pd

from flexcep.case.checks import MIN_REACTANCE_PU
from flexcep.io.network import PLACEHOLDER_MW, remark

_TIE_PU = 1e-6
_TIE_SHARE = 1e-4
"""A zero reactance becomes _TIE_PU, or this share of the median reactance if that is less."""


def read_branches(branch: pd.DataFrame, base_kv: pd.Series, notes: list[str]) -> pd.DataFrame:
    """From `from_bus, to_bus, in_service, BR_X, TAP, SHIFT, RATE_A, RATE_B, RATE_C` by branch."""
    used, loop = branch["in_service"], branch["from_bus"] == branch["to_bus"]
    notes += remark("Branches out of service, left out", branch.index[~used])
    notes += remark("Branches from a bus to itself, left out", branch.index[used & loop])
    branch = branch[used & ~loop]
    start_kv, end_kv = (base_kv[branch[end]].to_numpy() for end in ("from_bus", "to_bus"))
    placeholder = branch["RATE_A"] >= PLACEHOLDER_MW
    notes += remark(
        f"Ratings of {PLACEHOLDER_MW:,.0f} MW or more, read as unlimited", branch.index[placeholder]
    )
    columns = {
        "from_bus": branch["from_bus"],
        "to_bus": branch["to_bus"],
        "reactance_pu": _with_ties(branch["BR_X"] * branch["TAP"].replace(0.0, 1.0), notes),
        "rating_mw": branch["RATE_A"].mask(placeholder).replace(0.0, np.nan),
        "shift_deg": branch["SHIFT"],
        "candidate": False,
        "annual_cost": 0.0,
        "emergency_mw": np.nan,
        "rate_b_mw": _if_rated(branch["RATE_B"]),
        "rate_c_mw": _if_rated(branch["RATE_C"]),
        "transformer": (branch["TAP"] != 0) | (branch["SHIFT"] != 0) | (abs(start_kv - end_kv) > 0),
    }
    return pd.DataFrame(columns, branch.index)


def with_angle_limits(branch: pd.DataFrame, base_mva: float, notes: list[str]) -> pd.DataFrame:
    """With RATE_A cut to the flow at ANGMIN and ANGMAX, where that is the same both ways.

    In MATPOWER, a full turn or a pair of zeros is no limit, but one zero alone is a limit.
    """
    low, high, shift = (branch[column].fillna(0.0) for column in ("ANGMIN", "ANGMAX", "SHIFT"))
    limited = branch["in_service"] & ((low > -360) | (high < 360)) & ((low != 0) | (high != 0))
    reactance_pu = (branch["BR_X"] * branch["TAP"].replace(0.0, 1.0)).abs()
    forth_mw, back_mw = (
        np.radians(a) * base_mva / reactance_pu for a in (high - shift, shift - low)
    )
    rating_mw = branch["RATE_A"].replace(0.0, np.inf).clip(upper=PLACEHOLDER_MW)
    binds = limited & (np.minimum(forth_mw, back_mw) < rating_mw)
    even = binds & np.isclose(forth_mw, back_mw) & (forth_mw > 0)
    notes += remark("Angle limits that lower a rating", branch.index[even])
    notes += remark(
        "Angle limits that differ by direction, which are not modelled", branch.index[binds & ~even]
    )
    return branch.assign(RATE_A=branch["RATE_A"].mask(even, forth_mw))


def _if_rated(mw: pd.Series) -> pd.Series:
    return mw.where(mw.between(0, PLACEHOLDER_MW, "neither"))


def _with_ties(reactance_pu: pd.Series, notes: list[str]) -> pd.Series:
    """Give zero reactances a tiny one. Merging their buses would lose their ratings and names."""
    zero = reactance_pu.abs() < MIN_REACTANCE_PU
    tie_pu = np.fmin(_TIE_PU, _TIE_SHARE * reactance_pu[~zero].abs().median())
    tie_pu = max(tie_pu, MIN_REACTANCE_PU)
    notes += remark(f"Branches with zero reactance, given {tie_pu:.2g} p.u.", zero.index[zero])
    return reactance_pu.mask(zero, tie_pu)
