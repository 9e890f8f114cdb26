"""Load as grid operators export it: marks of the clock, periods, and the layouts of EIA-930."""

from datetime import UTC

import pandas as pd
import pytest

from flexcep.errors import InputError
from flexcep.io.load.reader import read_load
from flexcep.io.settings import LoadSettings, WeatherSettings
from flexcep.io.weather.reader import read_weather
from load_files import (
    AUTUMN,
    EASTERN,
    HOUR,
    MADE_UP,
    SPRING,
    assert_same,
    made_up,
    noted,
    rows,
    true_load,
)

CHANGES = {
    "Europe/Paris": ("2021-03-27", "2021-10-30"),
    "Europe/London": ("2021-03-27", "2021-10-30"),
    "Europe/Helsinki": ("2021-03-27", "2021-10-30"),
    "America/Chicago": (SPRING, AUTUMN),
    "Australia/Adelaide": ("2021-10-02", "2021-04-03"),
}
EVERY_CHANGE = [
    pytest.param(zone, start, marks=() if zone == "Europe/London" else pytest.mark.slow)
    for zone, starts in CHANGES.items()
    for start in starts
]


@pytest.mark.parametrize(
    ("number", "zone", "hours", "mwh", "peak_mw"),
    [
        ("01", "Europe/Paris", 25, 2800, 124),
        ("02a", "UTC", 72, 7200, 100),
        ("02b", "UTC", 72, 7300, 200),
        ("02c", "UTC", 96, 9600, 100),
        *((f"04{letter}", "UTC", 24, 1200, 50) for letter in "abc"),
        ("06", "UTC", 24, 2964, 146.5),
        ("07", "UTC", 24, 2400, 100),
        ("08", EASTERN, 25, 2800, 124),
        ("15", "UTC", 48, 4800, 100),
        ("36", "America/Chicago", 73, 75_487, 1265),
        *((f"38{letter}", "America/Chicago", 72, 74_556, 1264) for letter in "abc"),
        *((f"39{letter}", "UTC", 96, 100_560, 1288) for letter in "ab"),
        ("40", "America/Chicago", 73, 75_487, 1265),
    ],
)
def test_made_up_files(number, zone, hours, mwh, peak_mw):
    load = made_up(number, time_zone=zone).hourly.iloc[:, 0]
    assert (len(load), load.sum(), load.max()) == pytest.approx((hours, mwh, peak_mw))
    assert load.index[0].tz_convert(zone).hour == 0


def test_made_up_files_that_need_a_word():
    assert made_up("02c", [2022]).hourly.loc["2022"].iloc[:, 0].tolist() == [100] * 48
    assert noted(made_up("07"), "1 row(s) between its time steps: row 4")
    with pytest.raises(InputError, match=r"row 2, .*may mean 10250 or 10.250.*set decimal_mark"):
        made_up("10")
    assert made_up("10", decimal_mark="comma").hourly.iloc[0, 0] == 10250
    assert made_up("10", decimal_mark="point").hourly.iloc[0, 0] == 10.25
    with pytest.raises(InputError, match=r"row 32, .*600 is impossible.*impossible_values"):
        made_up("14")
    assert set(made_up("14", impossible_values="fill").hourly.iloc[:, 0]) == {100}


def wind(path, **options):
    site = pd.DataFrame({"bus": "1", "profile": "", "latitude": 45.0, "longitude": 0.0}, ["site"])
    return read_weather(WeatherSettings(file=path, **options), "wind", site, UTC).hourly.iloc[:, 0]


def test_availability_under_comments(tmp_path):
    assert wind(MADE_UP / "09_comment_with_json.csv", time_zone="UTC").tolist() == [0.3] * 24
    lines = [
        "# Units: time in UTC, local_time in Europe/Paris, electricity in kW",
        '# {"units": {"time": "UTC", "local_time": "Europe/Paris"}, "params": {"lat": "45"}}',
        "time,local_time,electricity",
        *(f"2019-01-01 {hour:02}:00,2019-01-01 {hour + 1:02}:00,0.3" for hour in range(20)),
    ]
    (tmp_path / "wind.csv").write_text("\n".join(lines))
    assert wind(tmp_path / "wind.csv").index[0] == pd.Timestamp("2019-01-01", tz="UTC")


def test_availability_in_percent_with_a_blank_first_value(tmp_path):
    lines = [f"2019-01-01 {hour:02}:00,{30 if hour else ''}" for hour in range(24)]
    (tmp_path / "wind.csv").write_text("\n".join(["time,wind", "UTC,%", *lines]))
    assert wind(tmp_path / "wind.csv").tolist() == [0.3] * 24


@pytest.mark.parametrize(("zone", "start"), EVERY_CHANGE)
class TestClockChanges:
    def test_ranges_marked_only_at_the_change(self, read, zone, start):
        load = true_load(start, zone=zone)

        def shown(time):
            near = (time - HOUR).utcoffset() != (time + HOUR).utcoffset()
            return f"{time:%d/%m/%Y %H:%M}" + (f" ({time:%Z})" if near else "")

        lines = [f"{shown(time)} - {shown(time + HOUR)},{mw}" for time, mw in load.items()]
        assert_same(read("MTU,Load", sorted(lines)[::-1], time_zone=zone).hourly, load)

    def test_marks_on_every_row_need_no_zone_and_no_order(self, read, zone, start):
        load = true_load(start, zone=zone)
        for header, spelling in [("time", "%F %R %Z"), ("Time Stamp,Time Zone", "%F %R,%Z")]:
            for given in (None, zone):
                lines = sorted(rows(load, spelling))
                assert_same(read(f"{header},load", lines, time_zone=given).hourly, load)

    def test_periods_counted_from_midnight(self, read, zone, start):
        load = true_load(start, zone=zone)
        for parts, first in [(2, 1), (4, 0), (12, 1)]:
            lines = [
                f"{time:%F},{(time - time.normalize()) // HOUR * parts + part + first},{mw / parts}"
                for time, mw in load.items()
                for part in range(parts)
            ]
            result = read("SETTLEMENT_DATE,SETTLEMENT_PERIOD,MWh", lines, time_zone=zone)
            assert_same(result.hourly, load)


def test_periods_across_or_beside_their_times(read):
    header = "Date," + ",".join(f"SP{period}" for period in range(1, 49)) + ",Total"
    across = read(header, ["2021-06-01" + ",90,110" * 24 + ",4800"])
    lines = [f"2021-06-01,{n + 1},{n // 2}:{n % 2 * 3}0,{90 + n % 2 * 20}" for n in range(48)]
    for result in (across, read("Date,Period,Time,Load", lines)):
        assert_same(result.hourly, 0 * true_load("2021-06-01", days=1) + 100)


def test_a_day_of_50_periods_needs_its_zone(read):
    lines = [f"2021-10-31,{period},100" for period in range(1, 51)]
    assert len(read("date,SP,load", lines, time_zone="Europe/London").hourly) == 25
    with pytest.raises(InputError, match=r"row 50: a time past hour 24.*check time_zone"):
        read("date,SP,load", lines, time_zone="UTC")
    with pytest.raises(InputError, match="counts up to 40, but a day has"):
        read("date,period,load", lines[:40])


@pytest.mark.parametrize("swapped", [pytest.param(False, marks=pytest.mark.slow), True])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("02", "02X"),
        ("2A", "2B"),
        ("2", "2*"),
        ("02:00", "02:00 DST"),
        ("2A:00", "2B:00"),
        ("2", "25"),
    ],
)
def test_marks_of_the_repeated_hour(read, first, second, swapped):
    load = true_load("2021-11-07", days=1)
    hours = [1, first, second, *range(3, 25)]
    lines = [f"2021-11-07,{hour},{mw}" for hour, mw in zip(hours, load, strict=True)]
    if swapped and second != "25":
        lines[1:3] = lines[2], lines[1]
    assert_same(read("Date,Hour Ending,Load", lines).hourly, load)


def test_a_repeated_hour_needs_a_clock_that_repeats_it():
    with pytest.raises(InputError, match=r"rows 3 and 4: give different values.*set time_zone"):
        made_up("08", time_zone="UTC-5")


def test_a_flag_marks_the_repeated_hour_or_else_summer_time(read):
    load = true_load(AUTUMN)
    lines = [f"{t:%m/%d/%Y},{t.hour + 1:02}:00,{mw},{'NY'[t.fold]}" for t, mw in load.items()]
    assert_same(read("OperDay,HourEnding,TOTAL,DSTFlag", sorted(lines)[::-1]).hourly, load)
    lines = [f"{t:%F %R},{int(bool(t.dst()))},{mw}" for t, mw in load.items()]
    assert_same(read("time,is_dst,load", sorted(lines)).hourly, load)


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
def test_one_mark_all_year_is_standard_time_or_the_name_of_the_zone(read, start):
    load = true_load(start)
    assert_same(read("time,load", rows(load.tz_convert("Etc/GMT+5"), "%F %R EST")).hourly, load)
    assert_same(read("time,load", rows(load, "%F %R EST")).hourly, load)


def test_a_zone_that_the_file_contradicts(read):
    with pytest.raises(InputError, match=r"row 4: states UTC\+02:00, which America/New_York"):
        made_up("01", time_zone=EASTERN)
    load = true_load(zone="Europe/Paris")
    assert_same(read("MTU (CET/CEST),load", rows(load), time_zone=None).hourly, load)
    with pytest.raises(InputError, match="says Europe/Brussels, but time_zone is UTC"):
        read("MTU (CET/CEST),load", rows(load), time_zone="UTC")
    with pytest.raises(InputError, match="says UTC, but time_zone is America/New_York"):
        read("Time zone: UTC\ntime,load", rows(load))


@pytest.mark.parametrize(
    "spelling",
    [
        "{0:%F},{0:%R}-{1:%R}",
        "{0:%F},{0:%H} - {1:%H}",
        "{0:%F %R} to {1:%F %R},",
        "{0:%FT%R}/{1:%FT%R},",
    ],
)
def test_a_range_is_known_by_its_start(read, spelling):
    load = true_load()
    lines = [f"{spelling.format(time, time + HOUR)},{mw}" for time, mw in load.items()]
    assert_same(read("date,hour (start - end),load", lines).hourly, load)


def test_iso_new_england_with_its_tags_units_and_footer(read):
    load = true_load(AUTUMN)
    top = '"C","Hourly Load Report"\n"H","Date","Hour Ending","Total Load"\n"H","Date","HE","kWh"'
    lines = [
        f'"D","{t:%m/%d/%Y}","{t.hour + 1:02}{"X" * t.fold}",{1000 * mw}' for t, mw in load.items()
    ]
    assert_same(read(top, [*lines, '"T","73 lines"']).hourly, load)


class TestEia930:
    load = true_load(AUTUMN)
    ends = load.shift(freq=HOUR)
    api = "period,respondent,respondent-name,type,type-name,value,value-units"

    def api_rows(self, respondents=("DUK",), zone="UTC"):
        offset = (lambda time: "") if zone == "UTC" else (lambda time: f"{time:%z}"[:3])
        return [
            f'{time:%FT%H}{offset(time)},{name},"{name}, Inc.",{kind},Some,{mw * k},megawatthours'
            for time, mw in self.ends.tz_convert(zone)[::-1].items()
            for name in respondents
            for kind, k in [("DF", 1.1), ("D", 1), ("TI", -0.1)]
        ]

    @pytest.mark.parametrize(
        "given",
        [
            None,
            pytest.param("UTC", marks=pytest.mark.slow),
            pytest.param(EASTERN, marks=pytest.mark.slow),
        ],
    )
    @pytest.mark.parametrize("zone", ["UTC", EASTERN])
    def test_api(self, read, zone, given):
        result = read(self.api, self.api_rows(zone=zone), time_zone=given)
        assert_same(result.hourly, self.load)
        assert noted(result, "EIA-930's API") and noted(result, "whose 'type' is 'D'")

    def test_api_with_several_respondents(self, read):
        lines = self.api_rows(["DUK", "CPLE"])
        with pytest.raises(InputError, match=r"several series.*select_rows: \{respondent: DUK\}"):
            read(self.api, lines)
        assert_same(read(self.api, lines, select_rows={"respondent": "CPLE"}).hourly, self.load)
        assert list(read(self.api, lines, level="zone").hourly) == ["CPLE", "DUK"]
        with pytest.raises(InputError, match="no row has 'SC'; set select_rows to one of 'DUK'"):
            read(self.api, lines, select_rows={"respondent": "SC"})

    def test_the_setting_overrides_the_layout(self, read):
        assert_same(read(self.api, self.api_rows(), hour="beginning").hourly, self.ends)

    @pytest.mark.parametrize("given", [None, EASTERN])
    @pytest.mark.parametrize("names", [("DF", "D"), ("Demand forecast", "Demand")])
    def test_workbook(self, tmp_path, names, given):
        ends = self.ends.index
        table = {
            "BA": "DUK",
            "UTC time": ends.tz_convert("UTC").tz_localize(None),
            "Local date": self.load.index.tz_localize(None).normalize(),
            "Hour": self.load.index.hour + 1,
            "Local time": ends.tz_localize(None),
            "Time zone": "Eastern",
            names[0]: 5.0,
            names[1]: self.load.array,
        }
        with pd.ExcelWriter(tmp_path / "DUK.xlsx") as book:
            pd.DataFrame({"Notes": ["Hours end"]}).to_excel(book, sheet_name="Notes")
            pd.DataFrame(table).to_excel(book, sheet_name="Published Hourly Data", index=False)
        result = read_load(LoadSettings(file=tmp_path / "DUK.xlsx", time_zone=given))
        assert_same(result.hourly, self.load)

    def test_balance_file(self, read):
        header = (
            "Balancing Authority,Data Date,Hour Number,Local Time at End of Hour,"
            "UTC Time at End of Hour,Demand Forecast (MW),Demand (MW),Region"
        )
        stamp = "%m/%d/%Y %I:%M:%S %p"
        lines = [
            f'DUK,{t:%m/%d/%Y},{t.hour},{t:{stamp}},{t.tz_convert("UTC"):{stamp}},5,"{mw:,}",CAR'
            for t, mw in self.ends.items()
        ]
        assert_same(read(header, lines).hourly, self.load)

    def test_another_file_with_two_clocks_begins_its_hours(self, read):
        lines = [f"{t.tz_convert('UTC'):%F %R},{t:%F %R},{mw}" for t, mw in self.load.items()]
        assert_same(read("UTC time,Local time,Demand", lines).hourly, self.load)
