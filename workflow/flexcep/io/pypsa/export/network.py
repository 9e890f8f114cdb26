"""The translation of a case into PyPSA's standard components, with no constraints of its own.

Each day is an investment period, in which every asset is active. Storage then cycles within a
day, and a limit sums over all days. PyPSA's scenarios would hold a limit on each day separately.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from flexcep.case.assets import load_tiers
from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.errors import InputError
from flexcep.io.pypsa.export.grid import add_branches, add_buses, add_links
from flexcep.io.pypsa.export.names import Names
from flexcep.io.pypsa.export.plants import add_demand, add_generators, add_storage, wrap_ramps
from flexcep.io.pypsa.export.scope import obstacles
from flexcep.io.pypsa.export.targets import add_targets
from flexcep.io.pypsa.library import pypsa_options, require_pypsa

if TYPE_CHECKING:
    from pypsa import Network


def to_network(
    case: Case, tiers: pd.DataFrame | None = None, dispatch: xr.Dataset | None = None
) -> Network:
    """The network, to be optimised with `multi_investment_periods=True`.

    Its least cost less its `sunk_cost` is the case's optimum without outages, in $/year. `tiers`
    are the rows of `load_tiers` of loads that are already built, each with its `mw`. Without the
    best `dispatch` the network may cost less, where it pays to waste energy: see `waste.py`.
    """
    if found := obstacles(case):
        raise InputError(*(f"PyPSA cannot be given {obstacle}" for obstacle in found))
    require_pypsa()
    import pypsa

    tiers = load_tiers(case).reset_index().assign(mw=0.0) if tiers is None else tiers
    names = Names(case, tiers["technology"])
    with pypsa_options():
        network = pypsa.Network()
        _set_days(network, case)
        add_buses(network, case)
        add_branches(network, case)
        add_links(network, case, names, dispatch)
        add_generators(network, case)
        wrap_ramps(network, case, names)
        add_storage(network, case, dispatch)
        add_demand(network, case, names)
        add_targets(network, case, tiers, names)
    return network


def sunk_cost(network: Network) -> float:
    """What PyPSA charges a year for the existing part of plants that can grow. A case does not."""
    plants = (network.c.generators.static, network.c.storage_units.static)
    return float(sum((p["capital_cost"] * p["p_nom"])[p["p_nom_extendable"]].sum() for p in plants))


def _set_days(network: Network, case: Case) -> None:
    """Investment is paid in each period by its weight, so those must sum to exactly 1."""
    probability = case.days["probability"].to_numpy(float)
    days = range(len(probability))
    network.set_snapshots(pd.MultiIndex.from_product([days, range(case.periods)]))
    network.investment_periods = days
    for use in ("objective", "years"):
        network.investment_period_weightings[use] = probability / probability.sum()
    for use in ("objective", "generators"):
        network.snapshot_weightings[use] = probability.sum() * HOURS_PER_YEAR / case.periods
    network.snapshot_weightings["stores"] = case.period_hours
