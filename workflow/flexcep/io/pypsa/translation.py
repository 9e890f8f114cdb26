"""A PyPSA network in the terms of a case's tables, with all that cannot be stated refused."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from flexcep.errors import InputError
from flexcep.io.findings import Findings
from flexcep.io.pypsa.branches import read_branches
from flexcep.io.pypsa.buses import read_buses, read_demand, split_shedding
from flexcep.io.pypsa.components import Components
from flexcep.io.pypsa.files import read_file
from flexcep.io.pypsa.generators import read_generators
from flexcep.io.pypsa.library import quietly
from flexcep.io.pypsa.limits import read_limits
from flexcep.io.pypsa.links import read_links
from flexcep.io.pypsa.names import distinct_names
from flexcep.io.pypsa.sizes import MAX_MW, Sizing
from flexcep.io.pypsa.snapshots import Horizon, periods_per_day, read_horizon
from flexcep.io.pypsa.stamps import align_series, snapshot_times
from flexcep.io.pypsa.storage import check_cycles, read_storage

_TRANSLATED = (
    *("buses", "carriers", "global_constraints", "loads", "generators"),
    *("storage_units", "lines", "transformers", "links"),
)
_NO_EFFECT = ("line_types", "transformer_types", "shapes", "sub_networks", "shunt_impedances")
"""Any other kind of component is an obstacle."""


@dataclass(frozen=True, eq=False)
class Translation:
    tables: dict[str, pd.DataFrame]
    """A case's buses, branches, links, generators and storage, as yet unchecked."""
    branch_details: pd.DataFrame
    """`transformer` and `length_km`."""
    demand: pd.DataFrame
    """MW by snapshot and bus."""
    availability: pd.DataFrame
    """By snapshot and generator, for those that have a profile."""
    ceilings: pd.Series
    """By limit, for a year."""
    rates: pd.DataFrame
    """What a MWh adds, by generator and limit."""
    horizon: Horizon
    periods: int
    sunk_cost: float
    lost_load_cost: float | None
    """The price of the generators that stand for shed load, if there are any."""
    notes: list[str]


@quietly()
def translate(
    findings: Findings,
    expand: bool = False,
    use_solution: bool = True,
    periods: int | None = None,
    max_new_mw: float | None = None,
) -> Translation:
    """Read the findings' source, or raise its faults and the obstacles that are not dropped.

    To `expand` is to take what may be built and the global constraints, and not only what stands.
    """
    network = read_file(findings.source)
    times = snapshot_times(network, findings)
    align_series(network, times, findings)
    network = _one_scenario(network, findings)
    active, first_period_only = _active(network, findings)
    horizon = read_horizon(network, times, first_period_only, findings)
    parts = _components(network, active, horizon, findings)
    buses, generators, units = parts["buses"], parts["generators"], parts["storage_units"]

    optimised = (held.static.filter(regex="_nom_opt$") for held in _kinds(network).values())
    if solved := use_solution and any((sizes > 0).any(axis=None) for sizes in optimised):
        findings.note("The network is solved, so its optimised sizes are taken as built")
    sizing = Sizing(expand, solved, max_new_mw or MAX_MW, horizon.capital_weight * horizon.to_year)
    demand = read_demand(parts["loads"], buses.names)
    parts["shedding"], lost_load_cost = split_shedding(generators, demand, sizing)
    lines, transformers = read_branches(parts["lines"], parts["transformers"], buses, sizing)
    plants, availability = read_generators(generators, sizing, horizon.period_hours)
    assets = {
        "line": lines,
        "transformer": transformers,
        "link": read_links(parts["links"], sizing),
        "generator": plants,
        "storage": read_storage(units, sizing),
    }
    periods = periods_per_day(horizon, periods, len(units.names) > 0, findings.source)
    if not expand:  # A study's days are those of the calendar.
        periods = min(periods, max(round(24 / horizon.period_hours), 1))
    check_cycles(units, horizon, periods, network.has_investment_periods)
    ceilings, rates = _limits(network, parts, horizon, expand)
    places = read_buses(buses, network.crs)
    for each in parts.values():
        each.refuse_unread()

    # So far, everything has gone by its name in PyPSA.
    bus_names = distinct_names({"bus": buses.names}, findings)["bus"]
    names = distinct_names({kind: table.index for kind, table in assets.items()}, findings)
    profile = pd.Series(names["generator"], plants.index)[availability.columns]
    plants["profile"] = profile.reindex(plants.index, fill_value="")
    at_bus = dict(zip(buses.names, bus_names, strict=True))
    for kind, table in assets.items():
        ends = {end: table[end].map(at_bus) for end in table if end.endswith("bus")}
        assets[kind] = table.assign(**ends).set_axis(names[kind])
    branches = pd.concat([assets["line"], assets["transformer"]])
    details = ["transformer", "length_km"]
    return Translation(
        tables={
            "buses": places.set_axis(bus_names),
            "branches": branches.drop(columns=details),
            "links": assets["link"],
            "generators": assets["generator"],
            "storage": assets["storage"],
        },
        branch_details=branches[details],
        demand=demand.set_axis(bus_names, axis="columns"),
        availability=availability.set_axis(list(profile), axis="columns"),
        ceilings=ceilings,
        rates=rates.set_axis(names["generator"]),
        horizon=horizon,
        periods=periods,
        sunk_cost=sizing.sunk_cost,
        lost_load_cost=lost_load_cost,
        notes=findings.conclude(),
    )


def _one_scenario(network: Any, findings: Findings) -> Any:
    if not network.has_scenarios:
        return network
    likeliest = network.scenario_weightings["weight"].idxmax()
    effect = f"only the likeliest is kept, {likeliest}"
    findings.obstacle("scenarios", "the network has scenarios", network.scenarios, effect)
    return network.get_scenario(likeliest)


def _kinds(network: Any) -> dict[str, Any]:
    return {held.list_name: held for held in network.components.values()}


def _active(network: Any, findings: Findings) -> tuple[dict[str, pd.Series], bool]:
    """What is active in the first investment period, and whether that changes later."""
    active, changing = {}, []
    for kind, held in _kinds(network).items():
        static = held.static
        active[kind] = static.get("active", pd.Series(True, static.index)).astype(bool)
        if network.has_investment_periods and "build_year" in static and len(static):
            by_period = pd.concat(map(held.get_active_assets, network.periods), axis="columns")
            active[kind] = by_period.iloc[:, 0]
            changing += list(static.index[by_period.nunique(axis="columns") > 1])
        findings.note(f"Inactive {kind}, left out", ~active[kind])
    what = "assets are built or retired between investment periods"
    findings.obstacle("investment_periods", what, changing, "only the first period is kept")
    return active, bool(changing)


def _components(
    network: Any, active: dict[str, pd.Series], horizon: Horizon, findings: Findings
) -> dict[str, Components]:
    """The kinds that have a translation, checked and with their impedances worked out."""
    kinds, buses = _kinds(network), network.c.buses.static.index

    def chosen() -> dict[str, Components]:
        return {k: Components(kinds[k], active[k], horizon.kept, findings) for k in _TRANSLATED}

    if buses.empty:
        raise InputError(f"{findings.source}: has no buses")
    for kind, each in chosen().items():
        if kind != "global_constraints":
            each.check(buses)
        if kind in ("lines", "transformers"):
            types = each.held.static["type"]
            unknown = ~types.isin(["", *kinds[f"{kind[:-1]}_types"].static.index])
            findings.fault(f"{kind}, type", "is not a known type", types[unknown].unique())
    findings.raise_faults()
    network.calculate_dependent_values()

    for kind in sorted(kinds.keys() - {*_TRANSLATED, *_NO_EFFECT}):
        findings.obstacle(kind, f"a case has no {kind}", active[kind], "they are left out")
    what = "Shunt impedances, left out as in PyPSA's optimisation"
    findings.note(what, network.c.shunt_impedances.static.index)
    parts = chosen()
    parts["carriers"].accept("co2_emissions")
    return parts


def _limits(
    network: Any, parts: dict[str, Components], horizon: Horizon, expand: bool
) -> tuple[pd.Series, pd.DataFrame]:
    constraints = parts["global_constraints"]
    constraints.accept(*constraints.attributes)
    if not (expand and network.has_investment_periods):
        parts["carriers"].accept("max_growth", "max_relative_growth")
    if expand:
        return read_limits(network, parts, horizon)
    what = "Global constraints that are not used, since a study has its own limits"
    constraints.findings.note(what, constraints.names)
    return pd.Series(dtype=float), pd.DataFrame(index=parts["generators"].names)
