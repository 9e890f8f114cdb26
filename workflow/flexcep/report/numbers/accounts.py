"""A plan and its dispatch, summed into the few small tables that the report draws on."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.report.palette import TRANSMISSION

KINDS = {
    "generator": "Generation",
    "storage": "Storage",
    "large_load": "Large loads",
    "branch": "Transmission",
    "link": "Links",
}
BETWEEN_BUSES = ("branch", "link")
CONGESTED = 0.999
"""A branch is congested when its flow is at least this share of its rating."""
NEGLIGIBLE_MW = 1e-3


@dataclass(frozen=True, eq=False)
class Accounts:
    period_hours: float
    built: pd.DataFrame
    """By asset: the plan's columns, `to_bus` of a branch or link, and `annual_cost`."""
    custom: pd.Series
    """The investments that hooks define, in their own units. They are not in `built`."""
    technologies: pd.DataFrame
    """By (kind, technology): `existing_mw`, `new_mw`, `max_new_mw`, `annual_cost`, `energy_mwh`."""
    balance: pd.DataFrame
    """MW by (day, period) and (role, technology). The roles are generation, discharge, injection
    and shed, which together equal demand, large_load, charge, withdrawal, spill and link_loss."""
    branches: pd.DataFrame
    """By branch in service: its ends, `rating_mw`, `new`, `peak_mw` and `congested_hours`."""
    links: pd.DataFrame
    """By link with any capacity: its ends, and whether some of it is `new`."""
    bus_prices: pd.DataFrame
    """$/MWh by bus: the `mean` over the year's hours, the `lowest` and the `highest`."""
    hourly_prices: pd.DataFrame
    """By (day, period): the `hours` that it stands for, and in $/MWh the `mean` weighted by
    demand, the `lowest` and the `highest` over buses."""
    mean_price: float
    """$/MWh over the year, weighted by demand."""
    peak_net_load_mw: pd.Series
    """By day: the most by which demand exceeds what generators with a profile can give."""


def take_accounts(case: Case, plan: pd.DataFrame, dispatch: xr.Dataset) -> Accounts:
    """Sum up a plan, given as the table of plan.csv, and its dispatch."""
    times = pd.MultiIndex.from_product(
        [case.days.index, range(case.periods)], names=["day", "period"]
    )
    weights = case.days["probability"].to_numpy() * HOURS_PER_YEAR / case.periods
    hours = pd.Series(np.repeat(weights, case.periods), times)

    def by_time(array: xr.DataArray, assets: pd.Index) -> pd.DataFrame:
        array = array.sum("tier") if "tier" in array.dims else array
        values = array.sel(day=list(case.days.index)).transpose("day", "period", ...)
        names = values[values.dims[-1]].to_numpy()
        table = pd.DataFrame(values.to_numpy().reshape(len(times), len(names)), times, names)
        return table.reindex(columns=assets)

    def by_technology(name: str, assets: pd.DataFrame, factor: pd.Series | int = 1) -> pd.DataFrame:
        return (
            (by_time(dispatch[name], assets.index) * factor).T.groupby(assets["technology"]).sum().T
        )

    def total(array: xr.DataArray) -> pd.DataFrame:
        return by_time(array, case.buses.index).sum(axis=1).to_frame("")

    is_custom = plan["kind"] == "custom"
    built = _built(case, plan[~is_custom])
    roles = {
        "generation": by_technology("generation_mw", case.generators),
        "discharge": by_technology(
            "discharge_mw", case.storage, case.storage["discharge_efficiency"]
        ),
        "shed": total(dispatch["shed_mw"]),
        "demand": total(case.demand),
        "large_load": by_technology("served_mw", case.large_loads),
        "charge": by_technology("charge_mw", case.storage),
        "spill": total(dispatch["spill_mw"]),
    }
    if len(case.links):
        sent = by_time(dispatch["sent_mw"] + dispatch["sent_back_mw"], case.links.index)
        roles["link_loss"] = (sent @ (1 - case.links["efficiency"])).to_frame("")
    if "injected_mw" in dispatch:
        roles["injection"] = total(dispatch["injected_mw"].clip(min=0))
        roles["withdrawal"] = total(-dispatch["injected_mw"].clip(max=0))
    balance = pd.concat(roles, axis=1, names=["role", "technology"])

    prices = by_time(dispatch["price_per_mwh"], case.buses.index)
    demand = by_time(case.demand, case.buses.index).clip(lower=0)
    demand_mw = demand.sum(axis=1)
    mean_price = (prices * demand).sum(axis=1, min_count=1) / demand_mw

    variable = case.generators[case.generators["profile"] != ""]
    variable_mw = variable["existing_mw"] + built["mw"].reindex(variable.index, fill_value=0.0)
    profile_mw = variable_mw.groupby(variable["profile"]).sum()
    available_mw = by_time(case.availability, profile_mw.index) @ profile_mw

    links = case.links.assign(new=case.links.index.isin(built.index))
    return Accounts(
        period_hours=case.period_hours,
        built=built,
        custom=plan.loc[is_custom, "mw"],
        technologies=_technologies(case, built, hours @ balance),
        balance=balance,
        branches=_branches(case, built, by_time(dispatch["flow_mw"], case.branches.index), hours),
        links=links.loc[links["new"] | (links["existing_mw"] > 0), ["from_bus", "to_bus", "new"]],
        bus_prices=pd.DataFrame(
            {"mean": hours @ prices / hours.sum(), "lowest": prices.min(), "highest": prices.max()}
        ),
        hourly_prices=pd.DataFrame(
            {
                "hours": hours,
                "mean": mean_price.fillna(prices.mean(axis=1)),
                "lowest": prices.min(axis=1),
                "highest": prices.max(axis=1),
            }
        ),
        mean_price=(hours * mean_price * demand_mw).sum() / ((hours @ demand_mw) or np.nan),
        peak_net_load_mw=(balance["demand", ""] - available_mw).groupby("day", sort=False).max(),
    )


def tier_bands(case: Case) -> pd.DataFrame:
    """`technology, tier`, and the shares of capacity that it lies `above` and goes `up_to`."""
    up_to = case.tiers.groupby("technology")["up_to"]
    bands = case.tiers.assign(tier=up_to.cumcount(), above=up_to.shift(fill_value=0.0))
    return bands[["technology", "tier", "above", "up_to"]]


def _built(case: Case, built: pd.DataFrame) -> pd.DataFrame:
    is_branch = built["kind"] == "branch"
    joins = built["kind"].isin(BETWEEN_BUSES)
    sized = (case.generators, case.storage, case.large_loads, case.links)
    per_mw = pd.concat(table["annual_cost_per_mw"] for table in sized)
    lines = pd.concat([case.branches, case.links]).reindex(built.index)
    return built.assign(
        technology=built["technology"].mask(joins, TRANSMISSION),
        bus=built["bus"].mask(joins, lines["from_bus"]),
        to_bus=lines["to_bus"].fillna(""),
        annual_cost=(built["mw"] * per_mw.reindex(built.index)).mask(
            is_branch, lines["annual_cost"]
        ),
    )


def _technologies(case: Case, built: pd.DataFrame, energy_mwh: pd.Series) -> pd.DataFrame:
    loads, branches = case.large_loads, case.branches
    assets = pd.concat(
        [
            case.generators.assign(kind="generator"),
            case.storage.assign(kind="storage"),
            loads.assign(
                kind="large_load", existing_mw=0.0, max_new_mw=loads["unit_mw"] * loads["max_units"]
            ),
            branches.assign(
                kind="branch",
                technology=TRANSMISSION,
                existing_mw=branches["rating_mw"].mask(branches["candidate"], 0.0),
                max_new_mw=branches["rating_mw"].where(branches["candidate"], 0.0),
            ),
            case.links.assign(kind="link", technology=TRANSMISSION),
        ]
    ).assign(new_mw=built["mw"], annual_cost=built["annual_cost"])
    columns = ["existing_mw", "new_mw", "max_new_mw", "annual_cost"]
    table = assets.groupby(["kind", "technology"], sort=False)[columns].sum().astype(float)
    kinds = {"generation": "generator", "discharge": "storage", "large_load": "large_load"}
    return table.assign(energy_mwh=energy_mwh.rename(kinds, level="role").reindex(table.index))


def _branches(
    case: Case, built: pd.DataFrame, flow: pd.DataFrame, hours: pd.Series
) -> pd.DataFrame:
    branches = case.branches[~case.branches["candidate"] | case.branches.index.isin(built.index)]
    flow_mw = flow[branches.index].abs()
    return branches[["from_bus", "to_bus", "rating_mw"]].assign(
        new=branches["candidate"],
        peak_mw=flow_mw.max(),
        congested_hours=hours @ (flow_mw >= CONGESTED * branches["rating_mw"]).astype(float),
    )
