"""A case with its plan as a PyPSA network on disk, with the cost that PyPSA should reach."""

from __future__ import annotations

import math
from collections.abc import Collection
from pathlib import Path

import pandas as pd
from mpi4py import MPI

from flexcep.case.case import Case
from flexcep.errors import InputError
from flexcep.io.pypsa.export.built import as_built, built_network, investment_cost
from flexcep.io.pypsa.export.files import write_network
from flexcep.io.pypsa.export.scope import some
from flexcep.io.pypsa.export.security import (
    hold_ratings_by_angles,
    outage_list,
    use_emergency_ratings,
    without_unstatable,
)
from flexcep.io.source import Source
from flexcep.methods.evaluate import evaluate
from flexcep.methods.outcome import Infeasible, Options

TOLERANCE = 1e-6
"""The share of the cost to which PyPSA should agree."""
GAP = 1e-9
"""Of the dispatch. It is a share of a cost that includes investment, so it is far smaller."""
PLAIN_CALL = "n.optimize(multi_investment_periods=True)"
SECURE_CALL = (
    'outages = pandas.MultiIndex.from_tuples(map(tuple, n.meta["outages"]))',
    "n.optimize.optimize_security_constrained(None, outages, multi_investment_periods=True)",
)


def export_pypsa(case: Case, source: Source, path: Path, drop: Collection[str]) -> list[str]:
    """Write the network, and return the lines that tell a user of it.

    The plan is dispatched anew, since a solve's dispatch is the cheapest only to within its gap.
    """
    plan = source.plan
    case, said = without_unstatable(case, plan, drop)
    try:
        found = evaluate(case, plan, Options(gap=GAP), MPI.COMM_SELF, source.keeps_targets)
    except Infeasible as proof:
        raise InputError(str(proof)) from None
    assert found is not None
    judged, dispatched = found
    invested = investment_cost(case, plan)
    cost = dispatched.cost - invested
    if judged is not case:
        said.append(
            "The plan misses hard limits or tiers, so they have the prices that `flexcep evaluate` "
            "gives them."
        )

    network, built = built_network(judged, plan, dispatched.dispatch), as_built(judged, plan)
    if outages := outage_list(network, built):
        use_emergency_ratings(network, built)
        hold_ratings_by_angles(network, built)
    network.name = path.stem
    network.meta = {
        "days": list(case.days.index),
        "outages": outages,
        "operating_cost": cost,
        "investment_cost": invested,
    }
    write_network(network, path)

    if varying := [
        *network.c.storage_units.dynamic["p_max_pu"],
        *network.c.links.dynamic["p_max_pu"],
    ]:
        said.append(
            "Where wasting energy would pay, these have limits that follow the plan's dispatch: "
            f"{some(pd.Index(varying))}."
        )
    call = [
        "import pandas, pypsa" if outages else "import pypsa",
        f"n = pypsa.Network({str(path)!r})",
        *(SECURE_CALL if outages else [PLAIN_CALL]),
    ]
    said += [f"Wrote {path}. Optimise it with:", "", *(f"    {line}" for line in call), ""]
    said.append(f"n.objective should be {cost:,.2f} $/year, for operation and penalties.")
    said.append(f"It leaves out the plan's investment of {invested:,.2f} $/year.")
    if source.cost is not None and not math.isclose(cost, source.cost, rel_tol=TOLERANCE):
        said.append(f"The result's own dispatch costs {source.cost:,.2f} $/year.")
    if outages:
        said.append("A plain n.optimize() knows nothing of the outages, and may cost less.")
    return said
