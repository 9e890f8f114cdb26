"""Name load that is out of all proportion to the network's demand."""

import pandas as pd

from flexcep.errors import InputError
from flexcep.io.time_axis.gaps import some

_FACTORS = {"system": 5.0, "zone": 10.0, "bus": 100.0}
"""A network's demand is one snapshot, which says less about a part than about the whole."""


def refuse_other_unit(load: pd.DataFrame, buses: pd.DataFrame, source: str) -> None:
    """Of load that names no unit: it is not taken as MW where kW or GW would fit far better."""
    peak, network_mw = load.sum(axis="columns").max(), buses["demand_mw"].clip(lower=0).sum()
    factor = 1000 / _FACTORS["system"]
    if min(peak, network_mw) > 0 and not 1 / factor < peak / network_mw < factor:
        raise InputError(
            f"{source}: gives no unit, and its peak of {peak:,.6g} seems not to be MW beside the "
            f"network's demand of {network_mw:,.6g} MW; set its unit, or the series' peak_factor"
        )


def load_doubts(demand: pd.DataFrame, buses: pd.DataFrame, level: str, source: str) -> list[str]:
    """Warnings on MW by (hour, bus). A network's demand may be mere shares, so none is refused."""
    drawn, usual_mw = demand.clip(lower=0), buses["demand_mw"].clip(lower=0)
    peak_mw, network_mw = drawn.sum(axis="columns").max(), usual_mw.sum()
    if network_mw <= 0:
        return []
    if not 1 / _FACTORS["system"] <= (ratio := peak_mw / network_mw) <= _FACTORS["system"]:
        return [
            f"Warning: {source}: load peaks at {peak_mw:,.6g} MW, which is implausible: it is "
            f"{ratio:,.4g} times the network's demand of {network_mw:,.6g} MW. Check the load's "
            "unit, or scale it with peak_factor"
        ]
    if level == "system":
        return []
    areas = buses["zone"] if level == "zone" else buses.index
    ratios = drawn.T.groupby(areas).sum().max(axis="columns") / usual_mw.groupby(areas).sum()
    ratios, factor = ratios[ratios.between(0, float("inf"), "neither")], _FACTORS[level]
    odd = {f"over {factor:g} times": ratios > factor, f"under 1/{factor:g} of": ratios < 1 / factor}
    return [
        f"Warning: {source}: the load of {level} {some(ratios.index[concerned])} is implausible: "
        f"it peaks at {size} its demand in the network. Check its unit"
        for size, concerned in odd.items()
        if concerned.any()
    ]
