"""MATPOWER's matrices for a period, with its names for their columns."""

import re
from collections.abc import Iterable
from itertools import count

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from flexcep.io.matpower.export.ac_data import ISOLATED, PQ, PV, SLACK, UNLIMITED_MVAR, AcData
from flexcep.io.matpower.export.period import Period

POLYNOMIAL = 2
_NUMBER = re.compile(r"[1-9][0-9]{0,6}")
"""A name that can stay a bus's number. MATPOWER makes an array as long as the largest."""
_UNUSED_GEN = (
    *("PC1", "PC2", "QC1MIN", "QC1MAX", "QC2MIN", "QC2MAX"),
    *("RAMP_AGC", "RAMP_10", "RAMP_30", "RAMP_Q", "APF"),
)

Matrices = dict[str, pd.DataFrame]
Texts = dict[str, list[str]]


def make_matrices(period: Period, ac: AcData) -> tuple[Matrices, Texts]:
    """The fields of the case, by name. A DC power flow of them has the period's flows."""
    buses = period.buses
    numbers, islands = pd.Series(_numbers(buses.index), buses.index), _islands(period)
    units = _with_slacks(period, ac, islands)
    gencost = {"MODEL": POLYNOMIAL, "STARTUP": 0, "SHUTDOWN": 0, "NCOST": 2}
    matrices = {
        "bus": _bus(period, ac, units, numbers, islands),
        "gen": _gen(period, ac, units, numbers),
        "branch": _branch(period, ac, numbers),
        "gencost": pd.DataFrame(gencost | {"C1": units["cost_per_mwh"], "C0": 0}),
    }
    keeps_number = (numbers.astype(str) == buses.index) & (buses["name"] != "")
    texts = {
        "bus_name": list(buses["name"].where(keeps_number, buses.index)),
        "gen_name": list(units.index),
        "genfuel": list(units["fuel"]),
        "branch_name": list(period.branches.index),
    }
    return matrices, texts


def _numbers(names: Iterable[str]) -> list[int]:
    """A name that is a number keeps it, and each other name gets the first that is free."""
    names = list(names)
    given = {name: int(name) for name in names if _NUMBER.fullmatch(name)}
    taken = set(given.values())
    free = (number for number in count(1) if number not in taken)
    given |= {name: next(free) for name in dict.fromkeys(names) if name not in given}
    return [given[name] for name in names]


def _islands(period: Period) -> pd.Series:
    buses = period.buses.index
    ends = [buses.get_indexer(period.branches[end]) for end in ("from_bus", "to_bus")]
    graph = sparse.coo_array((np.ones(len(period.branches)), ends), shape=(len(buses),) * 2)
    return pd.Series(csgraph.connected_components(graph, directed=False)[1], buses)


def _with_slacks(period: Period, ac: AcData, islands: pd.Series) -> pd.DataFrame:
    """All units, with each island's slack first: MATPOWER gives the losses to a bus's first unit.

    The slack is the plant with the most to spare, among those that regulate if there are any. An
    island without a unit gets one of no size, unless it is a bare bus.
    """
    units = pd.concat(
        [
            period.units.assign(**{name: limit.to_numpy() for name, limit in ac.units.items()}),
            ac.condensers.assign(fuel="syncgen"),
        ]
    )
    load_mw = period.buses["demand_mw"] + period.buses["other_mw"]
    is_live = islands.duplicated(keep=False) | (load_mw.round(6) != 0) | (len(islands) == 1)
    unfed = islands[is_live & ~islands.isin(islands[units["bus"]])].drop_duplicates().index
    stand_ins = pd.DataFrame({"bus": unfed, "fuel": "slack"}, unfed + " slack")
    units = pd.concat([units, stand_ins.assign(QMAX=UNLIMITED_MVAR, QMIN=-UNLIMITED_MVAR)])
    amounts = [
        "mw",
        "least_mw",
        "most_mw",
        "cost_per_mwh",
        "capacity_mw",
        "is_plant",
        "QG",
        "regulates",
    ]
    units[amounts] = units[amounts].astype(float).fillna(0.0)
    ranked = units.assign(spare_mw=(units["most_mw"] - units["mw"]).round(3)).reset_index(drop=True)
    ranked = ranked.sort_values(
        ["is_plant", "regulates", "spare_mw", "capacity_mw"], ascending=False
    )
    slacks = ranked.index[~ranked["bus"].map(islands).duplicated()]
    units["is_slack"] = np.isin(np.arange(len(units)), slacks)
    return units.sort_values("is_slack", ascending=False, kind="stable")


def _bus(
    period: Period, ac: AcData, units: pd.DataFrame, numbers: pd.Series, islands: pd.Series
) -> pd.DataFrame:
    """Angles are those of the dispatch, so that a power flow starts near its answer."""
    buses, slacks = period.buses, units.loc[units["is_slack"], "bus"]
    kind = pd.Series(PQ, buses.index).mask(~islands.isin(islands[slacks]), ISOLATED)
    kind = kind.mask(buses.index.isin(units.loc[units["regulates"] > 0, "bus"]), PV)
    reference = islands.map(buses["angle_rad"][slacks].set_axis(islands[slacks]))
    zones = _numbers(buses["zone"])
    columns = {
        "BUS_I": numbers,
        "BUS_TYPE": kind.mask(buses.index.isin(slacks), SLACK),
        "PD": buses["demand_mw"] + buses["other_mw"],
        "QD": ac.buses["QD"],
        "GS": 0.0,
        "BS": ac.buses["BS"],
        "BUS_AREA": zones,
        "VM": ac.buses["VM"],
        "VA": np.degrees(buses["angle_rad"] - reference).fillna(0.0),
        "BASE_KV": buses["base_kv"].fillna(ac.buses["BASE_KV"]),
        "ZONE": 1,
        "VMAX": ac.buses["VMAX"],
        "VMIN": ac.buses["VMIN"],
    }
    return pd.DataFrame(columns)


def _gen(period: Period, ac: AcData, units: pd.DataFrame, numbers: pd.Series) -> pd.DataFrame:
    """The model has no unit commitment, so an idle unit is in service and holds its voltage."""
    units = units.reset_index(drop=True)
    columns = {
        "GEN_BUS": units["bus"].map(numbers),
        "PG": units["mw"],
        "QG": units["QG"],
        "QMAX": units["QMAX"],
        "QMIN": units["QMIN"],
        "VG": units["bus"].map(ac.buses["VM"]),
        "MBASE": period.base_mva,
        "GEN_STATUS": 1,
        "PMAX": units["most_mw"],
        "PMIN": units["least_mw"],
    }
    return pd.DataFrame(columns | dict.fromkeys(_UNUSED_GEN, 0))


def _branch(period: Period, ac: AcData, numbers: pd.Series) -> pd.DataFrame:
    """A case's reactance is the product of BR_X and TAP. A rating of 0 is no limit."""
    branches, tap = period.branches, ac.branches["TAP"]
    start_kv, end_kv = (
        branches[end].map(period.buses["base_kv"]).astype(float) for end in ("from_bus", "to_bus")
    )
    is_transformer = (branches["shift_deg"] != 0) | ((start_kv - end_kv).abs() > 0)
    emergency_mw = branches["emergency_mw"].fillna(branches["rating_mw"]).fillna(0.0)
    columns = {
        "F_BUS": branches["from_bus"].map(numbers),
        "T_BUS": branches["to_bus"].map(numbers),
        "BR_R": ac.branches["BR_R"],
        "BR_X": branches["reactance_pu"] / tap.replace(0.0, 1.0),
        "BR_B": ac.branches["BR_B"],
        "RATE_A": branches["rating_mw"].fillna(0.0),
        "RATE_B": emergency_mw,
        "RATE_C": emergency_mw,
        "TAP": tap.mask(is_transformer & (tap == 0), 1.0),
        "SHIFT": branches["shift_deg"],
        "BR_STATUS": 1,
        "ANGMIN": -360,
        "ANGMAX": 360,
    }
    return pd.DataFrame(columns)
