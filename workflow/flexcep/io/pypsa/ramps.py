"""The ramp limits that PyPSA's optimiser holds generators and links to."""

import pandas as pd

from flexcep.io.pypsa.components import Components

SWITCHES = {"ramp_limit_up": "ramp_limit_start_up", "ramp_limit_down": "ramp_limit_shut_down"}


def ramp_limit(parts: Components, way: str) -> pd.Series:
    """The tightest move from one snapshot to the next, as a share of `p_nom`, or else NaN.

    A start-up or shut-down ramp makes a blank limit 1, even if the component is not committable.
    """
    limit, switched = parts.over_time(way, "min"), parts.names[parts[SWITCHES[way]].notna()]
    limit[switched] = parts.series(way, switched).fillna(1.0).min()
    return limit


def starts_outside(parts: Components) -> pd.Series:
    """Where `p_init` may be out of the working range, so that even a wide ramp limit can bind."""
    size = parts["p_nom"].mask(parts["p_nom_extendable"], parts["p_nom_min"])
    low, high = parts.over_time("p_min_pu", "min"), parts.over_time("p_max_pu", "max")
    grows_away = parts["p_nom_extendable"] & ((low > 0) | (high < 0))
    return parts["p_init"].notna() & (
        ~parts["p_init"].between(low * size, high * size) | grows_away
    )
