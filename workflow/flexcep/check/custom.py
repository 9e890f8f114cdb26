"""Whether a plan and its dispatch meet a user's own constraints, and what its own costs come to."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.case.custom import largest_coefficients
from flexcep.check.plan import UNIT_TOLERANCE
from flexcep.check.system import RELATIVE_TOLERANCE, Miss, System, column

ARRAYS = {"output": "generation_mw", "level": "level_mwh"}
"""A quantity's name in a dispatch, where that is not its own with `_mw`."""
NAMED = 5


@dataclass(frozen=True, eq=False)
class CustomAudit:
    rows: pd.DataFrame
    """`scope, value, lower, upper, excess, met` by name. A day's value is that of its worst."""
    investment_cost: float
    operating_cost: float
    penalty: float
    gross_cost: float


def audit_custom(system: System) -> CustomAudit:
    case = system.case
    rows, terms = case.custom_constraints, case.custom_terms
    probability, scope = column(case.days, "probability"), rows["scope"].to_numpy()
    row = rows.index.get_indexer(terms["constraint"])
    amounts = _quantities(system) * column(terms, "coefficient")
    values, gross = np.zeros((2, len(rows), len(probability)))
    np.add.at(values, row, amounts.T)
    np.add.at(gross, row, abs(amounts.T))
    for by_day in (values, gross):
        by_day[scope != "day"] = by_day[scope != "day"] @ probability[:, None] / probability.sum()

    beyond = np.fmax(
        column(rows, "lower")[:, None] - values, values - column(rows, "upper")[:, None]
    )
    beyond = np.nan_to_num(beyond, nan=-np.inf)
    largest = largest_coefficients(case).to_numpy()[:, None]
    allowed = system.tolerance * largest + RELATIVE_TOLERANCE * gross
    allowed[scope == "year"] = (
        RELATIVE_TOLERANCE * np.fmax(gross, case.periods * largest)[scope == "year"]
    )
    allowed[scope == "investment"] += UNIT_TOLERANCE * gross[scope == "investment"]
    days_a_year = np.where(scope == "day", HOURS_PER_YEAR / case.periods / case.period_hours, 1.0)
    excess = days_a_year * (beyond.clip(min=0) @ probability)

    is_cost = scope[row] == "cost"
    invested = (terms["quantity"] == "capacity").to_numpy()
    mean = probability @ amounts
    return CustomAudit(
        rows[["scope", "lower", "upper"]].assign(
            value=values[np.arange(len(rows)), beyond.argmax(axis=1)],
            excess=excess,
            met=(beyond <= allowed).all(axis=1),
        ),
        investment_cost=float(mean[is_cost & invested].sum()),
        operating_cost=float(mean[is_cost & ~invested].sum()),
        penalty=float(np.nan_to_num(column(rows, "penalty")) @ excess),
        gross_cost=float(abs(mean[is_cost]).sum()),
    )


def missed_constraints(case: Case, rows: pd.DataFrame) -> Iterator[Miss]:
    missed = rows[~rows["met"]]
    is_rule = missed["scope"] == "investment"
    is_hard = case.custom_constraints["penalty"][missed.index].isna()
    yield from (("investment", said) for said in _sentences(missed[is_rule]))
    yield from (("hard", said) for said in _sentences(missed[~is_rule & is_hard]))
    yield from (("priced", said) for said in _sentences(missed[~is_rule & ~is_hard]))


def _sentences(missed: pd.DataFrame) -> Iterator[str]:
    for row in missed.head(NAMED).itertuples():
        beyond = np.fmax(row.lower - row.value, row.value - row.upper)
        when = " on its worst day" * (row.scope == "day")
        yield f"constraint {row.Index!r} is missed by {beyond:,.7g}{when}"
    if len(missed) > NAMED:
        yield f"{len(missed) - NAMED:,} more custom constraints are missed"


def _quantities(system: System) -> np.ndarray:
    """Each term's, by (day, term)."""
    case, terms = system.case, system.case.custom_terms
    existing = pd.concat(t["existing_mw"] for t in (case.generators, case.storage, case.links))
    capacity = existing.add(system.plan, fill_value=0.0)
    values = np.ones((len(case.days), len(terms)))
    for quantity, at in terms.groupby("quantity").indices.items():
        own = terms.iloc[at]
        if quantity == "capacity":
            values[:, at] = capacity.reindex(own["item"], fill_value=0.0).to_numpy(float)
        elif quantity != "constant":
            array, labels = _array(system, quantity)
            places = [own["period"].to_numpy(int), labels.get_indexer(own["item"])]
            places += [own["tier"].to_numpy(int)] if quantity == "served" else []
            values[:, at] = array[:, *places]
    times = capacity.reindex(terms["times"], fill_value=0.0).to_numpy(float)
    return values * np.where(terms["times"] == "", 1.0, times)


def _array(system: System, quantity: str) -> tuple[np.ndarray, pd.Index]:
    if quantity in ("demand", "availability"):
        series = getattr(system.case, quantity)
        return series.to_numpy(), series.indexes[series.dims[2]]
    name = "custom_value" if quantity == "custom" else ARRAYS.get(quantity, f"{quantity}_mw")
    return system[name], system.labels[system.axes[name][0]]
