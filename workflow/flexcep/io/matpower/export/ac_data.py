"""What an AC power flow needs and a case does not hold: assumed, or from the original network."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from flexcep.case.checks import MIN_REACTANCE_PU
from flexcep.errors import InputError
from flexcep.io.matpower.export.period import Period
from flexcep.io.matpower.files import read_m, read_mat
from flexcep.io.matpower.reader import packaged_case, read_matpower
from flexcep.io.network import PLACEHOLDER_MW, remark
from flexcep.io.read_network import PACKAGED

PQ, PV, SLACK, ISOLATED = 1, 2, 3, 4
POWER_FACTOR = 0.95
"""Leading and lagging, at full capacity: what grid codes commonly ask of a new plant."""
MVAR_PER_MW = math.tan(math.acos(POWER_FACTOR))
UNLIMITED_MVAR = 9999.0
"""MATPOWER's customary figure. PYPOWER cannot share an infinite range among a bus's units."""
TWIN_SHARE, TWIN_PU = 0.01, 2e-6
"""Reactances this close are one circuit's. A case may have rounded it, or replaced a zero."""
LEAST_TWINS = 0.5
"""A network that has a smaller share of a case's existing branches is taken to be another one."""
BUS_DEFAULTS = {"QD": 0.0, "BS": 0.0, "VM": 1.0, "BASE_KV": 0.0, "VMAX": 1.1, "VMIN": 0.9}
_UNLIMITED = {"QMAX": UNLIMITED_MVAR, "QMIN": UNLIMITED_MVAR, "PMAX": PLACEHOLDER_MW}
_REACTIVE = ["QG", "QMAX", "QMIN"]
_COLUMNS = {
    "bus": {"BUS_I": 0, "BUS_TYPE": 1, "QD": 3, "BS": 5, "VM": 7, "BASE_KV": 9}
    | {"VMAX": 11, "VMIN": 12},
    "gen": {"GEN_BUS": 0, "QG": 2, "QMAX": 3, "QMIN": 4, "VG": 5, "GEN_STATUS": 7, "PMAX": 8},
    "branch": {"F_BUS": 0, "T_BUS": 1, "BR_R": 2, "BR_X": 3, "BR_B": 4, "TAP": 8, "BR_STATUS": 10},
}


@dataclass(frozen=True, eq=False)
class AcData:
    """MATPOWER's columns, in the order of a period's tables."""

    buses: pd.DataFrame
    """The columns of `BUS_DEFAULTS`. `VM` is also the set point of the bus's units."""
    branches: pd.DataFrame
    """`BR_R, BR_B, TAP`"""
    units: pd.DataFrame
    """`QG, QMAX, QMIN`, and whether it `regulates` its bus's voltage, or else keeps to its `QG`."""
    condensers: pd.DataFrame
    """The same, and `bus`, of the units that make no real power, which a case leaves out."""
    notes: list[str]


def assumed(period: Period) -> AcData:
    mvar = MVAR_PER_MW * period.units["capacity_mw"]
    units = pd.DataFrame({"QG": 0.0, "QMAX": mvar, "QMIN": -mvar, "regulates": True})
    return AcData(
        pd.DataFrame(BUS_DEFAULTS, period.buses.index),
        pd.DataFrame(0.0, period.branches.index, ["BR_R", "BR_B", "TAP"]),
        units,
        units[:0].assign(bus=pd.Series(dtype=str)),
        [
            "Assumed, since no --network is given: no resistance, charging, shunts, taps or "
            f"reactive demand; voltage set points of 1 p.u.; a power factor of {POWER_FACTOR} "
            "as each unit's reactive limit."
        ],
    )


def from_network(period: Period, network: str) -> AcData:
    """Buses are matched by number, and branches by their ends and reactance."""
    bus, gen, branch = _read(network, period.base_mva)
    branches, notes = _branches(period, branch, network)
    notes += remark(
        "Buses that the network lacks, given no reactive demand",
        period.buses.index.difference(bus.index, sort=False),
    )
    gen = gen[gen["GEN_BUS"].isin(period.buses.index)]
    is_fixed = (gen["GEN_BUS"].map(bus["BUS_TYPE"]) == PQ) & (gen["GEN_STATUS"] > 0)
    gen = gen.assign(
        QG=gen["QG"].clip(gen["QMIN"], gen["QMAX"]),
        regulates=(gen["QMAX"] > gen["QMIN"]) & ~is_fixed,
    )
    idle = gen[(gen["PMAX"] <= 0) & (gen["GEN_STATUS"] > 0) & gen[_REACTIVE].any(axis=1)]
    condensers = idle[[*_REACTIVE, "regulates"]].assign(bus=idle["GEN_BUS"])
    condensers = condensers.add_prefix("gen", axis=0)
    said = (
        f"Resistance, charging, taps, shunts, reactive demand and limits, and voltages are from "
        f"{network}. New capacity has a power factor of {POWER_FACTOR} as its reactive limit, and "
        "large loads draw no reactive power."
    )
    units = _reactive_limits(period.units, gen[gen["PMAX"] > 0])
    return AcData(_buses(period, bus, gen), branches, units, condensers, [said, *notes])


def _read(network: str, base_mva: float) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The three matrices, with bus numbers as names and impedances on the case's base."""
    is_packaged = network.startswith(PACKAGED)
    path = packaged_case(network.removeprefix(PACKAGED)) if is_packaged else Path(network)
    if path.suffix.lower() not in (".m", ".mat"):
        raise InputError(f"{path}: --network takes a MATPOWER .m or .mat file, or {PACKAGED}NAME")
    original = read_matpower(path)  # The reader refuses what is malformed.
    ratio = base_mva / original.base_mva
    fields = read_mat(path) if path.suffix.lower() == ".mat" else read_m(path)[0]
    tables, faults = [], []
    for name, columns in _COLUMNS.items():
        matrix = fields[name] if fields[name].size else np.zeros((0, 13))
        table = pd.DataFrame(matrix, pd.RangeIndex(1, len(matrix) + 1))
        table = table.reindex(columns=columns.values(), fill_value=0.0).set_axis([*columns], axis=1)
        for column in table.columns.intersection(list(_UNLIMITED)):
            table[column] = np.nan_to_num(
                table[column], nan=np.nan, posinf=_UNLIMITED[column], neginf=-_UNLIMITED[column]
            )
        faults += [
            f"{path}, {name}, row {bad.idxmax()}, column {column}: is not a finite number"
            for column, bad in (~np.isfinite(table)).items()
            if bad.any()
        ]
        for column in table.columns.intersection(["BUS_I", "GEN_BUS", "F_BUS", "T_BUS"]):
            table[column] = pd.array([f"{number:.0f}" for number in table[column]], str)
        tables.append(table)
    if faults:
        raise InputError(*faults)
    bus, gen, branch = tables
    branch[["BR_R", "BR_X"]] *= ratio
    branch["BR_B"] /= ratio
    bus = bus.set_index("BUS_I").assign(demand_mw=original.buses["demand_mw"])
    gen["GEN_STATUS"] = gen["GEN_STATUS"].mask(gen["GEN_BUS"].map(bus["BUS_TYPE"]) == ISOLATED, 0)
    return bus, gen, branch


def _buses(period: Period, bus: pd.DataFrame, gen: pd.DataFrame) -> pd.DataFrame:
    """Ordinary demand keeps its bus's power factor. Shunts and motors are in that demand."""
    bus = bus.reindex(period.buses.index, fill_value=0.0)
    original_mw = bus["demand_mw"]
    scale = (period.buses["demand_mw"] / original_mw.where(original_mw != 0)).clip(lower=0)
    running_first = gen[gen["VG"] > 0].sort_values("GEN_STATUS", ascending=False, kind="stable")
    set_points = running_first.groupby("GEN_BUS")["VG"].first().reindex(bus.index)
    bus = bus.assign(QD=bus["QD"] * scale.fillna(1.0), VM=set_points.fillna(bus["VM"]))
    for column in ("VM", "VMAX", "VMIN"):
        bus[column] = bus[column].where(bus[column] > 0, BUS_DEFAULTS[column])
    return bus[list(BUS_DEFAULTS)]


def _reactive_limits(units: pd.DataFrame, gen: pd.DataFrame) -> pd.DataFrame:
    """Existing capacity has the MVAr per MW of its bus's units in the network, up to their sum.

    Units out of service count only where the case has more than those in service.
    """
    running = gen["GEN_STATUS"] > 0
    running_mw = gen["PMAX"].where(running, 0.0).groupby(gen["GEN_BUS"]).transform("sum")
    case_mw = gen["GEN_BUS"].map(units.groupby("bus")["existing_mw"].sum())
    gen = gen[running | (case_mw > running_mw + 1e-6)].astype({"regulates": float})
    there = gen.groupby("GEN_BUS")[[*_REACTIVE, "PMAX", "regulates"]].sum()
    there = there.reindex(units["bus"]).set_axis(units.index)
    existing_mw = units["existing_mw"].where(there["PMAX"].notna(), 0.0)
    at_bus_mw = existing_mw.groupby(units["bus"]).transform("sum")
    # An unlimited source has a stand-in capacity, in the case and here.
    whole_mw = there["PMAX"].where(there["PMAX"] < PLACEHOLDER_MW, 0.0).clip(lower=at_bus_mw)
    share = (existing_mw / whole_mw.where(whole_mw > 0)).fillna(0.0)
    new_mvar = MVAR_PER_MW * (units["capacity_mw"] - existing_mw)
    limits = there[_REACTIVE].fillna(0.0).mul(share, axis=0)
    return limits.assign(
        QMAX=limits["QMAX"] + new_mvar,
        QMIN=limits["QMIN"] - new_mvar,
        regulates=((there["regulates"] > 0) & (share > 0)) | (new_mvar > 1e-6),
    )


def _branches(period: Period, branch: pd.DataFrame, network: str) -> tuple[pd.DataFrame, list[str]]:
    """Each copies the circuit between the same buses whose reactance is nearest to its own."""
    tap = branch["TAP"].replace(0.0, 1.0)
    forth = branch.assign(x=branch["BR_X"] * tap, is_turned=False)
    turned = forth.assign(
        F_BUS=branch["T_BUS"],
        T_BUS=branch["F_BUS"],
        BR_R=branch["BR_R"] * tap**2,
        BR_B=branch["BR_B"] / tap**2,
        TAP=(1 / tap).where(branch["TAP"] != 0, 0.0),
        is_turned=True,
    )
    ours = period.branches.rename_axis("branch").reset_index()
    pairs = ours.merge(
        pd.concat([forth, turned]).rename_axis("row").reset_index(),
        left_on=["from_bus", "to_bus"],
        right_on=["F_BUS", "T_BUS"],
    )
    pairs = pairs.assign(
        is_other=~np.isclose(pairs["reactance_pu"], pairs["x"], TWIN_SHARE, TWIN_PU),
        distance=(pairs["reactance_pu"] - pairs["x"]).abs().round(9),
        # Among equal reactances, the row that the name ends in, as in `line7` or `new_line7`.
        is_unnamed=pairs["branch"].str.extract(r"(\d+)$")[0] != pairs["row"].astype(str),
        is_off=pairs["BR_STATUS"] == 0,
    )
    nearest = pairs.sort_values(["distance", "is_unnamed", "is_off", "is_turned"])
    nearest = nearest.drop_duplicates("branch").set_index("branch")

    existing = period.branches.index[~period.branches["candidate"]]
    twins = existing.isin(nearest.index[~nearest["is_other"]])
    if twins.sum() < LEAST_TWINS * len(existing):
        raise InputError(
            f"{network}: is not the network of this case: only {twins.sum():,} of the case's "
            f"{len(existing):,} existing branches are in it, with the same buses and reactance"
        )
    can_scale = nearest["is_other"] & (nearest["x"].abs() >= MIN_REACTANCE_PU)
    scale = (nearest["reactance_pu"] / nearest["x"].where(can_scale)).abs().fillna(1.0)
    table = nearest[["BR_B", "TAP"]].assign(BR_R=nearest["BR_R"] * scale)
    table = table.reindex(period.branches.index)
    lines = branch[(branch["BR_X"] > 0) & (branch["TAP"] == 0)]
    usual = float((lines["BR_R"] / lines["BR_X"]).median()) if len(lines) else 0.0
    notes = remark(
        "Branches unlike any between their buses, given the R/X, charging and tap of the nearest",
        nearest.index[nearest["is_other"]],
    )
    notes += remark(
        f"Branches in new corridors, given the lines' median R/X of {usual:.3g} and no charging",
        table.index[table["BR_R"].isna()],
    )
    guess = usual * period.branches["reactance_pu"].clip(lower=0)
    return table.assign(BR_R=table["BR_R"].fillna(guess)).fillna(0.0), notes
