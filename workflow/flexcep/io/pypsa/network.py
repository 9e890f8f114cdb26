"""A PyPSA network as it stands, with its own load and availability, as a study's grid."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from flexcep.case.assemble import Parts
from flexcep.io.case_tables import checked_grid, grid_network
from flexcep.io.findings import Findings
from flexcep.io.network import Network
from flexcep.io.pypsa.branches import BASE_MVA
from flexcep.io.pypsa.components import differ
from flexcep.io.pypsa.snapshots import Horizon
from flexcep.io.pypsa.translation import translate


@dataclass(frozen=True, eq=False)
class PypsaNetwork(Network):
    """Its series cover the whole days among its snapshots, by hour beginning, and may be empty."""

    demand: pd.DataFrame = field(default_factory=pd.DataFrame)
    """MW by bus."""
    availability: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Fraction of capacity by profile."""
    lost_load_cost: float | None = None
    """The price of the generators that stand for shed load, if it has any."""
    snapshots: int = 1
    """How many it has, whether they make whole days or not."""
    weight: pd.DataFrame = field(default_factory=pd.DataFrame)
    """In one column, by the hours of `demand`: the hours of the year that each stands for."""


def read_pypsa(path: Path, drop: Collection[str] = ()) -> PypsaNetwork:
    found = translate(Findings(path, drop))
    peak = found.demand.iloc[found.demand.sum(axis="columns").argmax()]
    tables = found.tables | {"buses": found.tables["buses"].assign(demand_mw=peak)}
    # A plant may have no carrier, but a row is checked for a technology.
    plants = {name: tables[name].assign(technology="any") for name in ("generators", "storage")}
    parts = Parts(lambda name: f"{path}, as the case's {name}", {"base_mva": BASE_MVA})
    _, frames = checked_grid(replace(parts, content=tables | plants))
    for name in plants:
        frame = frames[name].assign(technology=tables[name]["technology"].astype(str))
        frames[name] = frame[frame["existing_mw"] > 0]

    horizon, notes = found.horizon, found.notes
    weight = hourly(horizon.weights[["objective"]] * horizon.to_year, horizon, totals=True)
    day = pd.DatetimeIndex(weight.index).normalize()
    whole = day.value_counts().loc[day].to_numpy() == 24
    if whole.any() and not whole.all():
        notes.append(f"Hours in no whole calendar day, which a study leaves out: {(~whole).sum()}")
    network = grid_network(BASE_MVA, frames, notes)
    return PypsaNetwork(
        **vars(replace(network, branches=network.branches.assign(**found.branch_details))),
        demand=hourly(found.demand, horizon)[whole],
        availability=hourly(found.availability, horizon)[whole],
        lost_load_cost=found.lost_load_cost,
        snapshots=len(horizon.kept),
        weight=weight[whole],
    )


def hourly(values: pd.DataFrame, horizon: Horizon, totals: bool = False) -> pd.DataFrame:
    """The means of every hour that the snapshots cover, if they are distinct times.

    A snapshot lasts until the next. Before a gap, such as between sample days, it lasts one step.
    `totals` are spread over their snapshot's length.
    """
    times = horizon.times
    if times is None or len(times) < 2 or not times.is_unique:
        return values[:0].set_axis(pd.DatetimeIndex([]))
    order = times.argsort()
    origin = times.min().floor("h")
    start = ((times[order] - origin) / pd.Timedelta(hours=1)).to_numpy()
    gap, stated = np.diff(start), horizon.weights["stores"].to_numpy()[order]
    step = min(float(np.median(gap)), 24.0)
    if differ(gap, stated[:-1]).any():
        length = np.append(np.where(gap > np.clip(stated[:-1], step, 24) + 1e-6, step, gap), step)
    else:
        length = stated
    edges = np.arange(np.floor(start[-1] + length[-1] + 1e-6) + 1)
    last = (np.searchsorted(start, edges, side="right") - 1).clip(min=0)
    elapsed = (edges - start[last]).clip(0, length[last])

    def by_hour(array: np.ndarray) -> np.ndarray:
        energy = array * length[:, None]
        before = np.cumsum(energy, axis=0) - energy
        return np.diff(before[last] + array[last] * elapsed[:, None], axis=0)

    covered = by_hour(np.ones((len(times), 1)))[:, 0] > 1 - 1e-6
    array = values.to_numpy(float)[order] / (length[:, None] if totals else 1.0)
    means = by_hour(array)[covered].round(9).clip(array.min(axis=0), array.max(axis=0))
    return pd.DataFrame(means, origin + pd.to_timedelta(edges[:-1][covered], "h"), values.columns)
