"""The state of the grid in one period of a dispatch."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case.case import Case
from flexcep.errors import InputError, suggest


@dataclass(frozen=True, eq=False)
class Period:
    day: str
    number: int
    base_mva: float
    buses: pd.DataFrame
    """The case's, with `angle_rad`, the ordinary `demand_mw` that is served, and all `load_mw`."""
    branches: pd.DataFrame
    """The case's, as far as they exist or are built."""
    units: pd.DataFrame
    """Generators, stores and the ends of links, by name.

    Each has `bus, fuel, mw, least_mw, most_mw, cost_per_mwh, existing_mw, capacity_mw, is_plant`.
    """


def choose_period(
    case: Case, plan: pd.Series, dispatch: xr.Dataset, day: str | None, number: int | None
) -> Period:
    """What is not given is chosen for the highest load: ordinary demand and large loads."""
    days, faults = case.days.index, []
    if day is not None and day not in days:
        hint = suggest(day, days) or f"; the first is {days[0]!r} and the last {days[-1]!r}"
        faults.append(f"--day: {day!r} is not a day of the case{hint}")
    if number is not None and not 0 <= number < case.periods:
        faults.append(f"--period: {number} is not a period of the case, 0 to {case.periods - 1}")
    if faults:
        raise InputError(*faults)
    served_mw = dispatch["served_mw"].sum("tier")
    load_mw = (case.demand.sum("bus") + served_mw.sum("load")).to_series()
    wanted = [slice(None) if given is None else [given] for given in (day, number)]
    day, number = load_mw.loc[tuple(wanted)].idxmax()
    at = {"day": day, "period": number}
    now = dispatch.assign(served_mw=served_mw).sel(at)

    def value(name: str, table: pd.DataFrame) -> pd.Series:
        return (now[name].to_series() if len(table) else pd.Series(dtype=float))[table.index]

    def capacity_mw(table: pd.DataFrame) -> pd.Series:
        return table["existing_mw"] + plan.reindex(table.index, fill_value=0.0)

    def fixed(table: pd.DataFrame, bus: str, fuel: pd.Series | str, mw: pd.Series) -> pd.DataFrame:
        """A store depends on other periods and a link's end on the other, so neither may move."""
        outputs = dict.fromkeys(("mw", "least_mw", "most_mw"), mw)
        return pd.DataFrame({"bus": table[bus], "fuel": fuel, **outputs}).assign(
            cost_per_mwh=0.0, existing_mw=0.0, capacity_mw=capacity_mw(table), is_plant=False
        )

    plants, stores, links, buses = case.generators, case.storage, case.links, case.buses
    available = plants["profile"].map(case.availability.sel(at).to_series()).astype(float)
    available, mw = available.fillna(1.0), value("generation_mw", plants)
    least_mw = plants["min_output"].clip(upper=available) * capacity_mw(plants)
    generators = plants[["bus", "cost_per_mwh", "existing_mw"]].assign(
        fuel=plants["technology"],
        mw=mw,
        least_mw=np.minimum(least_mw, mw.clip(lower=0)),
        most_mw=np.maximum(available * capacity_mw(plants), mw),
        capacity_mw=capacity_mw(plants),
        is_plant=True,
    )
    delivered = stores["discharge_efficiency"] * value("discharge_mw", stores)
    sent, back, share = value("sent_mw", links), value("sent_back_mw", links), links["efficiency"]
    units = pd.concat(
        [
            generators,
            fixed(stores, "bus", stores["technology"], delivered - value("charge_mw", stores)),
            fixed(links, "from_bus", "link", share * back - sent).add_suffix(" from", axis=0),
            fixed(links, "to_bus", "link", share * sent - back).add_suffix(" to", axis=0),
        ]
    )

    demand_mw = case.demand.sel(at).to_series() - value("shed_mw", buses)
    large_mw = value("served_mw", case.large_loads).groupby(case.large_loads["bus"]).sum()
    other_mw = value("spill_mw", buses) + large_mw.reindex(buses.index, fill_value=0.0)
    if "injected_mw" in now:  # By the variables of a user's hook.
        other_mw -= value("injected_mw", buses)
    buses = buses.assign(
        angle_rad=value("angle_rad", buses), demand_mw=demand_mw, load_mw=demand_mw + other_mw
    )
    built = ~case.branches["candidate"] | (plan.reindex(case.branches.index) > 0.5)
    units = units[units["capacity_mw"] > 0]
    return Period(str(day), int(number), case.base_mva, buses, case.branches[built], units)
