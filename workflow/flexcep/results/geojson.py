"""Plans and headroom as GeoJSON (RFC 7946). There is no file where no bus has a position."""

import json
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from flexcep.case.case import Case
from flexcep.files import atomic_path, remove


def write_plan_geojson(plan: pd.DataFrame, case: Case, path: Path) -> None:
    """From a plan.csv by asset: a line for each branch or link, and a point for all else."""
    ends = pd.concat(table[["from_bus", "to_bus"]] for table in (case.branches, case.links))
    table = plan.join(ends).rename_axis("asset").reset_index()
    places = [
        [row.from_bus, row.to_bus] if row.kind in ("branch", "link") else [row.bus]
        for row in table.itertuples()
    ]
    _write(table, places, case, path)


def write_bus_geojson(table: pd.DataFrame, case: Case, path: Path) -> None:
    """A point for each row, at its `bus`."""
    _write(table, ([bus] for bus in table["bus"]), case, path)


def _write(table: pd.DataFrame, places: Iterable[Sequence[str]], case: Case, path: Path) -> None:
    known = case.buses[["longitude", "latitude"]].dropna()
    if known.empty:
        return remove(path)
    known["longitude"] = known["longitude"].where(lambda east: east <= 180, lambda east: east - 360)
    positions = dict(zip(known.index, known.to_numpy().tolist(), strict=True))
    table = table.assign(bus_name=table["bus"].map(case.buses["name"])).astype(object)
    rows = table.where(table.notna() & (table != ""), None).to_dict("records")
    features = [
        {
            "type": "Feature",
            "geometry": _geometry(list(map(positions.get, buses))),
            "properties": row,
        }
        for row, buses in zip(rows, places, strict=True)
    ]
    with atomic_path(path) as temporary:
        collection = {"type": "FeatureCollection", "features": features}
        temporary.write_text(json.dumps(collection, allow_nan=False) + "\n")


def _geometry(points: list[Any]) -> dict[str, Any] | None:
    if None in points:
        return None
    if len(points) == 1:
        return {"type": "Point", "coordinates": points[0]}
    return _line(*points)


def _line(start: list[float], end: list[float]) -> dict[str, Any]:
    """It goes the short way round, and is cut where it crosses the antimeridian (section 3.1.9)."""
    (x0, y0), (x1, y1) = start, end
    # An end that lies on the antimeridian belongs to the side of the other.
    x0 = math.copysign(x0, x1) if abs(x0) == 180 else x0
    x1 = math.copysign(x1, x0) if abs(x1) == 180 else x1
    if abs(x1 - x0) <= 180:
        return {"type": "LineString", "coordinates": [[x0, y0], [x1, y1]]}
    edge = math.copysign(180, x0)
    y = y0 + (y1 - y0) * (edge - x0) / (x1 + 2 * edge - x0)
    return {"type": "MultiLineString", "coordinates": [[start, [edge, y]], [[-edge, y], end]]}
