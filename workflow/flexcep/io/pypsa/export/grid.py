"""Buses, branches and links."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case.case import Case
from flexcep.io.pypsa.export.names import Names
from flexcep.io.pypsa.export.plants import set_series
from flexcep.io.pypsa.export.waste import closed_ways

if TYPE_CHECKING:
    from pypsa import Network


def add_buses(network: Network, case: Case) -> None:
    """What the case does not know keeps PyPSA's default: 1 kV, and the position (0, 0)."""
    buses = case.buses
    longitude = buses["longitude"].mask(buses["longitude"] > 180, buses["longitude"] - 360)
    texts = {"long_name": buses["name"], "zone": buses["zone"]}
    network.add(
        "Bus",
        buses.index,
        v_nom=_known_kv(case).fillna(1.0),
        x=longitude.fillna(0.0),
        y=buses["latitude"].fillna(0.0),
        **{column: text for column, text in texts.items() if (text != "").any()},
    )


def add_branches(network: Network, case: Case) -> None:
    """A transformer shifts phase or joins two voltages, and has its reactance on its own `s_nom`.

    A line's reactance is in ohms, at the voltage of its first bus.
    """
    branches, kv = case.branches, _known_kv(case)
    start_kv, end_kv = (branches[end].map(kv).astype(float) for end in ("from_bus", "to_bus"))
    is_transformer = (branches["shift_deg"] != 0) | ((start_kv - end_kv).abs() > 0)
    lines, transformers = branches[~is_transformer], branches[is_transformer]
    network.add(
        "Line",
        lines.index,
        bus0=lines["from_bus"],
        bus1=lines["to_bus"],
        carrier="AC",
        x=lines["reactance_pu"] * start_kv[lines.index].fillna(1.0) ** 2 / case.base_mva,
        s_nom=lines["rating_mw"].fillna(np.inf),
    )
    size_mva = transformers["rating_mw"].fillna(case.base_mva)
    network.add(
        "Transformer",
        transformers.index,
        bus0=transformers["from_bus"],
        bus1=transformers["to_bus"],
        x=transformers["reactance_pu"] * size_mva / case.base_mva,
        s_nom=size_mva,
        s_max_pu=transformers["rating_mw"].fillna(np.inf) / size_mva,
        phase_shift=transformers["shift_deg"],
    )


def add_links(network: Network, case: Case, names: Names, dispatch: xr.Dataset | None) -> None:
    """Run backwards, PyPSA's link would gain its losses and earn its cost. So it gets a twin."""
    links = case.links
    is_free = (links["efficiency"] == 1) & (links["cost_per_mwh"] == 0)
    back = links[links["reversible"] & ~is_free]
    back = back.assign(from_bus=back["to_bus"], to_bus=back["from_bus"], least=0.0)
    forth = links.assign(least=np.where(links["reversible"] & is_free, -1.0, 0.0))
    both = pd.concat([forth, back.set_axis(names.each(back.index, "back"))])
    network.add(
        "Link",
        both.index,
        bus0=both["from_bus"],
        bus1=both["to_bus"],
        carrier="DC",
        p_nom=both["existing_mw"],
        p_min_pu=both["least"],
        efficiency=both["efficiency"],
        marginal_cost=both["cost_per_mwh"],
    )
    if dispatch is not None:
        ways = np.r_[np.ones(len(links), bool), links["reversible"] & ~is_free]
        most = np.where(closed_ways(case, dispatch)[..., ways], 0.0, np.nan)
        set_series(network, "links", "p_max_pu", both.index, most)


def _known_kv(case: Case) -> pd.Series:
    return case.buses["base_kv"].where(case.buses["base_kv"] > 0)
