"""Figures of years of days draw no more than a reader can see."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from flexcep.report.figures.dispatch import series_figure
from flexcep.report.figures.prices import MOST_STEPS, dearest_first
from flexcep.report.money import Money
from flexcep.report.palette import make_palette


@pytest.mark.parametrize(
    ("count", "span", "ticks"), [(366, 1, ["2020-01", "2020-02"]), (1827, 7, ["2020", "2021"])]
)
def test_a_series_is_drawn_as_means_beside_its_hardest_week(count, span, ticks):
    """Demand rises by 1 MW a day, and by 10 MW from a day's first period to its second."""
    days = pd.date_range("2020-01-01", periods=count).strftime("%Y-%m-%d")
    times = pd.MultiIndex.from_product([days, [0, 1]], names=["day", "period"])
    mw = (np.arange(count)[:, None] + [0.0, 10.0]).ravel()
    accounts = SimpleNamespace(
        balance=pd.DataFrame({("generation", "coal"): mw, ("demand", ""): mw}, times),
        peak_net_load_mw=pd.Series(mw[1::2], days),
    )

    whole, week = series_figure(accounts, make_palette(["coal"])).axes

    means = whole.get_lines()[0].get_ydata()[:-1]
    assert means == pytest.approx(np.arange(0, count, span) + (span - 1) / 2 + 5)
    assert [label.get_text() for label in whole.get_xticklabels()[:2]] == ticks
    assert [label.get_text() for label in week.get_xticklabels()] == list(days[-7:])
    assert week.get_lines()[0].get_ydata()[:-1] == pytest.approx(mw[-14:])


def test_a_long_price_curve_keeps_its_hours_and_its_extremes():
    price = np.r_[np.full(43_847, 30.0), 9000]
    hourly = pd.DataFrame({"hours": 0.2, "mean": price, "lowest": price - 40, "highest": price + 1})
    steps = dearest_first(hourly, Money().prices)
    assert len(steps) == MOST_STEPS
    assert steps["hours"].sum() == pytest.approx(0.2 * 43_848)
    assert (steps["mean"][0], steps["highest"].max(), steps["lowest"].min()) == (9000, 9001, -10)
