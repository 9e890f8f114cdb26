"""A PSS/E RAW file as a Network, by way of MATPOWER's tables."""

from collections.abc import Collection
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import DisjointSet

from flexcep.io.findings import Findings
from flexcep.io.matpower.tables import PQ, Mpc, numbered, to_network
from flexcep.io.network import MAX_FILE_MB, Network
from flexcep.io.psse.branches import branch_table
from flexcep.io.psse.dc_lines import dc_table
from flexcep.io.psse.fields import SWING, Tables, read_tables, record_names
from flexcep.io.psse.records import Line, Raw, is_quoted, number_in, split_raw, unquote
from flexcep.tables.text import read_text

_BUS_COLUMNS = {"NAME": "name", "IDE": "BUS_TYPE", "AREA": "BUS_AREA", "BASKV": "BASE_KV"}
_STAR_POINT = {"name": "", "BASE_KV": 1.0, "BUS_TYPE": PQ, "PD": 0.0, "GS": 0.0}
"""A star point has no voltage. This one, as in MATPOWER, makes each winding a transformer."""
_NO_LIMIT_MW = 9999
"""The format's default for PT, and negated for PB."""
_WIND_MODES = (1, 2, 3)
_LOAD_BUS = (1, 5)
"""The types of a bus without running machines. A boundary bus has 4 added to its type."""
_STRAY = {
    "unknown": "Records after the format's last section, left out",
    "after Q": "Lines after the Q that ends the data, left out",
}
_UNUSED = (
    *("voltage droop", "area", "multi-section line", "zone", "inter-area transfer", "owner"),
    *("switched shunt", "load type", "interface"),
)


def read_psse(path: Path, drop: Collection[str] = ()) -> Network:
    """`drop` names the equipment that may be left out."""
    findings = Findings(path, drop)
    raw = split_raw(read_text(path, MAX_FILE_MB), path)
    tables = read_tables(raw, findings)
    _note_left_out(raw, tables, findings)

    bus = tables["bus"].set_axis(numbered(tables["bus"]["I"])).rename(columns=_BUS_COLUMNS)
    branch, stars = branch_table(raw, tables, bus, findings)
    closed = branch[branch["BR_STATUS"] != 0]
    shunts = [
        *(_at_buses(tables[kind], "GL") for kind in ("bus", "fixed shunt") if "GL" in tables[kind]),
        closed.set_index("F_BUS")["GI"] * raw.base_mva,
        closed.set_index("T_BUS")["GJ"] * raw.base_mva,
    ]
    for column, parts in (("PD", _loads(tables, findings)), ("GS", shunts)):
        bus[column] = pd.concat(parts).groupby(level=0).sum().reindex(bus.index, fill_value=0.0)
    bus = bus.join(_positions(raw, findings))
    # A star point is in the zone and at the position of its first winding's bus.
    points = bus.loc[list(stars.values())].set_axis(pd.Index(stars, str)).assign(**_STAR_POINT)
    mpc = Mpc(
        raw.base_mva,
        pd.concat([bus, points]).astype({"name": str}),
        _machines(tables["generator"], bus["BUS_TYPE"], findings),
        branch,
        dc_table(tables, bus, findings),
    )
    return replace(to_network(mpc, findings), star_points=tuple(stars))


def _note_left_out(raw: Raw, tables: Tables, findings: Findings) -> None:
    """Equipment that may carry real power, and that a case cannot state, is an obstacle."""

    def listed(table: pd.DataFrame) -> list[str]:
        return [f"{name} on line {line}" for line, name in table["NAME"].items()]

    ring, facts = tables["multi-terminal DC"], tables["FACTS device"]
    in_series = (facts["MODE"] != 0) & (facts["TO"] != 0)
    models = [line for line in raw.lines("GNE device") if is_quoted(line.at(1))]
    gne = [f"{unquote(line.at(0))} on line {line.number}" for line in models]
    for name, what, names in [
        ("multi_terminal_dc", "multi-terminal DC lines in service", listed(ring[ring["MDC"] != 0])),
        ("series_facts", "FACTS devices in series", listed(facts[in_series])),
        ("gne_devices", "GNE devices", gne),
    ]:
        findings.obstacle(name, what, names, "they are left out, with the power that they carry")
    findings.note(
        "Multi-terminal DC lines out of service, left out", listed(ring[ring["MDC"] == 0])
    )
    findings.note("FACTS devices that carry no real power, left out", listed(facts[~in_series]))
    for section, what in _STRAY.items():
        findings.note(what, [f"line {line.number}" for line in raw.lines(section)])
    findings.note("Sections that are not used", filter(raw.sections.get, _UNUSED))
    if raw.adds:
        findings.note("IC is 1, as in a file of changes, but it is read as the whole case")


def _loads(tables: Tables, findings: Findings) -> list[pd.Series]:
    """The MW of loads and induction machines in service, at a voltage of 1 p.u."""
    load = tables["load"].set_axis(record_names("load", tables["load"], findings))
    motors = tables["induction machine"]
    used, made_mw = load["STAT"] != 0, load["DGENP"].where(load["DGENF"] != 0, 0.0)
    findings.note("Loads out of service, left out", ~used)
    what = "Loads with a constant current or admittance, counted at a voltage of 1 p.u."
    findings.note(what, used & ((load["IP"] != 0) | (load["YP"] != 0)))
    findings.note("Loads from which distributed generation is subtracted", used & (made_mw != 0))
    running = record_names("motor", motors[motors["STAT"] != 0], findings)
    findings.note("Induction machines, counted as demand", running)
    load = load.assign(mw=load["PL"] + load["IP"] + load["YP"] - made_mw)
    return [_at_buses(load, "mw"), _at_buses(motors, "PSET")]


def _at_buses(table: pd.DataFrame, column: str) -> pd.Series:
    """A column by bus, for the records in service."""
    used = table[table["STAT"] != 0] if "STAT" in table else table
    return used[column].set_axis(numbered(used["I"]))


def _machines(records: pd.DataFrame, bus_types: pd.Series, findings: Findings) -> pd.DataFrame:
    """PSS/E runs a machine only at a generator bus or a swing bus."""
    units = records.assign(GEN_BUS=numbered(records["I"]))
    units = units.set_axis(record_names("gen", records, findings))
    kind, used = units["GEN_BUS"].map(bus_types), units["STAT"] != 0
    wind, ignored = units["WMOD"].isin(_WIND_MODES), kind.isin(_LOAD_BUS)
    findings.note("Generators that WMOD marks as renewable, given the fuel wind", wind)
    findings.note("Generators at a load bus (type 1), so out of service", used & ignored)
    both = (units["PT"] == _NO_LIMIT_MW + 1) & (units["PB"] == -units["PT"])
    no_most, no_least = _is_placeholder(units["PT"]) | both, _is_placeholder(-units["PB"]) | both
    # Where no limit says what a machine is, its output does. That of the swing bus says nothing.
    is_motor = no_most & (units["PB"] < 0) & (units["PG"] < 0) & ~kind.isin(SWING)
    return units.assign(
        PMAX=units["PT"].mask(no_most, np.inf).mask(is_motor, 0.0),
        PMIN=units["PB"].mask(no_least, 0.0),
        fuel=pd.array(np.where(wind, "wind", ""), str),
        GEN_STATUS=used & ~ignored,
    )


def _is_placeholder(mw: pd.Series) -> pd.Series:
    """9999 or 99999, but not the 12,000 MW of a machine that stands for a whole region."""
    return (mw // 1 == _NO_LIMIT_MW) | (mw > 10 * _NO_LIMIT_MW)


def _positions(raw: Raw, findings: Findings) -> pd.DataFrame:
    """`latitude, longitude` of each bus with a node in a substation that gives them."""
    lines = iter(raw.lines("substation"))
    positions: dict[str, tuple[float, float]] = {}
    misplaced, split = [], []
    for station in lines:
        if station.fields[0] == "0":
            continue
        nodes, switches, terminals = (
            list(takewhile(lambda line: line.fields[0] != "0", lines)) for _ in range(3)
        )
        name = unquote(station.at(1)) or station.fields[0]
        latitude, longitude = (number_in(station.at(n) or "0") for n in (2, 3))
        if not (abs(latitude) <= 90 and -180 <= longitude <= 360):
            misplaced.append(name)
        elif latitude or longitude:
            positions |= {f"{number_in(node.at(2)):.0f}": (latitude, longitude) for node in nodes}
        if _is_split(switches, terminals):
            split.append(name)
    findings.note("Substations whose position is not on the globe, so not used", misplaced)
    what = "substations whose open switches part the equipment of a bus"
    findings.obstacle("open_switches", what, split, "each bus stays whole")
    return pd.DataFrame(positions.values(), list(positions), ["latitude", "longitude"], dtype=float)


def _is_split(switches: list[Line], terminals: list[Line]) -> bool:
    """A switch starts with its two nodes, and a terminal with its bus and its node."""
    closed = [switch for switch in switches if number_in(switch.at(5)) != 0]
    nodes = DisjointSet(line.at(n) for line in switches + terminals for n in (0, 1))
    for switch in closed:
        nodes.merge(switch.at(0), switch.at(1))
    parts = {(terminal.at(0), nodes[terminal.at(1)]) for terminal in terminals}
    return len(closed) < len(switches) and len(parts) > len(dict(parts))
