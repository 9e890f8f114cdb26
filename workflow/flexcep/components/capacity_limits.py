"""Ceilings and floors on capacity, such as a limit on land or a reserve margin."""

from typing import Any

import pandas as pd

from flexcep.case.case import Case
from flexcep.components.component import Component, Tables


class CapacityLimits(Component):
    def add_rules(self, model: Any, case: Case) -> None:
        """sum(per_mw * capacity) <= max_mw, over generators, storage and large loads."""
        terms = capacity_weights(case)
        for limit, max_mw in case.capacity_limits["max_mw"].items():
            own = terms[terms["limit"] == limit].itertuples()
            counted_mw = sum(term.per_mw * model.capacity[term.asset] for term in own)
            model.add_rule(f"capacity limit {limit!r}", None, counted_mw, max_mw)

    def operated(self, case: Case) -> Tables:
        return {"capacity_limits": case.capacity_limits[:0]}


def capacity_weights(case: Case) -> pd.DataFrame:
    """The `per_mw` of each `asset` in each capacity `limit`. Several terms may count one asset."""
    tables = (case.generators, case.storage, case.large_loads)
    plants = pd.concat(table[["technology", "bus"]] for table in tables).rename_axis("asset")
    pairs = plants.reset_index().merge(case.capacity_terms, on="technology")
    return pairs[(pairs["zone"] == "") | (pairs["zone"] == pairs["bus"].map(case.buses["zone"]))]
