"""A grid as it stands, before any study adds load, weather or candidates."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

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


def remark(what: str, names: Iterable[str]) -> list[str]:
    """A note that counts and lists what it concerns, or none if it concerns nothing."""
    names = list(names)
    more = f" and {len(names) - 10:,} more" if len(names) > 10 else ""
    return [f"{what} ({len(names):,}): {', '.join(names[:10])}{more}"] if names else []


def numbered(prefix: str, numbers: Iterable[float]) -> pd.Index:
    """Names from whole numbers."""
    return pd.Index([f"{prefix}{number:.0f}" for number in numbers], dtype=str)


def shape_notes(buses: pd.DataFrame, branches: pd.DataFrame) -> list[str]:
    """Notes on what is allowed but may be a slip: islands, negative values, no ratings."""
    built = branches[~branches["candidate"]]
    ends = [buses.index.get_indexer(built[end]) for end in ("from_bus", "to_bus")]
    graph = sparse.coo_array((np.ones(len(built)), ends), shape=(len(buses), len(buses)))
    island = csgraph.connected_components(graph, directed=False)[1]
    sizes = np.bincount(island)
    firsts = np.unique(island, return_index=True)[1]
    islands = [f"{sizes[island[i]]:,} buses with bus {buses.index[i]}" for i in firsts]
    islands = [text for text, size in zip(islands, sizes, strict=True) if size > 1]
    return [
        *remark("Islands, each balanced by itself", islands if len(islands) > 1 else []),
        *remark("Buses that no branch in service reaches", buses.index[sizes[island] == 1]),
        *remark("Buses with negative demand", buses.index[buses["demand_mw"] < 0]),
        *remark("Branches with negative reactance", built.index[built["reactance_pu"] < 0]),
        *remark("Branches with no rating, so unlimited", built.index[built["rating_mw"].isna()]),
    ]
