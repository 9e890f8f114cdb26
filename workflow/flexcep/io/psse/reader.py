"""A PSS/E RAW file as a Network."""

from collections.abc import Callable, Collection
from pathlib import Path

import numpy as np
import pandas as pd

from flexcep.io.matpower.branches import read_branches
from flexcep.io.matpower.buses import ISOLATED, read_buses
from flexcep.io.matpower.files import MAX_NETWORK_MB
from flexcep.io.matpower.generators import motor_mw, read_generators
from flexcep.io.network import Network, numbered, remark, shape_notes
from flexcep.io.psse.branches import branch_table
from flexcep.io.psse.checks import SWING, check_tables
from flexcep.io.psse.dc_lines import dc_links
from flexcep.io.psse.fields import Tables, read_tables
from flexcep.io.psse.lines import is_quoted, unquote
from flexcep.io.psse.names import record_names
from flexcep.io.psse.sections import Raw, split_raw
from flexcep.io.psse.substations import read_positions
from flexcep.io.pypsa.findings import Findings
from flexcep.tables.text import read_text

_STAR_KV = 1.0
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


def read_psse(path: Path, drop: Collection[str], advice: Callable[[list[str]], str]) -> Network:
    """`drop` names the equipment that may be left out, and `advice` says how to name some."""
    raw = split_raw(read_text(path, MAX_NETWORK_MB), path)
    tables = read_tables(raw)
    check_tables(tables, raw)
    found = Findings(path)
    _left_out(raw, tables, found)
    positions = read_positions(raw, found)
    notes = found.settle(drop, advice)

    bus = tables["bus"].set_axis(numbered("", tables["bus"]["I"]))
    dead = bus.index[bus["IDE"] == ISOLATED]
    branch, stars = branch_table(raw, tables, dead, notes)
    gen = _machines(tables["generator"], bus["IDE"], notes)
    lines = branch[branch["in_service"]]
    shunts = [
        *(_at_buses(tables[kind], "GL") for kind in ("bus", "fixed shunt") if "GL" in tables[kind]),
        lines.set_index("from_bus")["GI"] * raw.base_mva,
        lines.set_index("to_bus")["GJ"] * raw.base_mva,
    ]
    loads = [*_loads(tables, notes), motor_mw(gen).set_axis(gen["bus"])]
    bus = bus.assign(PD=_total(loads, bus.index), GS=_total(shunts, bus.index))
    buses = _buses(bus.join(positions), stars, notes)
    branches = read_branches(branch, buses["base_kv"], notes)
    demand_mw = buses["demand_mw"].clip(lower=0).sum()
    placeholder = f"PT is missing or a placeholder such as {_NO_LIMIT_MW}"
    generators = read_generators(gen, None, demand_mw, notes, least="PB", placeholder=placeholder)
    links = dc_links(tables, dead, path, notes)
    notes += shape_notes(buses, branches)
    return Network(
        raw.base_mva,
        buses,
        branches,
        generators,
        tuple(notes),
        links=links,
        star_points=tuple(stars),
    )


def _left_out(raw: Raw, tables: Tables, found: Findings) -> None:
    """Equipment that may carry real power, and that a case cannot state, is an obstacle."""

    def listed(table: pd.DataFrame) -> list[str]:
        return [f"{name} on line {line}" for line, name in table["NAME"].items()]

    ring, facts = tables["multi-terminal DC"], tables["FACTS device"]
    in_series = (facts["MODE"] != 0) & (facts["TO"] != 0)
    models = [line for (line,) in raw.sections["GNE device"] if is_quoted(line.at(1))]
    gne = [f"{unquote(line.at(0))} on line {line.number}" for line in models]
    for name, what, names in [
        ("multi_terminal_dc", "multi-terminal DC lines in service", listed(ring[ring["MDC"] != 0])),
        ("series_facts", "FACTS devices in series", listed(facts[in_series])),
        ("gne_devices", "GNE devices", gne),
    ]:
        found.obstacle(name, what, names, "they are left out, with the power that they carry")
    found.note("Multi-terminal DC lines out of service, left out", listed(ring[ring["MDC"] == 0]))
    found.note("FACTS devices that carry no real power, left out", listed(facts[~in_series]))
    for section, what in _STRAY.items():
        found.note(what, [f"line {line.number}" for (line,) in raw.sections[section]])
    found.note("Sections that are not used", filter(raw.sections.get, _UNUSED))
    if raw.adds:
        found.notes.append("IC is 1, as in a file of changes, but it is read as the whole case")


def _loads(tables: Tables, notes: list[str]) -> list[pd.Series]:
    """The MW of loads and induction machines in service, at a voltage of 1 p.u."""
    load = tables["load"].set_axis(record_names("load", tables["load"], notes))
    motors = tables["induction machine"]
    used, made_mw = load["STAT"] != 0, load["DGENP"].where(load["DGENF"] != 0, 0.0)
    for what, names in {
        "Loads out of service, left out": load.index[~used],
        "Loads with a constant current or admittance, counted at a voltage of 1 p.u.": load.index[
            used & ((load["IP"] != 0) | (load["YP"] != 0))
        ],
        "Loads from which distributed generation is subtracted": load.index[used & (made_mw != 0)],
        "Induction machines, counted as demand": record_names(
            "motor", motors[motors["STAT"] != 0], notes
        ),
    }.items():
        notes += remark(what, names)
    load = load.assign(mw=load["PL"] + load["IP"] + load["YP"] - made_mw)
    return [_at_buses(load, "mw"), _at_buses(motors, "PSET")]


def _at_buses(table: pd.DataFrame, column: str) -> pd.Series:
    """A column by bus, for the records in service."""
    used = table[table["STAT"] != 0] if "STAT" in table else table
    return used[column].set_axis(numbered("", used["I"]))


def _total(parts: list[pd.Series], buses: pd.Index) -> pd.Series:
    return pd.concat(parts).groupby(level=0).sum().reindex(buses, fill_value=0.0)


def _buses(bus: pd.DataFrame, stars: dict[str, str], notes: list[str]) -> pd.DataFrame:
    """With the star points, each in the zone and at the position of its first winding's bus."""
    points = bus.loc[list(stars.values())].set_axis(pd.Index(stars, str))
    points = points.assign(NAME="", BASKV=_STAR_KV, IDE=1.0, PD=0.0, GS=0.0)
    bus = pd.concat([bus, points]).rename_axis("bus")
    columns = {"IDE": "BUS_TYPE", "AREA": "BUS_AREA", "BASKV": "BASE_KV"}
    buses = read_buses(bus.rename(columns=columns), list(bus["NAME"]), notes)
    return buses.assign(latitude=bus["latitude"], longitude=bus["longitude"])


def _machines(records: pd.DataFrame, bus_types: pd.Series, notes: list[str]) -> pd.DataFrame:
    """In MATPOWER's columns. PSS/E runs a machine only at a generator bus or a swing bus."""
    units = records.assign(bus=numbered("", records["I"]))
    units = units.set_axis(record_names("gen", records, notes).rename("generator"))
    kind, used = units["bus"].map(bus_types), units["STAT"] != 0
    wind, ignored = units["WMOD"].isin(_WIND_MODES), kind.isin(_LOAD_BUS)
    notes += remark(
        "Generators that WMOD marks as renewable, given the fuel wind", wind.index[wind]
    )
    notes += remark(
        "Generators at a load bus (type 1), so out of service", used.index[used & ignored]
    )
    both = (units["PT"] == _NO_LIMIT_MW + 1) & (units["PB"] == -units["PT"])
    no_most, no_least = _is_placeholder(units["PT"]) | both, _is_placeholder(-units["PB"]) | both
    # Where no limit says what a machine is, its output does. That of the swing bus says nothing.
    is_motor = no_most & (units["PB"] < 0) & (units["PG"] < 0) & ~kind.isin(SWING)
    return units.assign(
        PMAX=units["PT"].mask(no_most, np.inf).mask(is_motor, 0.0),
        PMIN=units["PB"].mask(no_least, 0.0),
        fuel=pd.array(np.where(wind, "wind", ""), str),
        in_service=used & ~ignored & (kind != ISOLATED),
    )


def _is_placeholder(mw: pd.Series) -> pd.Series:
    """9999 or 99999, but not the 12,000 MW of a machine that stands for a whole region."""
    return (mw // 1 == _NO_LIMIT_MW) | (mw > 10 * _NO_LIMIT_MW)
