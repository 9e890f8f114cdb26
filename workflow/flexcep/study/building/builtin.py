"""The two networks that come with flexcep, with what their MATPOWER files leave out."""

from dataclasses import replace

import pandas as pd

from flexcep.io import rts_gmlc
from flexcep.io.network import Network
from flexcep.io.read_network import read_network

_IEEE24_FUELS = {
    **dict.fromkeys([12, 20, 100, 197], "gas"),
    **dict.fromkeys([76, 155, 350], "coal"),
    50: "hydro",
    400: "nuclear",
}
"""By unit size in MW. The oil units of 1979 are taken to burn gas."""


def read_builtin(name: str) -> Network:
    """A built-in network, with bus positions and the fuel of every generator."""
    return {"ieee24": _ieee24, "activsg500": _activsg500}[name]()


def _ieee24() -> Network:
    """Area 1 of RTS-GMLC is this network, so it gives the positions and the line lengths."""
    network = read_network("matpower:case24_ieee_rts")
    lengths = rts_gmlc.branches().groupby(["from_bus", "to_bus"])["length_km"].first()
    ends = pd.MultiIndex.from_frame(network.branches[["from_bus", "to_bus"]])
    generators = network.generators[network.generators["capacity_mw"] > 0]
    return replace(
        network,
        buses=network.buses.assign(**rts_gmlc.buses()),
        branches=network.branches.assign(length_km=lengths.loc[ends].to_numpy()),
        generators=generators.assign(fuel=generators["capacity_mw"].map(_IEEE24_FUELS)),
    )


def _activsg500() -> Network:
    """Buses are named after towns, and are put at the median of their town's ZIP codes."""
    import zipcodes  # It unpacks its whole table on import.

    network = read_network("matpower:case_ACTIVSg500")
    codes = pd.DataFrame(zipcodes.filter_by(state="SC"))
    positions = codes[["lat", "long"]].astype(float).set_axis(["latitude", "longitude"], axis=1)
    towns = positions[positions["latitude"] != 0].groupby(codes["city"].str.upper()).median()
    town = network.buses["name"].str.replace(r"( \d+)+$", "", regex=True).str.upper()
    return replace(network, buses=network.buses.assign(**towns.loc[town].set_axis(town.index)))
