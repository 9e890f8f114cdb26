import json
from dataclasses import replace

import pandas as pd
import pytest

from flexcep.results.geojson import write_plan_geojson
from solving import small

PLAN = pd.DataFrame(
    {"kind": ["generator", "branch"], "bus": ["b3", "b0"], "mw": [50.0, 133.0]}, ["wind_b3", "new1"]
)


def test_a_plant_is_a_point_and_a_branch_a_line(tmp_path):
    case, path = small("plain"), tmp_path / "plan.geojson"
    buses = case.buses.assign(longitude=[-80.0, -81, -82, -83, -84], latitude=34.0)
    write_plan_geojson(PLAN, replace(case, buses=buses), path)
    plant, line = json.loads(path.read_text())["features"]
    assert plant["geometry"] == {"type": "Point", "coordinates": [-83, 34]}
    assert line["geometry"] == {"type": "LineString", "coordinates": [[-80, 34], [-83, 34]]}
    assert (plant["properties"]["asset"], plant["properties"]["mw"]) == ("wind_b3", 50)

    write_plan_geojson(PLAN, case, path)
    assert not path.exists(), "without positions, an earlier plan's file must go"


@pytest.mark.parametrize(
    ("ends", "kind", "coordinates"),
    [
        ((178, -174), "MultiLineString", [[[178, 10], [180, 11]], [[-180, 11], [-174, 14]]]),
        ((178, 186), "MultiLineString", [[[178, 10], [180, 11]], [[-180, 11], [-174, 14]]]),
        ((-174, 178), "MultiLineString", [[[-174, 10], [-180, 13]], [[180, 13], [178, 14]]]),
        ((180, -174), "LineString", [[-180, 10], [-174, 14]]),
        ((174, -180), "LineString", [[174, 10], [180, 14]]),
        ((180, -180), "LineString", [[-180, 10], [-180, 14]]),
        ((359, 1), "LineString", [[-1, 10], [1, 14]]),
    ],
)
def test_a_line_is_cut_at_the_antimeridian(tmp_path, ends, kind, coordinates):
    case, path = small("plain"), tmp_path / "plan.geojson"
    buses = case.buses.assign(longitude=0.0, latitude=0.0)
    buses.loc[["b0", "b3"], ["longitude", "latitude"]] = [[ends[0], 10], [ends[1], 14]]
    write_plan_geojson(PLAN, replace(case, buses=buses), path)
    _, line = json.loads(path.read_text())["features"]
    assert line["geometry"] == {"type": kind, "coordinates": coordinates}
