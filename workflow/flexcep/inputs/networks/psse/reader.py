"""A PSS/E RAW file as a Network."""

from pathlib import Path

import numpy as np
import pandas as pd

from flexcep.inputs.networks.matpower.branches import read_branches
from flexcep.inputs.networks.matpower.buses import ISOLATED, read_buses
from flexcep.inputs.networks.matpower.files import MAX_NETWORK_MB
from flexcep.inputs.networks.matpower.generators import read_generators
from flexcep.inputs.networks.network import Network, numbered, remark, shape_notes
from flexcep.inputs.networks.psse.branches import branch_table
from flexcep.inputs.networks.psse.checks import check_tables
from flexcep.inputs.networks.psse.dc_lines import dc_links
from flexcep.inputs.networks.psse.fields import Tables, read_tables
from flexcep.inputs.networks.psse.library import Model, convert
from flexcep.inputs.networks.psse.names import record_names
from flexcep.inputs.networks.psse.sections import Raw, is_quoted, split_raw, unquote
from flexcep.inputs.networks.psse.substations import read_positions
from flexcep.inputs.text import read_text

_STAR_KV = 1.0
"""A star point has no voltage. This one, as in MATPOWER, makes each winding a transformer."""
_NO_LIMIT_MW = 9999
"""The format's default for PT, and negated for PB."""
_WIND_MODES = (1, 2, 3)
_LEFT_OUT = {
    "multi-terminal DC": "Multi-terminal DC lines, left out with the power that they carry",
    "FACTS device": "FACTS devices, left out with any path in series that they make",
    "GNE device": "GNE devices, left out",
    "induction machine": "Induction machines, left out with their power",
    "unknown": "Records after the format's last section, left out",
    "after Q": "Lines after the Q that ends the data, left out",
}
_UNUSED = ("area", "multi-section line", "zone", "inter-area transfer", "owner", "switched shunt")


def read_psse(path: Path) -> Network:
    """Read a RAW file of version 32 to 35."""
    raw = split_raw(read_text(path, MAX_NETWORK_MB), path)
    tables = read_tables(raw)
    check_tables(tables, path)
    notes = _left_out(raw)
    model = convert(raw, tables, notes)

    bus = tables["bus"].set_axis(numbered("", tables["bus"]["I"]))
    dead = bus.index[bus["IDE"] == ISOLATED]
    branch, stars = branch_table(model, tables, dead, notes)
    bus = bus.assign(
        PD=_by_bus(_loads(model, tables, notes), bus.index),
        GS=_by_bus(_conductances(model, branch, raw.base_mva), bus.index),
    )
    buses = _buses(bus.join(read_positions(raw, notes)), stars, notes)
    branches = read_branches(branch, buses["base_kv"], notes)
    demand_mw = buses["demand_mw"].clip(lower=0).sum()
    generators = _generators(model, tables, dead, demand_mw, notes)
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


def _left_out(raw: Raw) -> list[str]:
    notes = []
    for section, what in _LEFT_OUT.items():
        lines = [line for (line,) in raw.sections[section]]
        named = [
            f"{unquote(line.fields[0])} on line {line.number}"
            for line in lines
            if is_quoted(line.fields[0])
        ]
        notes += remark(what, named or [f"line {line.number}" for line in lines])
    return notes + remark("Sections that are not used", filter(raw.sections.get, _UNUSED))


def _loads(model: Model, tables: Tables, notes: list[str]) -> list[tuple[str, float]]:
    """The bus and MW of each load in service, at a voltage of 1 p.u."""
    table = tables["load"].set_axis(record_names("load", tables["load"], notes))
    used = table["STAT"] != 0
    notes += remark("Loads out of service, left out", table.index[~used])
    notes += remark(
        "Loads with a constant current or admittance, counted at a voltage of 1 p.u.",
        table.index[used & ((table["IP"] != 0) | (table["YP"] != 0))],
    )
    if "DGENP" in table:
        notes += remark(
            "Loads from which distributed generation is subtracted",
            table.index[used & (table["DGENP"] != 0) & (table["DGENF"] != 0)],
        )
    return [(str(load["bus"]), load["p"]) for load in model["loads"] if load["in_service"]]


def _conductances(model: Model, branch: pd.DataFrame, base_mva: float) -> list[tuple[str, float]]:
    """The bus and MW of each fixed shunt, and of the shunts at the ends of lines."""
    used = branch[branch["in_service"]]
    return [
        *((str(shunt["bus"]), shunt["g"]) for shunt in model["shunts"] if shunt["in_service"]),
        *zip(used["from_bus"], used["g_from"] * base_mva, strict=True),
        *zip(used["to_bus"], used["g_to"] * base_mva, strict=True),
    ]


def _by_bus(amounts: list[tuple[str, float]], buses: pd.Index) -> pd.Series:
    table = pd.DataFrame(amounts, columns=["bus", "mw"]).astype({"mw": float})
    return table.groupby("bus")["mw"].sum().reindex(buses, fill_value=0.0)


def _buses(bus: pd.DataFrame, stars: dict[str, str], notes: list[str]) -> pd.DataFrame:
    """With the star points, each in the zone and at the position of its first winding's bus."""
    points = bus.loc[list(stars.values())].set_axis(pd.Index(stars, str))
    points = points.assign(NAME="", BASKV=_STAR_KV, IDE=1.0, PD=0.0, GS=0.0)
    bus = pd.concat([bus, points]).rename_axis("bus")
    columns = {"IDE": "BUS_TYPE", "AREA": "BUS_AREA", "BASKV": "BASE_KV"}
    buses = read_buses(bus.rename(columns=columns), list(bus["NAME"]), notes)
    return buses.assign(latitude=bus["latitude"], longitude=bus["longitude"])


def _generators(
    model: Model, tables: Tables, dead: pd.Index, demand_mw: float, notes: list[str]
) -> pd.DataFrame:
    records = tables["generator"]
    names = record_names("gen", records, notes).rename("generator")
    types = {"bus": str, "pmax": float, "pmin": float, "in_service": bool}
    units = pd.DataFrame(model["generators"], names, list(types)).astype(types)
    wind = records["WMOD"].isin(_WIND_MODES).to_numpy()
    notes += remark("Generators that WMOD marks as renewable, given the fuel wind", names[wind])
    both = (units["pmax"] == _NO_LIMIT_MW + 1) & (units["pmin"] == -units["pmax"])
    gen = units.assign(
        PMAX=units["pmax"].mask(_is_placeholder(units["pmax"]) | both, np.inf),
        PMIN=units["pmin"].mask(_is_placeholder(-units["pmin"]) | both, 0.0),
        fuel=pd.array(np.where(wind, "wind", ""), str),
        in_service=units["in_service"] & ~units["bus"].isin(dead),
    )
    placeholder = f"PT is missing or a placeholder such as {_NO_LIMIT_MW}"
    return read_generators(gen, None, demand_mw, notes, least="PB", placeholder=placeholder)


def _is_placeholder(mw: pd.Series) -> pd.Series:
    """9999 or 99999, but not the 12,000 MW of a machine that stands for a whole region."""
    return (mw // 1 == _NO_LIMIT_MW) | (mw > 10 * _NO_LIMIT_MW)
