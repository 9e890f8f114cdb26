import json
from dataclasses import replace

import pandas as pd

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
