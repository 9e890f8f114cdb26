"""Yearly limits, and large loads with the reliability of their tiers, as global constraints.

Each target is a limit on primary energy, whose rates are a column of the carriers. A target with
a price can be missed through a generator of sign 0, which costs that price and feeds no bus.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.io.pypsa.draft import Draft
from flexcep.io.pypsa.names import new_name


@dataclass(frozen=True)
class Target:
    """The mean of the sum of `rates` times output, over the year or each day, is at most `most`."""

    name: str
    rates: dict[str, float]
    """By carrier."""
    most: float
    """For a whole year."""
    price: float | None
    bus: str
    is_daily: bool = False


def write_targets(draft: Draft, tiers: pd.DataFrame) -> None:
    """Add the tiers, all carriers and the targets. Call it last."""
    network, tiers = draft.network, _add_tiers(draft, tiers)
    targets = [*_limits(draft.case, tiers), *_floors(draft, tiers)]
    _add_ways_to_miss(draft, targets)
    parts = (network.c.generators, network.c.storage_units, network.c.links)
    carriers = pd.Index(["AC", *(name for part in parts for name in part.static["carrier"])])
    network.add("Carrier", carriers.unique())
    table = network.c.carriers.static
    table.loc[tiers["carrier"], "nice_name"] = tiers["technology"].to_numpy()
    taken: set[str] = set()
    columns = [new_name(_rate_column(target.name), taken) for target in targets]
    rates = pd.DataFrame([target.rates for target in targets], columns, table.index, float).T
    network.c.carriers.static = pd.concat(
        [table.drop(columns=columns, errors="ignore"), rates.fillna(0.0)], axis=1
    )

    day_weights, rows = network.investment_period_weightings["years"], []
    for target, column in zip(targets, columns, strict=True):
        if not target.is_daily:
            rows.append((target.name, column, target.most, np.nan))
            continue
        for day, weight in day_weights.items():
            rows.append((draft.name(f"{target.name} {day}"), column, weight * target.most, day))
    fields = ["name", "carrier_attribute", "constant", "investment_period"]
    limits = pd.DataFrame(rows, columns=fields).set_index("name")
    network.add("GlobalConstraint", limits.index, type="primary_energy", sense="<=", **limits)


def _add_tiers(draft: Draft, tiers: pd.DataFrame) -> pd.DataFrame:
    """Each is a generator that consumes. One with a floor needs a carrier of its own."""
    labels = [draft.name(f"{tier.load} tier {tier.tier}") for tier in tiers.itertuples()]
    tiers = tiers.set_axis(pd.Index(labels, dtype=object))
    is_firm = (tiers["reliability"] == 1) & (draft.case.tier_shortfall_cost is None)
    owed = tiers[["reliability", "daily_reliability"]].mul(~is_firm, axis=0)
    own = tiers.index.to_series().where(owed.any(axis=1), tiers["technology"])
    draft.network.add(
        "Generator",
        tiers.index,
        bus=tiers["bus"],
        carrier=own,
        sign=-1.0,
        p_nom=tiers["mw"],
        p_min_pu=is_firm.astype(float),
        marginal_cost=tiers["cost_per_mwh"],
    )
    return tiers.assign(carrier=own, **owed)


def _limits(case: Case, tiers: pd.DataFrame) -> Iterator[Target]:
    technologies = {name: name for name in case.generators["technology"]}
    technologies |= dict(zip(tiers["carrier"], tiers["technology"], strict=True))
    for limit in case.limits.itertuples():
        terms = case.limit_terms[case.limit_terms["limit"] == limit.Index]
        per_mwh = terms.groupby("technology")["per_mwh"].sum()
        rates = {own: per_mwh[name] for own, name in technologies.items() if per_mwh.get(name)}
        price = None if math.isnan(limit.penalty) else limit.penalty
        yield Target(limit.Index, rates, limit.max_per_year, price, case.buses.index[0])


def _floors(draft: Draft, tiers: pd.DataFrame) -> Iterator[Target]:
    for name, tier in tiers.iterrows():
        for kind in ("reliability", "daily_reliability"):
            if tier[kind] > 0:
                yield Target(
                    draft.name(f"{name} {kind.replace('_', ' ')}"),
                    {tier["carrier"]: -1.0},
                    -HOURS_PER_YEAR * tier[kind] * tier["mw"],
                    draft.case.tier_shortfall_cost,
                    tier["bus"],
                    is_daily=kind == "daily_reliability",
                )


def _add_ways_to_miss(draft: Draft, targets: list[Target]) -> None:
    """PyPSA passes over a limit without terms, which may be unmeetable. It gets a way of size 0."""
    plants = draft.network.c.generators.static
    most_mw = plants["p_nom_max"].where(plants["p_nom_extendable"], plants["p_nom"])
    most_mw, rows = most_mw.groupby(plants["carrier"]).sum(), []
    for target in targets:
        if target.price is None and target.rates:
            continue
        worst = sum(max(rate, 0.0) * most_mw[carrier] for carrier, rate in target.rates.items())
        ample = 0.0 if target.price is None else worst + 2 * abs(target.most) / HOURS_PER_YEAR
        name = draft.name(f"{target.name} missed")
        target.rates[name] = -1.0
        rows.append((name, target.bus, name, ample, target.price or 0.0))
    fields = ["name", "bus", "carrier", "p_nom", "marginal_cost"]
    ways = pd.DataFrame(rows, columns=fields).set_index("name")
    draft.network.add("Generator", ways.index, sign=0.0, **ways)


def _rate_column(target: str) -> str:
    """A name that NetCDF takes. The limit `co2` gets the column that PyPSA has for it."""
    plain = re.sub(r"[^A-Za-z0-9]", "_", target)[:100]
    return "co2_emissions" if plain.lower() == "co2" else f"per_mwh_{plain}"
