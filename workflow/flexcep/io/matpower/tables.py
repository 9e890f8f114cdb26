"""A grid in MATPOWER's columns, and the Network that it means. PSS/E's files come this way too."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from flexcep.case.checks import MIN_REACTANCE_PU
from flexcep.io.findings import Findings
from flexcep.io.network import PLACEHOLDER_MW, Network, is_transformer, shape_notes

_HEADERS = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN "
    "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
    "dcline": "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX "
    "QMINF QMAXF QMINT QMAXT LOSS0 LOSS1",
}
COLUMNS = {matrix: header.split() for matrix, header in _HEADERS.items()}
BUS_COLUMNS = ["GEN_BUS", "F_BUS", "T_BUS"]
PQ, PV, SLACK, ISOLATED = 1, 2, 3, 4
PIECEWISE, POLYNOMIAL = 1, 2
_TIE_PU, _TIE_SHARE = 1e-6, 1e-4
"""A zero reactance becomes _TIE_PU, or this share of the median reactance if that is less."""
_UNLIMITED_FACTOR = 10.0
"""An unlimited source gets this multiple of the demand: 1e9 MW would spoil big-M and the report."""


@dataclass(frozen=True, eq=False)
class Mpc:
    """MATPOWER's case struct. Each table is indexed by name, and `BUS_COLUMNS` hold bus names."""

    base_mva: float
    bus: pd.DataFrame
    """Also has `name`, `latitude` and `longitude`."""
    gen: pd.DataFrame
    """Also has `fuel`."""
    branch: pd.DataFrame
    dcline: pd.DataFrame
    gencost: Any = None
    dclinecost: Any = ()


def numbered(numbers: Iterable[float], prefix: str = "") -> pd.Index:
    """Names from whole numbers."""
    return pd.Index([f"{prefix}{number:.0f}" for number in numbers], dtype=str)


def is_connected(table: pd.DataFrame, bus: pd.DataFrame) -> pd.Series:
    """Which rows touch no isolated bus, which would take them out of service."""
    return ~table.filter(BUS_COLUMNS).isin(bus.index[bus["BUS_TYPE"] == ISOLATED]).any(axis=1)


def to_network(mpc: Mpc, findings: Findings) -> Network:
    gen, dcline = mpc.gen, mpc.dcline
    running = (gen["GEN_STATUS"] > 0) & is_connected(gen, mpc.bus)
    sending = (dcline["BR_STATUS"] > 0) & is_connected(dcline, mpc.bus)
    # A unit that cannot produce draws its PG, or else the least that PMAX allows.
    motor_mw = gen["PG"].where(gen["PG"] < 0, gen["PMAX"]).abs().where(running & (gen["PMAX"] <= 0))
    lost_mw = dcline["LOSS0"].where(sending, 0.0)
    findings.note("DC lines whose LOSS0 is demand", lost_mw != 0)
    load_mw = mpc.bus["PD"]
    for mw, bus in ((motor_mw, gen["GEN_BUS"]), (lost_mw, dcline["T_BUS"])):
        load_mw = load_mw + mw.groupby(bus).sum().reindex(load_mw.index, fill_value=0.0)

    buses = _buses(mpc.bus, load_mw, findings)
    demand_mw = buses["demand_mw"].clip(lower=0).sum()
    branches = _branches(mpc, buses["base_kv"], findings)
    generators = _generators(mpc, running, motor_mw > 0, max(demand_mw, 1.0), findings)
    links = _links(mpc, sending, demand_mw, findings)
    notes = (*findings.conclude(), *shape_notes(buses, branches))
    return Network(mpc.base_mva, buses, branches, generators, notes, links=links)


def _buses(bus: pd.DataFrame, load_mw: pd.Series, findings: Findings) -> pd.DataFrame:
    isolated = bus["BUS_TYPE"] == ISOLATED
    by_zone = bus["BUS_AREA"].nunique() == 1 and bus["ZONE"].nunique() > 1
    if by_zone:
        findings.note("All buses are in one area, so zones are taken from the column ZONE")
    findings.note("Buses out of service (type 4), kept without demand", isolated)
    findings.note("Shunt conductances, counted as demand", (bus["GS"] != 0) & ~isolated)
    return bus.rename_axis("bus")[["name", "latitude", "longitude"]].assign(
        zone=numbered(bus["ZONE" if by_zone else "BUS_AREA"]),
        base_kv=bus["BASE_KV"].where(bus["BASE_KV"] > 0),
        demand_mw=(load_mw + bus["GS"]).mask(isolated, 0.0),
    )


def _branches(mpc: Mpc, base_kv: pd.Series, findings: Findings) -> pd.DataFrame:
    branch = mpc.branch
    closed = (branch["BR_STATUS"] != 0) & is_connected(branch, mpc.bus)
    loop = branch["F_BUS"] == branch["T_BUS"]
    findings.note("Branches out of service, left out", ~closed)
    findings.note("Branches from a bus to itself, left out", closed & loop)
    branch = branch[closed & ~loop]

    reactance_pu = branch["BR_X"] * branch["TAP"].replace(0.0, 1.0)
    rating_mw = _within_angle_limits(branch, mpc.base_mva, reactance_pu, findings)
    what = f"Ratings of {PLACEHOLDER_MW:,.0f} MW or more, read as unlimited"
    findings.note(what, rating_mw >= PLACEHOLDER_MW)
    columns = {
        "from_bus": branch["F_BUS"],
        "to_bus": branch["T_BUS"],
        "reactance_pu": _with_ties(reactance_pu, findings),
        "rating_mw": _if_rated(rating_mw),
        "shift_deg": branch["SHIFT"],
        "candidate": False,
        "annual_cost": 0.0,
        "emergency_mw": np.nan,
        "rate_b_mw": _if_rated(branch["RATE_B"]),
        "rate_c_mw": _if_rated(branch["RATE_C"]),
    }
    table = pd.DataFrame(columns).rename_axis("branch")
    return table.assign(transformer=(branch["TAP"] != 0) | is_transformer(table, base_kv))


def _if_rated(mw: pd.Series) -> pd.Series:
    return mw.where(mw.between(0, PLACEHOLDER_MW, "neither"))


def _within_angle_limits(
    branch: pd.DataFrame, base_mva: float, reactance_pu: pd.Series, findings: Findings
) -> pd.Series:
    """RATE_A, cut to the flow at ANGMIN and ANGMAX where that is the same both ways.

    In MATPOWER, a full turn or a pair of zeros is no limit, but one zero alone is a limit.
    """
    low, high, shift = (branch[column].fillna(0.0) for column in ("ANGMIN", "ANGMAX", "SHIFT"))
    limited = ((low > -360) | (high < 360)) & ((low != 0) | (high != 0))
    forth_mw, back_mw = (
        np.radians(deg) * base_mva / reactance_pu.abs() for deg in (high - shift, shift - low)
    )
    rating_mw = _if_rated(branch["RATE_A"]).fillna(PLACEHOLDER_MW)
    binds = limited & (np.minimum(forth_mw, back_mw) < rating_mw)
    even = binds & np.isclose(forth_mw, back_mw) & (forth_mw > 0)
    findings.note("Angle limits that lower a rating", even)
    findings.note("Angle limits that differ by direction, which are not modelled", binds & ~even)
    return branch["RATE_A"].mask(even, forth_mw)


def _with_ties(reactance_pu: pd.Series, findings: Findings) -> pd.Series:
    """Give zero reactances a tiny one. Merging their buses would lose their ratings and names."""
    zero = reactance_pu.abs() < MIN_REACTANCE_PU
    tie_pu = np.fmin(_TIE_PU, _TIE_SHARE * reactance_pu[~zero].abs().median())
    tie_pu = max(tie_pu, MIN_REACTANCE_PU)
    findings.note(f"Branches with zero reactance, given {tie_pu:.2g} p.u.", zero)
    return reactance_pu.mask(zero, tie_pu)


def _generators(
    mpc: Mpc, running: pd.Series, is_motor: pd.Series, demand_mw: float, findings: Findings
) -> pd.DataFrame:
    gen, used = mpc.gen, running & ~is_motor
    unlimited, ample_mw = gen["PMAX"] >= PLACEHOLDER_MW, np.ceil(_UNLIMITED_FACTOR * demand_mw)
    capacity_mw = gen["PMAX"].clip(lower=0).mask(unlimited, ample_mw)
    min_mw = gen["PMIN"].clip(0, capacity_mw)
    for what, concerned in {
        "out of service": ~running,
        "that only consume, counted as demand": is_motor,
        "with no capacity": used & (capacity_mw == 0),
        "whose capacity is missing, infinite or a placeholder, read as unlimited sources and "
        f"given at least {ample_mw:,.0f} MW": unlimited,
        "that may consume, taken as producing only": used & (gen["PMIN"] < 0),
        "with a minimum output, which a study drops unless network.file_min_output is true": (
            used & (min_mw > 0)
        ),
    }.items():
        findings.note(f"Generators {what}", concerned)
    columns = {
        "bus": gen["GEN_BUS"],
        "capacity_mw": capacity_mw,
        "min_mw": min_mw,
        "fuel": gen["fuel"],
        "in_service": used,
        "cost_per_mwh": _mean_costs(mpc.gencost, capacity_mw.mask(unlimited, demand_mw)),
        "unlimited": unlimited,
    }
    return pd.DataFrame(columns).rename_axis("generator")


def _links(mpc: Mpc, sending: pd.Series, demand_mw: float, findings: Findings) -> pd.DataFrame:
    """A DC line whose limit or cost differs by direction becomes a link each way.

    A cost curve is of the flow at the first bus, which on the way back is negative and after the
    losses. An unlimited line has its mean cost up to the network's demand.
    """
    lines = mpc.dcline
    findings.note("DC lines out of service, left out", ~sending)
    if not sending.any():
        return pd.DataFrame()
    forced = (lines["PMIN"] > 0) | (lines["PMAX"] < 0)
    findings.note("DC lines whose least flow is not kept, so they may idle", sending & forced)
    forth_mw, back_mw = (mw.clip(0, PLACEHOLDER_MW) for mw in (lines["PMAX"], -lines["PMIN"]))
    efficiency, cost, back_cost = 1 - lines["LOSS1"], 0.0, 0.0
    if np.size(mpc.dclinecost):
        forth, back = (
            _mean_costs(mpc.dclinecost, sign * mw.replace(PLACEHOLDER_MW, demand_mw))
            for sign, mw in ((1, forth_mw), (-1, back_mw))
        )
        is_convex = (forth >= back - 1e-9) | (forth_mw == 0) | (back_mw == 0)
        cost, back_cost = forth.where(is_convex), -back * efficiency + 0.0
    reversible = (forth_mw == back_mw) & np.isclose(cost, back_cost, equal_nan=True)

    def one_way(start: str, end: str, mw: pd.Series, cost: pd.Series | float) -> pd.DataFrame:
        ends = pd.DataFrame({"from_bus": lines[start], "to_bus": lines[end]})
        sizes = ends.assign(existing_mw=mw, max_new_mw=0.0, annual_cost_per_mw=0.0)
        return sizes.assign(cost_per_mwh=cost, efficiency=efficiency, reversible=reversible)

    ahead = one_way("F_BUS", "T_BUS", forth_mw, cost)[sending & ((forth_mw > 0) | reversible)]
    behind = one_way("T_BUS", "F_BUS", back_mw, back_cost)[sending & (back_mw > 0) & ~reversible]
    return pd.concat([ahead, behind.add_suffix("_back", axis=0)]).rename_axis("link")


def _mean_costs(curves: object, range_mw: pd.Series) -> pd.Series:
    """Each row's mean slope from 0 to `range_mw`, of either sign; NaN where it has no curve."""
    costs = np.full(len(range_mw), np.nan)
    if isinstance(curves, np.ndarray) and curves.ndim == 2 and curves.shape[1] >= 5:
        for unit, (row, end_mw) in enumerate(zip(curves, range_mw, strict=False)):
            model, count, values = row[0], int(np.nan_to_num(row[3])), row[4:]
            if model == POLYNOMIAL and 1 <= count <= len(values):
                costs[unit] = np.polyval(values[: count - 1], end_mw)
            elif model == PIECEWISE and 2 <= count <= len(values) // 2:
                costs[unit] = _mean_slope(values[: 2 * count].reshape(-1, 2), end_mw)
    return pd.Series(costs, range_mw.index)


def _mean_slope(points: np.ndarray, end_mw: float) -> float:
    """Of a curve through points of (MW, $/h), whose end pieces run on as they do in MATPOWER."""
    mw, first = np.unique(points[:, 0], return_index=True)
    if len(mw) < 2 or not np.isfinite(points).all():
        return np.nan
    slopes = np.diff(points[first, 1]) / np.diff(mw)
    if end_mw == 0:
        return slopes[np.searchsorted(mw[1:-1], 0, side="right")]
    low, high = sorted((0, end_mw))
    return slopes @ np.diff([low, *mw[1:-1].clip(low, high), high]) / (high - low)
