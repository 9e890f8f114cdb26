"""The positions of buses, from the substations of version 34 and later."""

from itertools import takewhile

import pandas as pd
from scipy.cluster.hierarchy import DisjointSet

from flexcep.io.psse.lines import Line, number_in, unquote
from flexcep.io.psse.sections import Raw
from flexcep.io.pypsa.findings import Findings


def read_positions(raw: Raw, found: Findings) -> pd.DataFrame:
    """`latitude, longitude` of each bus with a node in a substation that gives them."""
    lines = (line for (line,) in raw.sections["substation"])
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
    found.note("Substations whose position is not on the globe, so not used", misplaced)
    what = "substations whose open switches part the equipment of a bus"
    found.obstacle("open_switches", what, split, "each bus stays whole")
    return pd.DataFrame(positions.values(), list(positions), ["latitude", "longitude"], dtype=float)


def _is_split(switches: list[Line], terminals: list[Line]) -> bool:
    """A switch starts with its two nodes, and a terminal with its bus and its node."""
    closed = [switch for switch in switches if number_in(switch.at(5)) != 0]
    nodes = DisjointSet(line.at(n) for line in switches + terminals for n in (0, 1))
    for switch in closed:
        nodes.merge(switch.at(0), switch.at(1))
    parts = {(terminal.at(0), nodes[terminal.at(1)]) for terminal in terminals}
    return len(closed) < len(switches) and len(parts) > len(dict(parts))
