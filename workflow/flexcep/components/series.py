"""The data that differ from one day to the next."""

import numpy as np
import pandas as pd

from flexcep.case.case import Case
from flexcep.case.links import burning_links
from flexcep.components.ramping import binding_ramps


def series_items(case: Case) -> dict[str, pd.Index]:
    """The name of each series, and the buses, generators or links that have one.

    A series is in one bound only, so a ramp limit and a link have one for each direction.
    """
    demand = case.demand.to_numpy()
    generators = case.generators
    varies, must_run = generators["profile"] != "", generators["min_output"] > 0
    ramping = generators.index[varies & must_run & generators.index.isin(binding_ramps(case).index)]
    return {
        "demand": case.buses.index[(demand != 0).any(axis=(0, 1))],
        "sheddable": case.buses.index[(demand > 0).any(axis=(0, 1))],
        "availability": generators.index[varies],
        "must_run": generators.index[must_run],
        "ramp_up": ramping,
        "ramp_down": ramping,
        "may_send": burning_links(case),
        "may_send_back": burning_links(case),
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

    def must_run(generators: pd.Index) -> np.ndarray:
        min_output = case.generators.loc[generators, "min_output"].to_numpy(float)
        return np.minimum(min_output[:, None], availability(generators))

    least = must_run(items["ramp_up"])
    steady = binding_ramps(case)[items["ramp_up"]].to_numpy(float)
    ramp = np.maximum(steady[:, None], np.abs(least - np.roll(least, 1, axis=2)))
    opened = np.ones((len(demand), len(items["may_send"]), case.periods))
    return {
        "demand": demand[:, case.buses.index.get_indexer(items["demand"])],
        "sheddable": demand[:, case.buses.index.get_indexer(items["sheddable"])].clip(min=0),
        "availability": availability(items["availability"]),
        "must_run": must_run(items["must_run"]),
        "ramp_up": ramp,
        "ramp_down": ramp,
        "may_send": opened,
        "may_send_back": opened,
    }
