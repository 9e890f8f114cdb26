"""Maps of a grid whose longitudes wrap round."""

import pandas as pd
import pytest

from flexcep.report.numbers.positions import bus_positions


@pytest.mark.parametrize("longitudes", [(178, -178), (359, 3), (-2, 2)])
def test_neighbours_are_drawn_side_by_side(longitudes):
    buses = pd.DataFrame({"longitude": longitudes, "latitude": 0}, ["west", "east"])
    east = bus_positions(buses, pd.DataFrame({"from_bus": ["west"], "to_bus": "east"}))["longitude"]
    assert east["east"] - east["west"] == 4
