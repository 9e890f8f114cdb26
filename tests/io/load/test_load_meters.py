"""Load as meters and their exports leave it: summed, stuck, padded, or stamped a little off."""

import numpy as np
import pandas as pd
import pytest

from flexcep.errors import InputError
from load_files import AUTUMN, HOUR, SPRING, assert_same, made_up, noted, rows, true_load


def summed_by_wall_clock(load, by=0 * HOUR):
    return load.groupby((load.index + by).tz_localize(None)).sum()


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize(("zone", "start"), [("US/Eastern", AUTUMN), ("CET", "2021-10-30")])
def test_a_summed_repeated_hour_is_split(read, zone, start, minutes):
    load = true_load(start, zone=zone)
    fine = load.repeat(60 // minutes)
    fine.index = pd.date_range(load.index[0], periods=len(fine), freq=f"{minutes}min")
    found = read("time,mw", rows(summed_by_wall_clock(fine)), time_zone=zone).hourly
    assert found.sum().item() == pytest.approx(load.sum())
    np.testing.assert_allclose(found.iloc[:, 0], load, atol=0.5)


def test_a_repeated_hour_is_split_only_in_the_series_that_summed_it(read):
    wall = (load := true_load(AUTUMN)).groupby(load.index.tz_localize(None))
    lines = [f"{time},{part.sum()},{part.mean()}" for time, part in wall]
    found = read("time,north,south", lines, level="zone").hourly
    np.testing.assert_allclose(found, np.c_[load, load], atol=0.6)


def test_a_sum_beside_the_repeated_hour_is_refused(read):
    lines = rows(summed_by_wall_clock(true_load(AUTUMN), HOUR))
    with pytest.raises(InputError, match=r"row 26.*two hours' sum"):
        read("time,mw", lines, hour="ending")


def test_a_stuck_value_is_a_gap():
    with pytest.raises(InputError, match=r"stuck at 876 MW.*gap of 7\d h from 2024-06-04 05:00"):
        made_up("37")
    assert made_up("37", impossible_values="keep").hourly.sum().item() == 251_724


@pytest.mark.parametrize("level", ["zone", pytest.param("bus", marks=pytest.mark.slow)])
@pytest.mark.parametrize("hours", [slice(0, 30), slice(50, 59), slice(115, None)])
def test_one_stuck_series_is_named(read, level, hours):
    stuck = (load := true_load(days=6)).copy()
    stuck.iloc[hours] = 1040.25
    lines = [f"{line},{mw}" for line, mw in zip(rows(load), stuck, strict=True)]
    with pytest.raises(InputError, match=r"load in 'b' is stuck at 1,040\.25 MW"):
        read("time,a,b", lines, level=level)
    assert noted(read("time,a,b", lines, level=level, max_gap_hours=48), "filled gaps")


@pytest.mark.parametrize(
    "shape",
    [
        lambda load, time: 0 * load + 500,
        lambda load, time: 0 * load + 500 + time.day,
        lambda load, time: load.where((time.day == 20) & (time.hour < 5), 900),
        lambda load, time: load.where(time.dayofweek < 5, 900),
        lambda load, time: load.where(time.hour > 9, 900.0 + time.day),
    ],
    ids=["flat", "flat by day", "one event", "weekends at a set point", "nights"],
)
@pytest.mark.slow
def test_load_that_is_constant_by_nature_is_kept(read, shape):
    load = shape(load := true_load(days=21), load.index)
    assert_same(read("time,mw", rows(load)).hourly, load)


def test_days_in_another_unit_are_refused(read):
    load = true_load(days=12)
    with pytest.raises(InputError, match="as if in another unit"):
        read("time,mw", rows(load.where(load.index.day < 18, load / 1000)))


@pytest.mark.parametrize("start", [SPRING, AUTUMN, "2021-01-12"])
@pytest.mark.parametrize("filler", ["", 0])
@pytest.mark.parametrize("per_hour", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_the_columns_that_a_day_does_not_need(read, start, filler, per_hour):
    load, width = true_load(start), 25 * per_hour
    lines = [
        ",".join(map(str, [date, *[*day.repeat(per_hour), *[filler] * 4][:width]]))
        for date, day in load.groupby(load.index.date)
    ]
    assert_same(read(",".join(["date", *map(str, range(1, width + 1))]), lines).hourly, load)


def test_a_zero_in_the_hour_that_the_clocks_skip(read):
    lines = rows(load := true_load(SPRING))
    assert_same(read("time,mw", [*lines[:26], "2021-03-14 02:00,0", *lines[26:]]).hourly, load)


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
def test_stamps_that_are_minutes_off(read, start):
    load = true_load(start)
    off = np.random.default_rng(0).integers(-2, 3, len(load))
    off[[0, 24]] = 0, -1  # A day that begins at 23:59 makes no ends of the other stamps.
    drifting = load.set_axis(load.index + pd.to_timedelta(off, unit="min"))
    assert_same(read("time,mw", rows(drifting, "%Y-%m-%d %H:%M%z")).hourly, load)


@pytest.mark.parametrize("minutes", [60, 15])
def test_stamps_in_the_last_minute_of_their_interval(read, minutes):
    fine = (load := true_load()).repeat(60 // minutes)
    first = load.index[0] + pd.Timedelta(minutes=minutes - 1)
    fine.index = pd.date_range(first, periods=len(fine), freq=f"{minutes}min")
    assert_same(read("time,mw", rows(fine)).hourly, load)


@pytest.mark.parametrize(
    ("header", "hours"),
    [
        ("Time,Interval Start,Interval End", (1, 0, 1)),
        ("Time,Interval End", (1, 1)),
        ("Time,Interval End", (0, 1)),
        ("Time,Timestamp", (0, 0)),
        ("Interval Start,Interval End,Publish Time", (0, 1, 5)),
    ],
)
@pytest.mark.slow
def test_several_columns_of_stamps(read, header, hours):
    load = true_load("2021-01-12 07:00")
    lines = [",".join([*(str(t + h * HOUR) for h in hours), str(mw)]) for t, mw in load.items()]
    assert_same(read(f"{header},Load", lines).hourly, load)


def test_a_column_of_names_decides_no_decimal_mark(read):
    lines = [f"{time:%F %R};1,{500 + n};1,2" for n, time in enumerate(true_load().index)]
    with pytest.raises(InputError, match=r"'1,500' may mean 1500 or 1\.500.*set decimal_mark"):
        read("time;mw;meter", lines, value_column="mw")
    found = read("time;mw;meter", lines, value_column="mw", decimal_mark="point")
    assert found.hourly.iloc[0].item() == 1500
