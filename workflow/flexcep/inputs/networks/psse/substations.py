"""The positions of buses, from the substations of versions 34 and 35."""

from itertools import takewhile

import pandas as pd

from flexcep.inputs.networks.network import remark
from flexcep.inputs.networks.psse.sections import Raw, number_in, unquote


def read_positions(raw: Raw, notes: list[str]) -> pd.DataFrame:
    """`latitude, longitude` of each bus with a node in a substation that gives them."""
    lines = (line for (line,) in raw.sections["substation"])
    positions: dict[str, tuple[float, float]] = {}
    misplaced, switched = [], []
    for station in lines:
        if station.fields[0] == "0":
            continue
        nodes, switches, _terminals = (
            list(takewhile(lambda line: line.fields[0] != "0", lines)) for _ in range(3)
        )
        name = unquote(station.at(1)) or station.fields[0]
        latitude, longitude = (number_in(station.at(n) or "0") for n in (2, 3))
        if not (abs(latitude) <= 90 and -180 <= longitude <= 360):
            misplaced.append(name)
        elif latitude or longitude:
            positions |= {f"{number_in(node.at(2)):.0f}": (latitude, longitude) for node in nodes}
        if any(number_in(switch.at(5)) == 0 for switch in switches):
            switched.append(name)
    notes += remark("Substations whose position is not on the globe, so not used", misplaced)
    notes += remark("Substations with open switches, whose buses are not split", switched)
    return pd.DataFrame(positions.values(), list(positions), ["latitude", "longitude"], dtype=float)
