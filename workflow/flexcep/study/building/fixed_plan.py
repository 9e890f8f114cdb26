"""A plan that is put together from other experiments' plans, to be evaluated as it is."""

from pathlib import Path

import pandas as pd

from flexcep.case.case import Case
from flexcep.errors import FlexcepError, InputError, suggest
from flexcep.methods.outcome import Plan
from flexcep.results.plan import read_plan, sizes
from flexcep.results.store import read_result
from flexcep.study.building.assets import co_sited_name
from flexcep.study.config.schema import FixedPlan


def put_together(recipe: FixedPlan, case: Case, results: dict[str, Path]) -> Plan:
    """One plan whole, some technologies as other plans have them, and what loads bring."""
    plan = pd.Series(dtype=float)
    plants = (case.generators, case.storage, case.large_loads)
    technology = pd.concat([table["technology"] for table in plants])
    if recipe.of:
        table = _plan_table(results[recipe.of])
        plan = sizes(table[~table["technology"].isin(recipe.without)])
    elif recipe.file:
        plan = read_plan(recipe.file, case)
        plan = plan[~technology.reindex(plan.index).isin(recipe.without)]

    for source, names in recipe.add.items():
        if unknown := [name for name in names if name not in set(technology)]:
            cause = f"'{unknown[0]}' is no technology of this experiment"
            raise InputError(f"fixed_plan.add.{source}: {cause}{suggest(unknown[0], technology)}")
        table = _plan_table(results[source])
        kept = plan[~technology.reindex(plan.index).isin(names)]
        plan = pd.concat([kept, sizes(table[table["technology"].isin(names)])])

    for name, load in case.large_loads.iterrows():
        if (brought := recipe.co_site.get(load["technology"])) and plan.get(name, 0) > 0:
            units = round(plan[name] / load["unit_mw"], 9)
            plan[co_sited_name(brought.technology, name)] = units * brought.mw

    assets = [*technology.index, *case.branches.index, *case.links.index]
    assets += list(case.custom_variables.index)
    if len(foreign := plan.index.difference(assets)):
        raise InputError(
            f"fixed_plan: {' and '.join(recipe.sources)} built {', '.join(foreign[:10])}, "
            "which this experiment cannot build; give it their large_loads, site_tables and hooks, "
            "or leave large loads out by fixed_plan.without"
        )
    return plan


def _plan_table(folder: Path) -> pd.DataFrame:
    result = read_result(folder)
    if result.plan is None:
        raise FlexcepError(f"{folder}: has no plan to build on; its status is {result.status}")
    return result.plan
