"""The state of the grid in one period of a dispatch."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexcep.check.system import System
from flexcep.errors import InputError
from flexcep.tables.columns import suggest


@dataclass(frozen=True, eq=False)
class Period:
    day: str
    number: int
    base_mva: float
    buses: pd.DataFrame
    """The case's, with `angle_rad`, the `demand_mw` that is served, and `other_mw`.

    That is what large loads take and what is spilled.
    """
    branches: pd.DataFrame
    """The case's, as far as they exist or are built."""
    units: pd.DataFrame
    """Generators, stores and the ends of links, by name.

    Each has `bus, fuel, mw, least_mw, most_mw, cost_per_mwh, capacity_mw, is_plant`, and the
    `existing_mw` of a plant.
    """


def choose_period(system: System, day: str | None, number: int | None) -> Period:
    """What is not given is chosen for the highest load: ordinary demand and large loads."""
    case = system.case
    faults = []
    if day is not None and day not in case.days.index:
        days = case.days.index
        hint = suggest(day, days) or f"; the first is {days[0]!r} and the last {days[-1]!r}"
        faults.append(f"--day: {day!r} is not a day of the case{hint}")
    if number is not None and not 0 <= number < case.periods:
        faults.append(f"--period: {number} is not a period of the case, 0 to {case.periods - 1}")
    if faults:
        raise InputError(*faults)
    load_mw = case.demand.to_numpy().sum(axis=2) + system["served_mw"].sum(axis=(2, 3))
    if day is not None:
        load_mw[case.days.index != day] = -np.inf
    if number is not None:
        load_mw[:, np.arange(case.periods) != number] = -np.inf
    position, number = divmod(int(load_mw.argmax()), case.periods)
    at = position, number

    other_mw = system["spill_mw"][at].copy()
    sites = system.bus_positions(case.large_loads["bus"])
    np.add.at(other_mw, sites, system["served_mw"][at].sum(axis=1))
    buses = case.buses.assign(
        angle_rad=system["angle_rad"][at],
        demand_mw=case.demand.to_numpy()[at] - system["shed_mw"][at],
        other_mw=other_mw,
    )
    units = pd.concat([_generators(system, at), *_fixed_units(system, at)])
    return Period(
        case.days.index[position],
        number,
        case.base_mva,
        buses,
        case.branches[system.in_service],
        units[units["capacity_mw"] > 0],
    )


def _generators(system: System, at: tuple[int, int]) -> pd.DataFrame:
    plants, shares = system.case.generators, system.case.availability[at].to_series()
    available = plants["profile"].map(shares).astype(float).fillna(1.0)
    capacity_mw = system.capacity_mw(plants)
    least_mw, most_mw = (
        plants["min_output"].clip(upper=available) * capacity_mw,
        available * capacity_mw,
    )
    mw = system["generation_mw"][at]
    return plants[["bus", "cost_per_mwh", "existing_mw"]].assign(
        fuel=plants["technology"],
        mw=mw,
        least_mw=np.minimum(least_mw, mw.clip(min=0)),
        most_mw=np.maximum(most_mw, mw),
        capacity_mw=capacity_mw,
        is_plant=True,
    )


def _fixed_units(system: System, at: tuple[int, int]) -> list[pd.DataFrame]:
    """A store depends on other periods, and a link's end on the other end, so neither may move."""
    stores, links = system.case.storage, system.case.links
    sent, back, share = system["sent_mw"][at], system["sent_back_mw"][at], links["efficiency"]
    delivered = stores["discharge_efficiency"] * system["discharge_mw"][at]

    def fixed(table: pd.DataFrame, bus: str, fuel: pd.Series | str, mw: pd.Series) -> pd.DataFrame:
        outputs = dict.fromkeys(("mw", "least_mw", "most_mw"), mw)
        return pd.DataFrame({"bus": table[bus], "fuel": fuel, **outputs}).assign(
            cost_per_mwh=0.0, existing_mw=0.0, capacity_mw=system.capacity_mw(table), is_plant=False
        )

    return [
        fixed(stores, "bus", stores["technology"], delivered - system["charge_mw"][at]),
        fixed(links, "from_bus", "link", share * back - sent).add_suffix(" from", axis=0),
        fixed(links, "to_bus", "link", share * sent - back).add_suffix(" to", axis=0),
    ]
