"""What an AC power flow needs and a case does not hold: assumed, or from the original network."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from flexcep.case.checks import MIN_REACTANCE_PU
from flexcep.errors import InputError
from flexcep.io.findings import Findings, remark
from flexcep.io.matpower.period import Period
from flexcep.io.matpower.reader import PACKAGED, SUFFIXES, packaged_case, read_mpc
from flexcep.io.matpower.tables import PQ, is_connected, to_network
from flexcep.io.network import ENDS, PLACEHOLDER_MW

POWER_FACTOR = 0.95
"""Leading and lagging, at full capacity: what grid codes commonly ask of a new plant."""
MVAR_PER_MW = math.tan(math.acos(POWER_FACTOR))
UNLIMITED_MVAR = 9999.0
"""MATPOWER's customary figure. PYPOWER cannot share an infinite range among a bus's units."""
_SAME_SHARE, _SAME_PU = 0.01, 2e-6
"""Reactances this close are one circuit's. A case may have rounded it, or replaced a zero."""
_LEAST_MATCHED = 0.5
"""A network that has a smaller share of a case's existing branches is taken to be another one."""
_BUS_DEFAULTS = {"QD": 0.0, "BS": 0.0, "VM": 1.0, "BASE_KV": 0.0, "VMAX": 1.1, "VMIN": 0.9}
_REACTIVE = ["QG", "QMAX", "QMIN"]


@dataclass(frozen=True, eq=False)
class AcData:
    """MATPOWER's columns, for the rows of a period's tables."""

    buses: pd.DataFrame
    """The columns of `_BUS_DEFAULTS`. `VM` is also the set point of the bus's units."""
    branches: pd.DataFrame
    """`BR_R, BR_B, TAP`"""
    units: pd.DataFrame
    """The period's own, and the condensers that a case leaves out, with `QG, QMAX, QMIN`.

    A unit that `regulates` holds its bus's voltage, and any other keeps to its `QG`.
    """
    notes: list[str]


def assumed(period: Period) -> AcData:
    mvar = MVAR_PER_MW * period.units["capacity_mw"]
    note = (
        "Assumed, since no --network is given: no resistance, charging, shunts, taps or reactive "
        f"demand; voltage set points of 1 p.u.; a power factor of {POWER_FACTOR} as each unit's "
        "reactive limit."
    )
    return AcData(
        pd.DataFrame(_BUS_DEFAULTS, period.buses.index),
        pd.DataFrame(0.0, period.branches.index, ["BR_R", "BR_B", "TAP"]),
        period.units.assign(QG=0.0, QMAX=mvar, QMIN=-mvar, regulates=True),
        [note],
    )


def from_network(period: Period, network: str) -> AcData:
    """Buses are matched by number, and branches by their ends and reactance."""
    bus, gen, branch = _read(network, period.base_mva)
    branches, branch_notes = _branches(period.branches, branch, network)
    gen = gen[gen["GEN_BUS"].isin(period.buses.index)]
    is_fixed = (gen["GEN_BUS"].map(bus["BUS_TYPE"]) == PQ) & gen["running"]
    gen = gen.assign(
        QG=gen["QG"].clip(gen["QMIN"], gen["QMAX"]),
        regulates=(gen["QMAX"] > gen["QMIN"]) & ~is_fixed,
    )
    condensers = gen[(gen["PMAX"] <= 0) & gen["running"] & gen[_REACTIVE].any(axis=1)]
    units = [
        _with_reactive_limits(period.units, gen[gen["PMAX"] > 0]),
        condensers[[*_REACTIVE, "regulates"]].assign(bus=condensers["GEN_BUS"], fuel="syncgen"),
    ]
    lacking = period.buses.index.difference(bus.index, sort=False)
    notes = [
        "Resistance, charging, taps, shunts, reactive demand and limits, and voltages are from "
        f"{network}. New capacity has a power factor of {POWER_FACTOR} as its reactive limit, and "
        "large loads draw no reactive power.",
        *branch_notes,
        *remark("Buses that the network lacks, given no reactive demand", lacking),
    ]
    return AcData(_buses(period.buses, bus, gen), branches, pd.concat(units), notes)


def _read(network: str, base_mva: float) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Its buses, generators and branches, with impedances on the case's base."""
    path = packaged_case(network) if network.startswith(PACKAGED) else Path(network)
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: --network takes a MATPOWER .m or .mat file, or {PACKAGED}NAME")
    mpc = read_mpc(path, findings := Findings(path))
    bus = mpc.bus.assign(demand_mw=to_network(mpc, findings).buses["demand_mw"])
    gen = mpc.gen.assign(running=(mpc.gen["GEN_STATUS"] > 0) & is_connected(mpc.gen, bus))
    for column, most in (
        ("QMAX", UNLIMITED_MVAR),
        ("QMIN", UNLIMITED_MVAR),
        ("PMAX", PLACEHOLDER_MW),
    ):
        gen[column] = gen[column].replace({np.inf: most, -np.inf: -most})
    branch = mpc.branch.copy()
    for table in (bus[list(_BUS_DEFAULTS)], gen[[*_REACTIVE, "VG"]], branch[["BR_R", "BR_B"]]):
        for name, values in table.items():
            findings.fault(f"column {name}", "is not a finite number", ~np.isfinite(values))
    findings.raise_faults()
    branch[["BR_R", "BR_X"]] *= base_mva / mpc.base_mva
    branch["BR_B"] /= base_mva / mpc.base_mva
    return bus, gen, branch


def _buses(ours: pd.DataFrame, bus: pd.DataFrame, gen: pd.DataFrame) -> pd.DataFrame:
    """Ordinary demand keeps its bus's power factor. Shunts and motors are in that demand."""
    bus = bus[[*_BUS_DEFAULTS, "demand_mw"]].reindex(ours.index, fill_value=0.0)
    scale = (ours["demand_mw"] / bus.pop("demand_mw").replace(0.0, np.nan)).clip(lower=0)
    running_first = gen[gen["VG"] > 0].sort_values("running", ascending=False, kind="stable")
    set_points = running_first.groupby("GEN_BUS")["VG"].first().reindex(bus.index)
    bus = bus.assign(QD=bus["QD"] * scale.fillna(1.0), VM=set_points.fillna(bus["VM"]))
    for column in ("VM", "VMAX", "VMIN"):
        bus[column] = bus[column].where(bus[column] > 0, _BUS_DEFAULTS[column])
    return bus


def _with_reactive_limits(units: pd.DataFrame, gen: pd.DataFrame) -> pd.DataFrame:
    """Existing capacity has the MVAr per MW of its bus's units in the network, up to their sum.

    Units out of service count only where the case has more than those in service.
    """
    running_mw = gen["PMAX"].where(gen["running"], 0.0).groupby(gen["GEN_BUS"]).transform("sum")
    case_mw = gen["GEN_BUS"].map(units.groupby("bus")["existing_mw"].sum())
    gen = gen[gen["running"] | (case_mw > running_mw + 1e-6)].astype({"regulates": float})
    there = gen.groupby("GEN_BUS")[[*_REACTIVE, "PMAX", "regulates"]].sum()
    there = there.reindex(units["bus"]).set_axis(units.index)
    existing_mw = units["existing_mw"].where(there["PMAX"].notna(), 0.0)
    at_bus_mw = existing_mw.groupby(units["bus"]).transform("sum")
    # An unlimited source has a stand-in capacity, in the case and here.
    whole_mw = there["PMAX"].where(there["PMAX"] < PLACEHOLDER_MW, 0.0).clip(lower=at_bus_mw)
    share = (existing_mw / whole_mw.where(whole_mw > 0)).fillna(0.0)
    new_mvar = MVAR_PER_MW * (units["capacity_mw"] - existing_mw)
    old_mvar = there[_REACTIVE].fillna(0.0).mul(share, axis=0)
    return units.assign(
        QG=old_mvar["QG"],
        QMAX=old_mvar["QMAX"] + new_mvar,
        QMIN=old_mvar["QMIN"] - new_mvar,
        regulates=((there["regulates"] > 0) & (share > 0)) | (new_mvar > 1e-6),
    )


def _branches(
    ours: pd.DataFrame, branch: pd.DataFrame, network: str
) -> tuple[pd.DataFrame, list[str]]:
    """Each copies the circuit between the same buses whose reactance is nearest to its own."""
    tap = branch["TAP"].replace(0.0, 1.0)
    forth = branch.assign(x=branch["BR_X"] * tap, row=branch.index.str.removeprefix("line"))
    turned = forth.assign(
        F_BUS=branch["T_BUS"],
        T_BUS=branch["F_BUS"],
        BR_R=branch["BR_R"] * tap**2,
        BR_B=branch["BR_B"] / tap**2,
        TAP=(1 / tap).where(branch["TAP"] != 0, 0.0),
    )
    theirs = pd.concat([forth.assign(is_turned=False), turned.assign(is_turned=True)])
    pairs = ours.reset_index(names="branch").merge(
        theirs, left_on=ENDS, right_on=["F_BUS", "T_BUS"]
    )
    pairs = pairs.assign(
        differs=~np.isclose(pairs["reactance_pu"], pairs["x"], _SAME_SHARE, _SAME_PU),
        distance=(pairs["reactance_pu"] - pairs["x"]).abs().round(9),
        # Among equal reactances, the row that the name ends in, as in `line7` or `new_line7`.
        is_other_row=pairs["branch"].str.extract(r"(\d+)$")[0] != pairs["row"],
        is_open=pairs["BR_STATUS"] == 0,
    )
    nearest = pairs.sort_values(["distance", "is_other_row", "is_open", "is_turned"])
    nearest = nearest.drop_duplicates("branch").set_index("branch")

    existing = ours.index[~ours["candidate"]]
    matched = existing.isin(nearest.index[~nearest["differs"]]).sum()
    if matched < _LEAST_MATCHED * len(existing):
        raise InputError(
            f"{network}: is not the network of this case: only {matched:,} of the case's "
            f"{len(existing):,} existing branches are in it, with the same buses and reactance"
        )
    can_scale = nearest["differs"] & (nearest["x"].abs() >= MIN_REACTANCE_PU)
    scale = (nearest["reactance_pu"] / nearest["x"].where(can_scale)).abs().fillna(1.0)
    table = nearest[["BR_B", "TAP"]].assign(BR_R=nearest["BR_R"] * scale).reindex(ours.index)
    lines = branch[(branch["BR_X"] > 0) & (branch["TAP"] == 0)]
    usual = float((lines["BR_R"] / lines["BR_X"]).median()) if len(lines) else 0.0
    unlike = (
        "Branches unlike any between their buses, given the R/X, charging and tap of the nearest"
    )
    new = f"Branches in new corridors, given the lines' median R/X of {usual:.3g} and no charging"
    notes = [*remark(unlike, nearest["differs"]), *remark(new, table["BR_R"].isna())]
    resistance = table["BR_R"].fillna(usual * ours["reactance_pu"].clip(lower=0))
    return table.assign(BR_R=resistance).fillna(0.0), notes
