"""One period of a dispatch as a MATPOWER case. Its DC power flow has the period's flows."""

import re
from collections.abc import Collection
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from flexcep.files import atomic_path
from flexcep.io.findings import remark
from flexcep.io.matpower.ac_data import UNLIMITED_MVAR, AcData, assumed, from_network
from flexcep.io.matpower.m_file import format_m, function_name
from flexcep.io.matpower.period import Period
from flexcep.io.matpower.tables import COLUMNS, ISOLATED, POLYNOMIAL, PQ, PV, SLACK
from flexcep.io.network import is_transformer, islands

_NUMBER = re.compile(r"[1-9][0-9]{0,6}")
"""A name that can stay a bus's number. MATPOWER makes an array as long as the largest."""


def export_matpower(period: Period, path: Path, network: str | None = None) -> list[str]:
    """Write the file, with the AC data of the original `network`. Return what to tell the user."""
    ac = assumed(period) if network is None else from_network(period, network)
    buses, island = period.buses, islands(period.buses.index, period.branches)
    number = pd.Series(_numbers(buses.index), buses.index)
    keeps_name = number.astype(str) == buses.index
    units = _with_slacks(ac.units, buses["load_mw"], island)
    gencost = {"MODEL": POLYNOMIAL, "STARTUP": 0, "SHUTDOWN": 0, "NCOST": 2}
    fields: dict[str, pd.DataFrame | list] = {
        "bus": (bus := _bus(period, ac, units, number, island)),
        "gen": _gen(period, ac, units, number),
        "branch": _branch(period, ac, number),
        "gencost": pd.DataFrame(gencost | {"C1": units["cost_per_mwh"], "C0": 0}),
        "bus_name": list(buses["name"].where(keeps_name & (buses["name"] != ""), buses.index)),
        "gen_name": list(units["name"]),
        "genfuel": list(units["fuel"]),
        "branch_name": list(period.branches.index),
    }

    said = [
        f"Day {period.day!r}, period {period.number}: {bus['PD'].sum():,.1f} MW of load is served.",
        *ac.notes,
        *remark("Slack buses, which make up the losses", bus["BUS_TYPE"] == SLACK),
    ]
    if not keeps_name.all():
        said.append("Buses whose names are not numbers are numbered, and named in bus_name.")
    name = function_name(path.stem)
    text = format_m(name, ["Written by flexcep export.", *said], period.base_mva, fields)
    with atomic_path(path) as temporary:
        temporary.write_bytes(text.encode())
    if name != path.stem:
        said.append(f"MATLAB calls a case by its file's name, so rename it to {name}.m for that.")
    return [f"Wrote {path}.", *said]


def _numbers(names: Collection[str]) -> list[int]:
    """A name that is a number keeps it, and each other name gets the first that is free."""
    given = {name: int(name) for name in names if _NUMBER.fullmatch(name)}
    taken = set(given.values())
    free = (number for number in count(1) if number not in taken)
    given |= {name: next(free) for name in dict.fromkeys(names) if name not in given}
    return [given[name] for name in names]


def _with_slacks(units: pd.DataFrame, load_mw: pd.Series, island: pd.Series) -> pd.DataFrame:
    """All units, with each island's slack first: MATPOWER gives the losses to a bus's first unit.

    The slack is the plant with the most to spare, among those that regulate if there are any. An
    island without a unit gets one of no size, unless it is a bare bus.
    """
    is_live = island.duplicated(keep=False) | (load_mw.round(6) != 0) | (len(island) == 1)
    unfed = island[is_live & ~island.isin(island[units["bus"]])].drop_duplicates().index
    added = {"bus": unfed, "fuel": "slack", "QMAX": UNLIMITED_MVAR, "QMIN": -UNLIMITED_MVAR}
    units = pd.concat([units, pd.DataFrame(added, unfed + " slack")]).reset_index(names="name")
    amounts = units.columns.drop(["name", "bus", "fuel"])
    units[amounts] = units[amounts].astype(float).fillna(0.0)
    units["spare_mw"] = (units["most_mw"] - units["mw"]).round(3)
    ranked = units.sort_values(
        ["is_plant", "regulates", "spare_mw", "capacity_mw"], ascending=False
    )
    units["is_slack"] = ~ranked["bus"].map(island).duplicated()
    return units.sort_values("is_slack", ascending=False, kind="stable")


def _bus(
    period: Period, ac: AcData, units: pd.DataFrame, number: pd.Series, island: pd.Series
) -> pd.DataFrame:
    """Angles are those of the dispatch, so that a power flow starts near its answer."""
    buses, slacks = period.buses, units.loc[units["is_slack"], "bus"]
    kind = pd.Series(PQ, buses.index).where(island.isin(island[slacks]), ISOLATED)
    kind[units.loc[units["regulates"] > 0, "bus"]] = PV
    kind[slacks] = SLACK
    reference_rad = island.map(buses["angle_rad"][slacks].set_axis(island[slacks]))
    return ac.buses.assign(
        BUS_I=number,
        BUS_TYPE=kind,
        PD=buses["load_mw"],
        BUS_AREA=_numbers(buses["zone"]),
        VA=np.degrees(buses["angle_rad"] - reference_rad).fillna(0.0),
        BASE_KV=buses["base_kv"].fillna(ac.buses["BASE_KV"]),
        ZONE=1,
    ).reindex(columns=COLUMNS["bus"], fill_value=0)


def _gen(period: Period, ac: AcData, units: pd.DataFrame, number: pd.Series) -> pd.DataFrame:
    """The model has no unit commitment, so an idle unit is in service and holds its voltage."""
    return units.assign(
        GEN_BUS=units["bus"].map(number),
        PG=units["mw"],
        VG=units["bus"].map(ac.buses["VM"]),
        MBASE=period.base_mva,
        GEN_STATUS=1,
        PMAX=units["most_mw"],
        PMIN=units["least_mw"],
    ).reindex(columns=COLUMNS["gen"], fill_value=0)


def _branch(period: Period, ac: AcData, number: pd.Series) -> pd.DataFrame:
    """A case's reactance is the product of BR_X and TAP. A rating of 0 is no limit."""
    branches, tap = period.branches, ac.branches["TAP"]
    emergency_mw = branches["emergency_mw"].fillna(branches["rating_mw"]).fillna(0.0)
    return ac.branches.assign(
        F_BUS=branches["from_bus"].map(number),
        T_BUS=branches["to_bus"].map(number),
        BR_X=branches["reactance_pu"] / tap.replace(0.0, 1.0),
        RATE_A=branches["rating_mw"].fillna(0.0),
        RATE_B=emergency_mw,
        RATE_C=emergency_mw,
        TAP=tap.mask(is_transformer(branches, period.buses["base_kv"]) & (tap == 0), 1.0),
        SHIFT=branches["shift_deg"],
        BR_STATUS=1,
        ANGMIN=-360,
        ANGMAX=360,
    )[COLUMNS["branch"]]
