"""Which links a linear model could use to burn energy."""

import pandas as pd

from flexcep.case.case import Case


def burning_links(case: Case) -> pd.Index:
    """Those that could gain by sending both ways at once."""
    links = case.links
    gains = (links["efficiency"] < 1) | (links["cost_per_mwh"] < 0)
    return links.index[links["reversible"] & gains]
