"""Where to draw each bus: at its coordinates, or else in a schematic of the network."""

import numpy as np
import pandas as pd
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

PIVOTS = 40
MOST_RELAXED_BUSES = 1000
"""Relaxing holds a distance for every pair of buses, so larger networks do without it."""


def bus_positions(buses: pd.DataFrame, branches: pd.DataFrame) -> pd.DataFrame:
    """Either `longitude` and `latitude`, or a schematic's `x` and `y`, by bus.

    Coordinates are used when most buses have them. A bus without is drawn at the nearest that has.
    """
    ends = tuple(buses.index.get_indexer(branches[end]) for end in ("from_bus", "to_bus"))
    graph = coo_array((np.ones(len(branches)), ends), shape=(len(buses),) * 2).tocsr()
    places = buses.reindex(columns=["longitude", "latitude"]).astype(float)
    known = np.flatnonzero(places.notna().all(axis=1))
    if 2 * len(known) > len(buses) and len(places.iloc[known].drop_duplicates()) > 1:
        *_, nearest = dijkstra(
            graph, False, known, return_predecessors=True, unweighted=True, min_only=True
        )
        if (nearest >= 0).all():
            places = places.iloc[nearest].set_axis(buses.index)
            turns = ((places["longitude"] - places["longitude"].iloc[0]) / 360).round()
            return places.assign(longitude=places["longitude"] - 360 * turns)  # 178, -178: 182.
    return pd.DataFrame(_schematic(graph), buses.index, ["x", "y"])


def _schematic(graph: csr_array) -> np.ndarray:
    """Points whose distances resemble the number of branches between the buses.

    Pivot scaling (Brandes and Pich 2006) gives the outline, and stress majorisation the detail.
    """
    count = graph.shape[0]
    pivots = np.unique(np.linspace(0, count - 1, PIVOTS).astype(int))
    squares = _hops(graph, pivots).T ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    vectors, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    points = np.random.default_rng(0).normal(scale=1e-3, size=(count, 2))  # Parts equal buses.
    points[:, : min(count, 2)] += vectors[:, :2] * np.sqrt(sizes[:2])
    if 1 < count <= MOST_RELAXED_BUSES:
        hops = _hops(graph, np.arange(count))
        weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
        totals = weights.sum(axis=1, keepdims=True)
        for _ in range(100):
            push = weights * hops / np.maximum(cdist(points, points), 1e-9)
            wanted = (weights - push) @ points + push.sum(axis=1, keepdims=True) * points
            points = 0.2 * points + 0.8 * wanted / totals
    points -= points.mean(axis=0)
    return points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]  # The long way across.


def _hops(graph: csr_array, sources: np.ndarray) -> np.ndarray:
    """Branches from each source to each bus. Islands are set a little further than the rest."""
    hops = dijkstra(graph, directed=False, indices=sources, unweighted=True)
    return np.nan_to_num(hops, posinf=0.75 * hops[np.isfinite(hops)].max() + 1)
