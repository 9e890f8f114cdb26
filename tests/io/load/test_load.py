"""Load files in the forms that people have, each against the series that it was written from."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flexcep.errors import InputError
from flexcep.io.load.reader import read_load
from flexcep.io.settings import LoadSettings
from load_files import AUTUMN, EASTERN, HOUR, SPRING, assert_same, rows, true_load


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%dT%H:%M:%S", "%Y/%m/%d %H:%M", "%Y-%m-%d %H:%M:%S.000", "%Y-%m-%dT%H"),
        *("%m/%d/%Y %H:%M", "%d/%m/%Y %H:%M", "%d.%m.%Y %H:%M", "%m/%d/%y %I:%M %p"),
        *("%d-%b-%Y %H:%M", '"%a, %B %d, %Y %I %p"', "%d%b%Y:%H:%M:%S", "%Y%m%d%H%M", "%Y%m%d%H"),
        *("%Y-%m-%d %H:%M %Z", "%Y-%m-%dT%H:%M%z", "%d.%m.%Y %H:%M - %d.%m.%Y %H:59"),
    ],
)
def test_date_spellings(read, spelling):
    assert_same(read("time,load", rows(true_load(), spelling)).hourly, true_load())


def test_day_numbers_of_a_spreadsheet_and_unix_seconds(read):
    load = true_load()
    serial = [f"{44208 + hour / 24:.6f},{mw}" for hour, mw in enumerate(load)]
    assert_same(read("time,load", serial).hourly, load)
    unix = [f"{time.timestamp():.0f},{mw}" for time, mw in load.items()]
    assert_same(read("timestamp,load", unix, time_zone=None).hourly, load)


def test_day_and_month_order_is_found_or_asked_for(read):
    load = true_load("2021-02-03")
    assert_same(read("time,load", rows(load, "%d/%m/%Y %H:%M")).hourly, load)
    day = rows(load[:24], "%d/%m/%Y %H:%M")
    with pytest.raises(InputError, match=r"'03/02/2021'.*date_format to '%d/%m/%Y' or '%m/%d/%Y'"):
        read("time,load", day)
    assert_same(read("time,load", day, date_format="%d/%m/%Y").hourly, load[:24])


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
class TestDaylightSaving:
    def test_hour_beginning_forwards_and_backwards(self, read, start):
        load = true_load(start)
        assert_same(read("time,load", rows(load)).hourly, load)
        assert_same(read("time,load", rows(load)[::-1]).hourly, load)

    def test_hour_ending_as_beginning_plus_one(self, read, start):
        load = true_load(start)
        lines = rows(load.tz_localize(None).shift(freq=HOUR))
        assert_same(read("time,load", lines, hour="ending").hourly, load)

    def test_hour_ending_as_the_clock_shows_it(self, read, start):
        load = true_load(start)
        assert_same(read("Time at End of Hour,load", rows(load.shift(freq=HOUR))).hourly, load)

    def test_hours_numbered_by_the_clock(self, read, start):
        load = true_load(start)
        lines = [f"{time:%m/%d/%Y},{time.hour + 1},{mw}" for time, mw in load.items()]
        assert_same(read("Date,HE,load", lines).hourly, load)

    def test_hours_counted_from_midnight(self, read, start):
        load = true_load(start)
        lines = [f"{t:%Y,%m,%d},{(t - t.normalize()) // HOUR + 1},{mw}" for t, mw in load.items()]
        assert_same(read("Year,Month,Day,Hour,load", lines).hourly, load)

    def test_offsets_in_the_stamps(self, read, start):
        load = true_load(start)
        lines = [f"{time.isoformat()},{mw}" for time, mw in load.items()]
        result = read("time,load", lines, time_zone=None)
        assert_same(result.hourly, load)
        assert result.zone.utcoffset(None) == -5 * HOUR

    def test_long_table(self, read, start):
        load = true_load(start)
        lines = [
            f"{t:%F %R},{z},{mw * k}" for t, mw in load.items() for z, k in [("N", 1), ("S", 2)]
        ]
        hourly = read("time,zone,load", lines, level="zone").hourly
        assert_same(hourly["N"], load)
        assert_same(hourly["S"], 2 * load)


def test_a_wrong_clock_is_named(read):
    with pytest.raises(InputError, match=r"row 28: 2021-03-14 02:00 does not exist.*UTC-05:00"):
        read("time,load", rows(true_load(SPRING, zone="Etc/GMT+5")))
    with pytest.raises(InputError, match=r"rows 27 and 28.*daylight saving"):
        read("time,load", rows(true_load(AUTUMN)), time_zone="UTC-5")
    with pytest.raises(InputError, match="time zone is ambiguous"):
        read("time,load", rows(true_load()), time_zone=None)
    with pytest.raises(InputError, match="says UTC, but time_zone is America/New_York"):
        read("time (UTC),load", rows(true_load()))


def test_utc_column_is_preferred_to_local_time(read):
    load = true_load(AUTUMN)
    lines = [f"{t:%F %R},{t.tz_convert('UTC'):%F %R},{mw}" for t, mw in load.items()]
    assert_same(read("beginning_ept,beginning_utc,mw", lines, time_zone=None).hourly, load)
    assert_same(read("beginning_ept,beginning_utc,mw", lines).hourly, load)


def test_midnight_that_closes_its_date(read):
    load = true_load()
    lines = [f"{time:%F},{(time.hour + 1) % 24}:00,{mw}" for time, mw in load.items()]
    assert_same(read("date,time,load", lines).hourly, load)


def test_a_row_of_units_under_the_header(read):
    assert_same(read("time,load\n,[kW]", rows(1000 * true_load())).hourly, true_load())


def test_a_value_column_with_time_in_its_name(read):
    lines = [f"{row},12.5" for row in rows(true_load())]
    with pytest.raises(InputError, match="value column is ambiguous"):
        read("stamp,Real Time,Temperature", lines)


def test_a_row_per_day_with_a_column_per_hour(read):
    load = true_load()
    lines = [f"{day}," + ",".join(map(str, mw)) for day, mw in load.groupby(load.index.date)]
    header = "Date," + ",".join(f"HE{hour:02}" for hour in range(1, 25))
    assert_same(read(header, lines).hourly, load)


@pytest.mark.parametrize(("header", "factor"), [("MW", 1), ("load_kW", 1e-3), ("Load (MWh)", 4)])
def test_quarter_hours_are_averaged_in_their_unit(read, header, factor):
    load = true_load()
    ends = pd.date_range(load.index[0], periods=4 * len(load) + 1, freq="15min")[1:]
    values = (load.to_numpy()[:, None] + [-3, -1, 1, 3]).ravel() / factor
    assert_same(read(f"interval end,{header}", rows(pd.Series(values, ends))).hourly, load)


def test_semicolons_decimal_commas_and_a_title(read):
    lines = [row.replace(",", ";").replace(".", ",") for row in rows(true_load())]
    result = read("Netzlast Süd\n\nZeit;Last [MW]", lines, encoding="utf-16")
    assert_same(result.hourly, true_load())


def test_workbook_with_date_and_time_cells(tmp_path):
    load = true_load()
    wall = load.index.tz_localize(None)
    table = pd.DataFrame({"Date": wall.normalize(), "Time": wall.time, "1": load.array, "7": 5.0})
    table.to_excel(tmp_path / "load.xlsx", index=False)
    hourly = read_load(
        LoadSettings(file=tmp_path / "load.xlsx", time_zone=EASTERN, level="bus")
    ).hourly
    assert list(hourly) == ["1", "7"]
    assert_same(hourly["1"], load)


def test_value_column_is_asked_for_only_when_ambiguous(read):
    load = true_load()
    assert_same(read("time,mw,flag", [f"{row},OKAY" for row in rows(load)]).hourly, load)
    lines = [f"{row},7" for row in rows(load)]
    with pytest.raises(InputError, match=r"value column is ambiguous.*'Raw', 'Clean'"):
        read("time,Raw,Clean", lines)
    assert_same(read("time,Raw,Clean", lines, value_column="raw").hourly, load)
    with pytest.raises(InputError, match="value_column is 'demand', but"):
        read("time,Raw,Clean", lines, value_column="demand")


@pytest.mark.slow
@settings(max_examples=15)
@given(st.sets(st.integers(1, 70), max_size=6), st.randoms(use_true_random=False))
def test_shuffled_rows_with_short_gaps_give_the_line_back(read, lost, random):
    lines = [row for number, row in enumerate(rows(true_load())) if number not in lost]
    random.shuffle(lines)
    result = read("time,load", lines)
    assert_same(result.hourly, true_load())
    assert any("filled gaps" in note for note in result.notes) == bool(lost)


def test_long_gap_is_refused_unless_its_year_is_unused(read):
    load = true_load("2020-12-25", days=10)
    lines = rows(load.drop(load.index[30:37]))
    with pytest.raises(InputError, match="gap of 7 h from 2020-12-26 06:00"):
        read("time,load", lines)
    assert_same(read("time,load", lines, max_gap_hours=7).hourly, load)
    assert_same(read("time,load", lines, years=[2021]).hourly.loc["2021"], load.loc["2021"])


def test_leap_day_is_kept_or_repeats_the_day_before(read):
    load = true_load("2020-02-28")
    assert_same(read("time,load", rows(load)).hourly, load)
    result = read("time,load", rows(load[load.index.day != 29]))
    assert list(result.hourly.iloc[24:48, 0]) == list(load[:24])
    assert "lacks 29 February 2020" in result.notes[-1]


@pytest.mark.parametrize(
    ("value", "cause"), [(0, "zero"), (-9999, "negative"), (99999, "usual high"), (100, "3-fold")]
)
def test_impossible_values(read, value, cause):
    load = true_load()
    load.iloc[10] = value
    with pytest.raises(InputError, match=rf"row 12, column 'load': {value} is impossible.*{cause}"):
        read("time,load", rows(load))
    assert_same(read("time,load", rows(load), impossible_values="fill").hourly, true_load())
    assert_same(read("time,load", rows(load), impossible_values="keep").hourly, load)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("2021-01-12 10:00,lots", "row 12, column 'load': 'lots' is not a number"),
        ("2021-01-12 10:00,inf", "row 12, column 'load': 'inf' is not a"),
        ("2021-02-30 10:00,1000", "row 12, column 'time': '2021-02-30 10:00' is not a date"),
        ("2021-01-12 09:00,1000", "rows 11 and 12"),
        (",1000", "row 12, column 'time'"),
    ],
)
def test_a_bad_row_is_named(read, line, message):
    lines = rows(true_load())
    lines[10] = line
    with pytest.raises(InputError, match=message):
        read("time,load", lines)


def test_missing_marks_and_repeated_rows_are_mended(read):
    lines = rows(true_load())
    lines[10] = "2021-01-12 10:00,#N/A"
    result = read("time,load", lines + lines[:3])
    assert_same(result.hourly, true_load())
    assert any("3 rows that repeat" in note for note in result.notes)


def test_files_that_hold_no_hourly_load(read):
    with pytest.raises(InputError, match="time step is 24 hours"):
        read("date,load", rows(true_load()[::24], "%Y-%m-%d"))
    with pytest.raises(InputError, match="no column of dates"):
        read("hour,load", ["1,5", "2,6"])
    with pytest.raises(InputError, match="no rows"):
        read("time,load", [])
