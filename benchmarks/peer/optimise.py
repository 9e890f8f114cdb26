"""PyPSA's optimisation of a translated case, which is security-constrained if it has outages."""

import warnings
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case.case import Case
from flexcep.io.pypsa.library import pypsa_options
from flexcep.io.pypsa.outages import outage_list, use_emergency_ratings

MODEL: dict[str, Any] = {"include_objective_constant": False}


def optimise(network: Any, case: Case, **solving: Any) -> str:
    """Solve it against the outages of a case in which none splits the grid. Return the condition.

    PyPSA has one rating for a branch before and after an outage. So that becomes the emergency
    rating, and the ordinary one a bound on the flow's variable.
    """
    with pypsa_options():
        if case.outages.empty:
            network.optimize.create_model(multi_investment_periods=True, **MODEL)
            share_capacity(network)
            return network.optimize.solve_model(**solving)[1]
        rating_mw = case.branches["rating_mw"].fillna(np.inf)
        use_emergency_ratings(network, case)
        parts = {"Line": network.c.lines.static, "Transformer": network.c.transformers.static}

        def bound_flows(network: Any, _: object) -> None:
            share_capacity(network)
            for kind, names in ((kind, t.index) for kind, t in parts.items() if len(t)):
                most = xr.DataArray(rating_mw[names].to_numpy(), {"name": names})
                flow = network.model.variables[f"{kind}-s"]
                flow.lower, flow.upper = -most, most

        return network.optimize.optimize_security_constrained(
            branch_outages=pd.MultiIndex.from_tuples(outage_list(network, case)),
            multi_investment_periods=True,
            model_kwargs=dict(MODEL),
            extra_functionality=bound_flows,
            **solving,
        )[1]


def share_capacity(network: Any) -> None:
    """A store's charge and discharge together are at most its capacity. PyPSA limits each alone."""
    model, stores = network.model, network.c.storage_units.static
    for grows, own in stores.groupby("p_nom_extendable"):
        names = own.index.to_numpy(object)
        delivered, mw = (
            xr.DataArray(own[column].to_numpy(), {"name": names})
            for column in ("efficiency_dispatch", "p_nom")
        )
        charge, discharge = (
            model.variables[f"StorageUnit-{way}"].sel(name=names)
            for way in ("p_store", "p_dispatch")
        )
        capacity = model.variables["StorageUnit-p_nom"].sel(name=names) if grows else mw
        with quiet_linopy():
            model.add_constraints(charge + discharge / delivered <= capacity)


def quiet_linopy() -> AbstractContextManager:
    """linopy objects to PyPSA's own index of snapshots."""
    from linopy import LinopySemanticsWarning

    return warnings.catch_warnings(action="ignore", category=LinopySemanticsWarning)


def sunk_cost(network: Any) -> float:
    """What PyPSA charges a year for the existing part of plants that can grow. A case does not."""
    plants = (network.c.generators.static, network.c.storage_units.static)
    return float(sum((p["capital_cost"] * p["p_nom"])[p["p_nom_extendable"]].sum() for p in plants))
