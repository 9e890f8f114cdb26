"""A known load, to write files from and to compare their reading with."""

from pathlib import Path

import numpy as np
import pandas as pd

from flexcep.io.load.reader import read_load
from flexcep.io.settings import LoadSettings

MADE_UP = Path(__file__).parent / "inputs/made_up"
EASTERN = "America/New_York"
HOUR = pd.Timedelta(hours=1)
SPRING, AUTUMN = "2021-03-13", "2021-11-06"


def true_load(start="2021-01-12", days=3, zone=EASTERN):
    """Whole local days on which no two hours have the same load."""
    end = pd.Timestamp(start) + pd.Timedelta(days=days)
    time = pd.date_range(start, end, freq="h", tz=zone, inclusive="left")
    return pd.Series(1000.5 + np.arange(len(time)), time)


def made_up(number, years=None, **options):
    (path,) = MADE_UP.glob(f"{number}_*.csv")
    return read_load(LoadSettings(file=path, **{"time_zone": "UTC", **options}), years)


def rows(load, spelling="%Y-%m-%d %H:%M"):
    return [f"{time.strftime(spelling)},{mw}" for time, mw in load.items()]


def assert_same(hourly, load):
    assert list(hourly.index.tz_convert("UTC")) == list(load.index.tz_convert("UTC"))
    np.testing.assert_allclose(hourly.to_numpy().ravel(), load.to_numpy().ravel())


def noted(result, text):
    return any(text in note for note in result.notes)
