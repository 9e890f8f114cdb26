"""The data that differ from one day to the next."""

import numpy as np
import pandas as pd

from flexcep.case.case import Case


def series_items(case: Case) -> dict[str, pd.Index]:
    """The name of each series, and the buses or generators that have one."""
    demand = case.demand.to_numpy()
    generators = case.generators
    return {
        "demand": case.buses.index[(demand != 0).any(axis=(0, 1))],
        "sheddable": case.buses.index[(demand > 0).any(axis=(0, 1))],
        "availability": generators.index[generators["profile"] != ""],
        "must_run": generators.index[generators["min_output"] > 0],
    }


def series_values(case: Case) -> dict[str, np.ndarray]:
    """Each series by (day, item, period), for the items of `series_items`."""
    items = series_items(case)
    demand = case.demand.to_numpy().transpose(0, 2, 1)
    # A blank profile is not found, so it gets position -1: the row of ones appended here.
    profiles = case.availability.to_numpy().transpose(0, 2, 1)
    profiles = np.concatenate([profiles, np.ones_like(demand[:, :1])], axis=1)
    names = pd.Index(case.availability["profile"].to_numpy(), dtype=object)

    def availability(generators: pd.Index) -> np.ndarray:
        return profiles[:, names.get_indexer(case.generators.loc[generators, "profile"])]

    min_output = case.generators.loc[items["must_run"], "min_output"].to_numpy(float)
    return {
        "demand": demand[:, case.buses.index.get_indexer(items["demand"])],
        "sheddable": demand[:, case.buses.index.get_indexer(items["sheddable"])].clip(min=0),
        "availability": availability(items["availability"]),
        "must_run": np.minimum(min_output[:, None], availability(items["must_run"])),
    }
