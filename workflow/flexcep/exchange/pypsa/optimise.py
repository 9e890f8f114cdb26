"""PyPSA's optimisation of a translated case, which is security-constrained if it has outages."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case.case import Case
from flexcep.exchange.pypsa.network import pypsa_options
from flexcep.model.outages import after_outage

if TYPE_CHECKING:
    from pypsa import Network

MODEL: dict[str, Any] = {"include_objective_constant": False}


def optimise(network: Network, case: Case, **solving: Any) -> str:
    """Solve it against the outages of a case in which none is skipped. Return the condition.

    PyPSA has one rating for a branch before and after an outage. So that becomes the emergency
    rating, and the ordinary one a bound on the flow's variable.
    """
    lost = case.outages["branch"].drop_duplicates()
    with pypsa_options():
        if lost.empty:
            network.optimize.create_model(multi_investment_periods=True, **MODEL)
            return network.optimize.solve_model(**solving)[1]
        rating_mw = case.branches["rating_mw"].fillna(np.inf)
        emergency_mw = after_outage(case, ()).branches["rating_mw"].fillna(np.inf)
        lines, transformers = network.c.lines.static, network.c.transformers.static
        lines["s_nom"] = emergency_mw[lines.index]
        transformers["s_max_pu"] = emergency_mw[transformers.index] / case.base_mva
        parts = {"Line": lines, "Transformer": transformers}

        def bound_flows(network: Network, _: object) -> None:
            for kind, names in ((kind, t.index) for kind, t in parts.items() if len(t)):
                most = xr.DataArray(rating_mw[names].to_numpy(), {"name": names})
                flow = network.model.variables[f"{kind}-s"]
                flow.lower, flow.upper = -most, most

        outages = [(kind, name) for kind, t in parts.items() for name in lost[lost.isin(t.index)]]
        return network.optimize.optimize_security_constrained(
            branch_outages=pd.MultiIndex.from_tuples(outages),
            multi_investment_periods=True,
            model_kwargs=dict(MODEL),
            extra_functionality=bound_flows,
            **solving,
        )[1]
