"""The first stage: what is built."""

import math

import pyomo.core as pyo

from flexcep.case.assets import candidates, capacity_weights, existing_mw
from flexcep.case.case import Case


def add_investment(model: pyo.Block, case: Case) -> None:
    """Add `build`, the `capacity` that follows from it, and `investment_cost` in $/year.

    0 <= build <= most
    capacity = existing_mw + step * build
    """
    table = candidates(case)
    most, step, integer = (table[column].to_dict() for column in ("most", "step", "integer"))
    model.build = pyo.Var(
        list(table.index),
        bounds=lambda _, asset: (0, most[asset]),
        domain=lambda _, asset: pyo.Integers if integer[asset] else pyo.Reals,
    )
    model.capacity = {
        asset: mw + step[asset] * model.build[asset] if asset in step else mw
        for asset, mw in existing_mw(case).items()
    }
    model.investment_cost = pyo.Expression(
        expr=sum(cost * model.build[asset] for asset, cost in table["annual_cost"].items())
    )


def add_mandates(model: pyo.Block, case: Case) -> None:
    """min_units <= the units of a large-load technology, over all sites <= max_units"""
    loads = case.large_loads[case.large_loads["max_units"] > 0]
    steps_per_unit = loads["unit_mw"].mask(loads["whole_units"], 1.0).to_dict()

    @model.Constraint(list(case.mandates.index))
    def mandate(_: pyo.Block, technology: str) -> object:
        least, most = case.mandates.loc[technology, ["min_units", "max_units"]]
        sites = loads.index[loads["technology"] == technology]
        if sites.empty:
            return pyo.Constraint.Infeasible if least > 0 else pyo.Constraint.Skip
        units = sum(model.build[site] / steps_per_unit[site] for site in sites)
        return least, units, None if math.isnan(most) else most


def add_capacity_limits(model: pyo.Block, case: Case) -> None:
    """sum(per_mw * capacity) <= max_mw, over generators, storage and large loads."""
    terms = capacity_weights(case)
    ceiling = case.capacity_limits["max_mw"].to_dict()
    # As a parameter, it keeps a limit on nothing that can be built from turning into a bool.
    model.max_mw = pyo.Param(list(ceiling), initialize=ceiling, mutable=True)

    @model.Constraint(list(ceiling))
    def capacity_limit(_: pyo.Block, limit: str) -> object:
        own = terms[terms["limit"] == limit].itertuples()
        return (
            None,
            sum(term.per_mw * model.capacity[term.asset] for term in own),
            model.max_mw[limit],
        )
