"""Plans and headroom as GeoJSON (RFC 7946). There is no file where no bus has a position."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from flexcep.case.case import Case
from flexcep.files import atomic_path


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
        return path.unlink(missing_ok=True)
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
    return {"type": "LineString", "coordinates": points}
