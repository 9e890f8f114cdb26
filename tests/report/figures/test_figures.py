"""Colours, bus positions and the plot of gap against time."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from scipy.spatial.distance import pdist

from flexcep.report.figures.convergence import gap_figure, gaps
from flexcep.report.numbers.positions import bus_positions
from flexcep.report.numbers.runs import until_the_end
from flexcep.report.palette import USUAL, make_palette
from flexcep.report.style import save_figure

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISION = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def least_distance(colours, vision):
    """In CIELAB, where about 2 is just noticeable."""
    rgb = np.array([to_rgb(colour) for colour in colours])
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    xyz = np.clip(linear @ np.transpose(VISION[vision]), 0, 1) @ XYZ.T / XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
    return pdist(np.c_[116 * y, 500 * (x - y), 200 * (y - z)]).min()


@pytest.mark.parametrize("vision", VISION)
def test_colours_stay_apart_for_colour_blind_readers(vision):
    assert least_distance(["white", *(colour for _, colour in USUAL.values())], vision) > 14


def test_the_simulation_confuses_red_and_green():
    pair = ["#d62728", "#2ca02c"]
    assert least_distance(pair, "deuteranopia") < 14 < least_distance(pair, "normal")


def test_every_technology_has_a_look_of_its_own_whatever_the_order():
    names = ["Offshore wind", "wind", "PV roof", *(f"novel{n}" for n in range(40))]
    palette = make_palette(names, {"novel1": "Tidal"})
    assert len({(look.colour, look.hatch) for look in palette.values()}) == len(palette) == 44
    assert palette["wind"].colour == USUAL["wind"][1]
    assert palette["PV roof"].colour == USUAL["solar"][1]
    assert palette["novel1"].label == "Tidal"
    assert list(make_palette(names[::-1], {"novel1": "Tidal"}).items()) == list(palette.items())


def network(count, pairs, **columns):
    buses = pd.DataFrame(columns, index=[str(n) for n in range(count)])
    return buses, pd.DataFrame(pairs, columns=["from_bus", "to_bus"]).astype(str)


def test_a_bus_without_coordinates_is_drawn_at_its_nearest_neighbour():
    places = {"longitude": [1, 2, np.nan], "latitude": [5, 6, np.nan]}
    positions = bus_positions(*network(3, [(0, 1), (2, 1)], **places))
    assert positions.to_dict("list") == {"longitude": [1, 2, 2], "latitude": [5, 6, 6]}


def test_a_schematic_keeps_a_chain_in_order():
    x = bus_positions(*network(60, [(n, n + 1) for n in range(59)]))["x"]
    assert x.is_monotonic_increasing or x.is_monotonic_decreasing


@pytest.mark.parametrize(
    ("count", "pairs"), [(2, []), (2, [(0, 1)]), (6, [(0, n) for n in (1, 2, 3)] + [(4, 5)])]
)
def test_a_schematic_parts_all_buses_of_stars_and_islands(count, pairs):
    assert pdist(bus_positions(*network(count, pairs))).min() > 0.5


@pytest.mark.parametrize(("rows", "held"), [([(3, 50, 100)], {3: 0.5, 30: 0.5}), ([], {})])
def test_a_gap_is_held_until_its_run_ends(rows, held):
    progress = pd.DataFrame(rows, columns=["seconds", "lower_bound", "upper_bound"], dtype=float)
    result = SimpleNamespace(progress=progress, summary={"seconds": 30})
    assert gaps(until_the_end(result)).to_dict() == held


def test_gap_against_time_starts_when_both_bounds_are_known(tmp_path):
    rows = [(1, np.nan, np.inf), (2, 50, np.nan), (3, 50, 100), (8, 99, 100), (9, 100, 100)]
    progress = pd.DataFrame(rows, columns=["seconds", "lower_bound", "upper_bound"])
    label = r"_cuts $\bad$"

    figure = gap_figure({"case": {label: progress, "ef": progress[:2], "ph": None}, "other": {}})
    save_figure(figure, tmp_path / "gap.v2")

    line = figure.axes[0].get_lines()[0]
    assert line.get_xydata().tolist() == [[3, 50], [8, 1], [9, 0.01]]
    assert [text.get_text() for text in figure.axes[0].texts] == ["gap unknown: ef, ph"]
    assert [text.get_text() for text in figure.legends[0].texts] == [label, "ef", "ph"]
    assert sorted(path.name for path in tmp_path.glob("[!.]*")) == ["gap.v2.pdf", "gap.v2.png"]
