"""A grid as it stands, before any study adds load, weather or candidates."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from flexcep.io.findings import remark

ENDS = ["from_bus", "to_bus"]
MAX_FILE_MB = 100
"""Of a MATPOWER or a PSS/E file."""
PLACEHOLDER_MW = 1e6
"""No plant or branch is this large: exporters write such a figure to mean no limit."""


@dataclass(frozen=True, eq=False)
class Network:
    """Each table is indexed by name, as text. An unknown number is NaN and an unknown text ""."""

    base_mva: float
    buses: pd.DataFrame
    """`name, latitude, longitude, zone, base_kv, demand_mw`."""
    branches: pd.DataFrame
    """Those in service, with the columns of a case's branches, and `transformer`.

    Those of a MATPOWER or a PSS/E file also have `rate_b_mw` and `rate_c_mw`.
    """
    generators: pd.DataFrame
    """`bus, capacity_mw, min_mw, fuel, cost_per_mwh, in_service, unlimited`.

    The capacity of an unlimited source is a stand-in, which a case raises if it could bind.
    """
    notes: tuple[str, ...] = ()
    """What was changed or left out on reading, and what is unusual."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """The `generators` and `storage` of a network that came from case tables, as they were."""
    links: pd.DataFrame = field(default_factory=pd.DataFrame)
    """With the columns of a case's links, if there are any."""
    star_points: tuple[str, ...] = ()
    """The buses that stand for the insides of three-winding transformers."""
    currency: str | None = None
    """That of its costs, where the source states one."""


def islands(buses: pd.Index, branches: pd.DataFrame) -> pd.Series:
    """The number of each bus's island, counted in the order of the buses."""
    ends = [buses.get_indexer(branches[end]) for end in ENDS]
    graph = sparse.coo_array((np.ones(len(branches)), ends), shape=(len(buses), len(buses)))
    return pd.Series(csgraph.connected_components(graph, directed=False)[1], buses)


def is_transformer(branches: pd.DataFrame, base_kv: pd.Series) -> pd.Series:
    """Which branches shift phase, or join two voltages that are known."""
    start_kv, end_kv = (branches[end].map(base_kv).astype(float) for end in ENDS)
    return (branches["shift_deg"] != 0) | ((start_kv - end_kv).abs() > 0)


def shape_notes(buses: pd.DataFrame, branches: pd.DataFrame) -> list[str]:
    """Notes on what is allowed but may be a slip: islands, negative values, no ratings."""
    built = branches[~branches["candidate"]]
    island = islands(buses.index, built)
    size = island.map(island.value_counts())
    firsts = size[~island.duplicated() & (size > 1)]
    listed = [f"{count:,} buses with bus {bus}" for bus, count in firsts.items()]
    return [
        *remark("Islands, each balanced by itself", listed if len(listed) > 1 else []),
        *remark("Buses that no branch in service reaches", size == 1),
        *remark("Buses with negative demand", buses["demand_mw"] < 0),
        *remark("Branches with negative reactance", built["reactance_pu"] < 0),
        *remark("Branches with no rating, so unlimited", built["rating_mw"].isna()),
    ]
