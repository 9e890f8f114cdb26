"""Build a case from a study's assumptions and the chosen days."""

from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd

from flexcep.case.case import Case
from flexcep.components.hook import extend
from flexcep.io.findings import remark
from flexcep.io.network import Network
from flexcep.network.outages import each_outage
from flexcep.study.building.assets import asset_tables, make_assets
from flexcep.study.building.catalogue import read_technologies
from flexcep.study.building.costs import figure_faults, in_study_currency, shedding_cost
from flexcep.study.building.existing import existing_plants, read_grid
from flexcep.study.building.limits import capacity_tables, limit_tables
from flexcep.study.building.preflight import check_names
from flexcep.study.building.rows import read_rows
from flexcep.study.building.security import make_outages, with_emergency_ratings
from flexcep.study.building.sites import Site, lay_out_sites
from flexcep.study.building.transmission import make_branches, make_links
from flexcep.study.config.faults import Faults
from flexcep.study.scenarios.days import Days
from flexcep.study.scenarios.series import Series
from flexcep.study.workplan.tasks import CaseTask


def build_case(
    setup: CaseTask, series: Series, days: Days, existing_mwh: pd.Series | None
) -> tuple[Case, list[str]]:
    """The case on some days of the series, and notes on it.

    `existing_mwh` is each technology's yearly output before expansion, if a limit is a share of it.
    """
    network = in_study_currency(read_grid(setup.network), setup)
    catalogue = read_technologies(setup)
    check_names(setup, setup.co_site, catalogue)
    technologies = {name: entry.given for name, entry in catalogue.items()}
    existing, _ = existing_plants(network, setup.network, technologies)

    faults = Faults()
    with faults.collecting():
        lost_load_cost = shedding_cost(setup, network)
    with faults.collecting():
        sites = lay_out_sites(read_rows(setup.site_tables, Site), network, existing, technologies)
        assets = make_assets(sites, catalogue, setup, setup.co_site, days)
        assets["profile"] = series.site_profiles.reindex(assets.index).fillna("")
        faults += figure_faults(setup, assets, catalogue)
    with faults.collecting():
        transmission, notes = _transmission(network, setup)
    if faults:
        raise faults.error()

    peak_mw = float(series.demand.sum("bus", skipna=False).max())
    tables: dict = (
        transmission
        | asset_tables(assets, setup)
        | limit_tables(setup, catalogue, assets, existing_mwh)
        | capacity_tables(setup, catalogue, assets, set(network.buses["zone"]), peak_mw)
    )
    case = Case(
        base_mva=network.base_mva,
        period_hours=days.period_hours,
        currency=setup.currency,
        lost_load_cost=lost_load_cost,
        tier_shortfall_cost=setup.tier_shortfall_cost,
        buses=network.buses.reindex(columns=["name", "latitude", "longitude", "zone", "base_kv"]),
        **tables,
        days=days.days,
        demand=days.demand,
        availability=days.availability.sel(profile=sorted(set(assets["profile"]) - {""})),
    )
    cutting = [outage.name for outage in each_outage(case) if outage.cut_off]
    notes += remark("Outages that cut off a part of the network", cutting)
    return reduce(extend, dict.fromkeys(setup.hooks), case), notes


def _transmission(network: Network, setup: CaseTask) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The tables of branches, outages and links, and notes on them."""
    rated, notes = with_emergency_ratings(network, setup.security)
    branches = make_branches(replace(network, branches=rated), setup.transmission, setup.currency)
    outages = make_outages(branches, network, setup.security)
    usual_mw = setup.security.emergency_factor * branches["rating_mw"]
    branches["emergency_mw"] = branches["emergency_mw"].fillna(usual_mw) if len(outages) else np.nan
    links = make_links(network, setup.transmission, setup.currency)
    return {"branches": branches, "outages": outages, "links": links}, notes
