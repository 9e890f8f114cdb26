"""Every component, and what follows from them for a whole case."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from flexcep.case.case import Case
from flexcep.case.custom import named_assets
from flexcep.components.branches import Branches
from flexcep.components.capacity_limits import CapacityLimits
from flexcep.components.component import Component, Tables
from flexcep.components.custom import Custom
from flexcep.components.demand import Demand
from flexcep.components.generators import Generators
from flexcep.components.large_loads import LargeLoads
from flexcep.components.limits import Limits
from flexcep.components.links import Links
from flexcep.components.outages import Outages
from flexcep.components.storage import Storage

COMPONENTS: list[Component] = [
    Generators(),
    Storage(),
    LargeLoads(),
    Demand(),
    Branches(),
    Links(),
    Limits(),
    CapacityLimits(),
    Outages(),
    Custom(),
]
"""Each may refer to the variables of those before it."""


def decisions(case: Case) -> pd.DataFrame:
    """The `decision_table` of every asset. One that `is_named` by a custom row has no twin."""
    tables = [table for each in COMPONENTS if (table := each.decisions(case)) is not None]
    numbers = dict.fromkeys(["existing", "step", "most", "annual_cost"], float)
    table = pd.concat(tables).astype(numbers | {"integer": bool}).rename_axis("asset")
    return table.assign(is_named=table.index.isin(named_assets(case)))


def candidates(case: Case) -> pd.DataFrame:
    """The decisions of which anything can be built."""
    table = decisions(case)
    return table[table["most"] > 0]


def axes(case: Case) -> dict[str, np.ndarray]:
    """The coordinates of a dispatch."""
    labels = {"day": case.days.index, "period": pd.RangeIndex(case.periods)}
    labels |= {name: index for each in COMPONENTS for name, index in each.axes(case).items()}
    return {
        name: index.to_numpy(int if index.dtype == int else object)
        for name, index in labels.items()
    }


def caveat(case: Case, solution: Any) -> str:
    """Sentences to append to a result whose gap may stay open. `solution` may be None."""
    dispatch = None if solution is None else solution.dispatch
    return "".join(component.caveat(case, dispatch) for component in COMPONENTS)


def restrict(case: Case, kept: Collection[str]) -> Case:
    """The case in which only the candidates in `kept` can be built."""
    return _changed(case, lambda component: component.restricted(case, kept))


def with_plan(case: Case, plan: pd.Series) -> Case:
    """The case in which to operate a plan: its circuits exist, and only its plants can be built.

    No rule on what is built applies. The circuits need no big-M then, and their cost is not in it.
    """
    restricted = restrict(case, set(plan.index))
    return _changed(restricted, lambda component: component.operated(restricted))


def capped(case: Case, most_mw: pd.Series) -> Case:
    """The case with these maxima where they are lower, but with room for a unit."""
    return _changed(case, lambda component: component.capped(case, most_mw))


def priced(case: Case) -> Case:
    """The case in which a given plan is judged: it may miss any requirement, at a price."""
    return _changed(case, lambda component: component.priced(case))


def _changed(case: Case, tables: Callable[[Component], Tables]) -> Case:
    changes: dict = {name: table for each in COMPONENTS for name, table in tables(each).items()}
    return replace(case, **changes)
