"""What every map is made of: a network, layers on its buses and branches, and notes for hover."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import Colormap, to_hex
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from flexcep.case.case import Case
from flexcep.report import wording
from flexcep.report.buses import bus_names

Chart = dict[str, Any]
"""A chart, or a part of one, as JSON."""

SAME_PLACE = 2e-4
"""Of a map's width: buses that are closer share a position."""
WIDEST_RING = 0.004
"""Of a map's width: how far buses that share a position are set from it."""


@dataclass(frozen=True, eq=False)
class Canvas:
    case: Case
    positions: pd.DataFrame
    lines: pd.DataFrame
    """The branches and links that are drawn, with their ends."""

    def chart(self, views: Iterable[Chart], bus_notes: Iterable[Chart] = ()) -> Chart:
        """A map whose reader chooses one of `views`. The notes here hold in all of them."""
        buses, is_map = self.positions.index, "latitude" in self.positions
        x, y = apart(self.positions.to_numpy()).round(6).T
        kv = self.case.buses.reindex(columns=["base_kv"])["base_kv"].dropna()
        ratings = self.case.branches["rating_mw"].dropna()
        return {
            "type": "map",
            "buses": {
                "ids": buses.tolist(),
                "names": bus_names(buses, self.case),
                "x": x.tolist(),
                "y": y.tolist(),
                "stretch": 1 / max(np.cos(np.radians(y.mean())), 0.1) if is_map else None,
                "notes": [self.bus_note("Voltage", kv, "kV")],
            },
            "lines": {
                "names": self.lines.index.tolist(),
                "from": buses.get_indexer(self.lines["from_bus"]).tolist(),
                "to": buses.get_indexer(self.lines["to_bus"]).tolist(),
                "notes": [self.line_note("Rating", ratings, "MW")],
            },
            "bus_notes": list(bus_notes),
            "views": list(views),
            "opened": 0,
        }

    def at_buses(self, buses: Iterable[str], **looks: Any) -> Chart:
        """A layer of markers, with a `colour`, `size` and `symbol` for all or for each."""
        return {"on": "buses", "at": self.positions.index.get_indexer(buses).tolist(), **looks}

    def on_lines(self, lines: Iterable[str], **looks: Any) -> Chart:
        """A layer of lines, with a `colour` for all or for each, a `width` and a `dash`."""
        return {"on": "lines", "at": np.flatnonzero(self.lines.index.isin(lines)).tolist(), **looks}

    def bus_note(self, label: str, values: pd.Series, unit: str = "") -> Chart:
        return _note(label, values, unit, self.positions.index)

    def line_note(self, label: str, values: pd.Series, unit: str = "") -> Chart:
        return _note(label, values, unit, self.lines.index)


def view(title: str, layers: Iterable[Chart], **parts: Any) -> Chart:
    """It may also have `bus_notes`, `line_notes`, a `key` and a `scale`."""
    return {"title": title, "layers": [layer for layer in layers if layer["at"]], **parts}


def key(label: str, colour: str, shape: str) -> Chart:
    """An entry of the legend: a `circle`, a `square`, or a `solid`, `dash` or `dot` line."""
    return {"label": label, "colour": colour, "shape": shape}


def scale(label: str, colours: Colormap, low: float, high: float) -> Chart:
    """The colours of the layers that have `values`."""
    steps = [to_hex(colour) for colour in colours(np.linspace(0, 1, 12))]
    return {"label": label, "colours": steps, "low": float(low), "high": float(high)}


def apart(points: np.ndarray) -> np.ndarray:
    """Set the buses of one substation on a small ring, so that zooming in tells them apart."""
    width = np.ptp(points, axis=0).max() or 1.0
    pairs = KDTree(points).query_pairs(SAME_PLACE * width, output_type="ndarray").T
    together = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(len(points),) * 2)
    place = connected_components(together, directed=False)[1]
    _, first, counts = np.unique(place, return_index=True, return_counts=True)
    nearest = KDTree(points[first]).query(points[first], k=2)[0][:, 1]
    radius = np.minimum(nearest / 4, WIDEST_RING * width)
    turn = 2 * np.pi * pd.Series(place).groupby(place).cumcount().to_numpy() / counts[place]
    ring = (radius * (counts > 1))[place, None] * np.c_[np.cos(turn), np.sin(turn)]
    return points[first][place] + ring


def _note(label: str, values: pd.Series, unit: str, index: pd.Index) -> Chart:
    """A line of the hover text of each bus or line that has a value, which is a number or text."""
    texts = {name: v if isinstance(v, str) else wording.figures(v) for name, v in values.items()}
    return {"label": label, "unit": unit, "texts": [texts.get(name, "") for name in index]}
