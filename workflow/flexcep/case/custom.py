"""The tables that hold a user's own variables, constraints and costs. `flexcep.extend` fills them.

A term is `coefficient * quantity[item, period]`, and a series may be multiplied by the capacity of
the asset that is named under `times`. Rows that are not of a single day take each term's mean over
the days.
"""

import pandas as pd

from flexcep.case.case import Case
from flexcep.case.schema import OPERATION, QUANTITIES


def own_investments(case: Case) -> pd.DataFrame:
    return case.custom_variables[case.custom_variables["stage"] == "investment"]


def own_day_variables(case: Case) -> pd.DataFrame:
    return case.custom_variables[case.custom_variables["stage"] != "investment"]


def named_assets(case: Case) -> pd.Index:
    """The assets and buses that some term refers to."""
    return pd.Index(pd.concat([case.custom_terms["item"], case.custom_terms["times"]]).unique())


def largest_coefficients(case: Case) -> pd.Series:
    """By constraint, the size of its largest term: on the model's own operation if it has any."""
    terms, names = case.custom_terms, case.custom_constraints.index
    sizes = terms["coefficient"].abs().replace(0.0, float("nan"))
    largest = pd.Series(float("nan"), names)
    for quantities in (OPERATION, ["custom"], QUANTITIES):
        own = sizes[terms["quantity"].isin(quantities)]
        largest = largest.fillna(own.groupby(terms["constraint"]).max())
    return largest.fillna(1.0)


def is_dimensionless(case: Case) -> pd.Series:
    """Which terms are on a share, a count of circuits or a one, and not on MW or MWh."""
    terms, circuits = case.custom_terms, case.branches.index
    quantity = terms["quantity"]
    unsized = (terms["times"] == "") | terms["times"].isin(circuits)
    is_circuit = (quantity == "capacity") & terms["item"].isin(circuits)
    return (quantity == "constant") | is_circuit | ((quantity == "availability") & unsized)
