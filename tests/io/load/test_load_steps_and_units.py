"""Load whose unit, step or extent is not the plainest, against the series it was written from."""

import numpy as np
import pandas as pd
import pytest

from flexcep.errors import InputError
from flexcep.io.time_axis.headers import without_unit
from load_files import AUTUMN, HOUR, assert_same, noted, rows, true_load


def in_steps(load, minutes, energy=False, ending=False):
    """Each day of the load in its own step."""
    by_day = dict(zip(sorted(set(load.index.date)), minutes, strict=True))
    values = {}
    for time, mw in load.items():
        step = pd.Timedelta(minutes=by_day[time.date()])
        for part in range(HOUR // step):
            values[(time + (part + ending) * step).tz_convert("UTC")] = mw * (step / HOUR) ** energy
    return pd.Series(values).tz_convert(load.index.tz)


@pytest.mark.parametrize("hour", ["beginning", "ending"])
@pytest.mark.parametrize("unit", ["MW", "MWh"])
@pytest.mark.parametrize(
    "minutes",
    [
        (30, 60, 5),
        *(
            pytest.param(each, marks=pytest.mark.slow)
            for each in [(60, 15, 15), (15, 60, 60), (15, 10, 30)]
        ),
    ],
)
def test_a_step_that_changes(read, minutes, unit, hour):
    load = true_load(AUTUMN)
    lines = rows(in_steps(load, minutes, unit == "MWh", hour == "ending"))
    result = read(f"time,load ({unit})", lines, hour=hour)
    assert_same(result.hourly, load)
    assert noted(result, f"has steps of {', '.join(map(str, sorted(set(minutes))))} minutes")


def test_each_series_has_its_own_step(read):
    load = true_load()
    zones = {"N": in_steps(load, [60] * 3, True), "S": in_steps(load, [60, 15, 15], True)}
    long = [f"{row},{name}" for name, mwh in zones.items() for row in rows(mwh)]
    wide = pd.DataFrame(zones).to_csv(header=False).splitlines()
    for header, lines in [("time,MWh,zone", long), ("time,N (MWh),S (MWh)", wide)]:
        hourly = read(header, lines, level="zone").hourly
        assert_same(hourly["N"], load)
        assert_same(hourly["S"], load)


def test_a_finer_series_that_ends_early_does_not_cut_the_last_hour(read):
    load = true_load()
    zones = {"N": load, "S": in_steps(load, [15] * 3)[:-2]}
    lines = [f"{row},{name}" for name, mw in zones.items() for row in rows(mw)]
    hourly = read("time,MW,zone", lines, level="zone").hourly
    assert_same(hourly["N"], load)
    assert_same(hourly["S"], load)


def test_missing_rows_are_no_change_of_step(read):
    load = 0 * true_load() + 100
    lines = rows(in_steps(load, [60, 30, 30], energy=True))
    del lines[45], lines[43], lines[26], lines[22]
    assert_same(read("time,MWh", lines).hourly, load)


@pytest.mark.parametrize("first", [0, 10, 22])
@pytest.mark.slow
def test_a_few_hourly_rows_among_half_hours(read, first):
    load = 0 * true_load(days=1) + 100
    lines = rows(in_steps(load, [30], energy=True))
    lines[2 * first : 2 * first + 4] = rows(load[first : first + 2])
    result = read("time,MWh", lines)
    assert set(result.hourly.iloc[:, 0]) == {100}
    assert noted(result, "took 2 value(s) as missing, which may hold the energy of a gap")


def test_energy_that_ignores_its_step_is_ambiguous(read):
    load = true_load()
    lines = rows(in_steps(load, [60, 15, 15]))
    with pytest.raises(InputError, match=r"row 26, .*time step changes.*set unit"):
        read("time,MWh", lines)
    assert_same(read("time,MWh", lines, unit="MW").hourly, load)


@pytest.mark.parametrize("unit", ["MW", "MWh"])
def test_rows_between_the_steps(read, unit):
    load = 0 * true_load() + 120
    lines = rows(in_steps(load, [5] * 3, unit == "MWh"), "%F %T")
    stray = ["03:05:20", "03:07:30", "03:08:45", "09:59:41", "23:57:00"]
    result = read(f"time,{unit}", sorted(lines + [f"2021-01-12 {time},7" for time in stray]))
    assert_same(result.hourly, load)
    assert noted(result, "left out 5 row(s) between its time steps: row 40, row 41")


def test_steps_that_shift_are_refused(read):
    load = true_load()
    with pytest.raises(InputError, match=r"between its steps, in row 62, .* and 7 more"):
        read("time,load", rows(load[:60]) + rows(load[60:].shift(freq=HOUR / 3)))


@pytest.mark.parametrize(
    ("header", "per_mw"),
    [
        *((name, 1e3) for name in ["DemandKW", "demandkw", "LOADKW", "kWDemand", "Load in kW"]),
        *((name, 1e3) for name in ["ZoneKw", "KW_DEL", "Load [Kilowatt]", "Load (kVA)", "kWh/h"]),
        *((name, 1e3) for name in ["Load (K W)", "load_k_w"]),
        *((name, 2e-3 / 4) for name in ["EnergyGWh", "gigawatt-hours", "Load (GW h)", "GW-hr"]),
        *((name, 500) for name in ["usageKWH", "Last [Kilowattstunden]", "kilowatt hours"]),
        ("Load (GJ)", 1.8),
        ("Load (10 MW)", 0.1),
        ("需要(万kW)", 0.1),
        *((name, 1e-3) for name in ["LoadGW", "Gigawatts", "Load (1000 MW)", "thousand MW"]),
        *((name, 1e6) for name in ["Load (W)", "power_w", "watts"]),
        *((name, 0.5) for name in ["megawatthours", "MWhr", "load_mw_h", "DemandMWh"]),
        *((name, 1) for name in ["Hawkwell", "LGW", "Watts Bar", "Bus 1000 MW", "Zone W", "TW"]),
    ],
)
@pytest.mark.slow
def test_units_in_the_header(read, header, per_mw):
    load = true_load(days=1)
    lines = [f"{time:%F %R},{mw * per_mw:.9f}" for time, mw in in_steps(load, [30]).items()]
    assert_same(read(f"time,{header}", lines).hourly, load)


@pytest.mark.parametrize(
    ("header", "name"), [("North (kW)", "North"), ("BerlinMW", "Berlin"), ("7 in GWh", "7")]
)
def test_a_series_is_named_without_its_unit(header, name):
    assert without_unit(header) == name


@pytest.mark.parametrize(
    ("top", "end"),
    [
        ("time,load,UOM", ",kilowatts"),
        ("time,load,measure", ",KWH"),
        ("time,load", " kW"),
        ("time,load\n# units: kW", ""),
        ("time,load\nyyyy-mm-dd hh:mm,kilowatts", ""),
        ("time,load\n-,(kW)", ""),
        ("# A 500 MW system; all values in kW\ntime,load", ""),
        ("Meter,17\nUnit,kW\nStart,2021-01-12\ntime,load", ""),
    ],
)
def test_units_in_other_places(read, top, end):
    result = read(top, [row + end for row in rows(1000 * true_load())])
    assert_same(result.hourly, true_load())
    assert not noted(result, "MW is assumed")


def test_each_series_has_one_unit(read):
    load = true_load()
    lines = [f"{row},N,MW" for row in rows(load)] + [f"{row},S,kW" for row in rows(1000 * load)]
    hourly = read("time,load,zone,unit", lines, level="zone").hourly
    assert_same(hourly["N"], load)
    assert_same(hourly["S"], load)
    lines = [f"{row},MW" for row in rows(load[:30])] + [f"{r},kW" for r in rows(1000 * load[30:])]
    with pytest.raises(InputError, match="column 'unit': one series is in 'MW', 'kW'; convert"):
        read("time,load,unit", lines, unit="MW")


@pytest.mark.parametrize(
    ("top", "end", "message"),
    [
        ("time,load_mw,unit", ",kW", "the file gives 'mw', 'kW'; .* set unit"),
        ("time,load_mw\n,GW", "", "the file gives 'mw', 'GW'; .* set unit"),
        (
            "time,load\n,horsepower",
            "",
            "one unit of load, but the file gives 'horsepower'.*set unit",
        ),
        ("time,load (MMBtu)", "", "one unit of load, but the file gives 'MMBtu'.*set unit"),
        ("time,load,unit", ",therms", "one unit of load, but the file gives 'therms'.*set unit"),
    ],
)
def test_an_ambiguous_unit_is_asked_for(read, top, end, message):
    lines = [row + end for row in rows(true_load())]
    with pytest.raises(InputError, match=message):
        read(top, lines)
    assert_same(read(top, lines, unit="MW").hourly, true_load())


def test_assumptions_are_noted(read):
    result = read("time,load", [f"2021-01-12 {hour:02}:00,10.250" for hour in range(24)])
    assert noted(result, "MW is assumed") and set(result.hourly.iloc[:, 0]) == {10.25}
    assert noted(result, "stamps are read in America/New_York")
    assert noted(result, "beginning of 60-minute intervals, which is assumed")


@pytest.mark.parametrize(
    "top",
    [
        '// source: "a", "b" and {"c": 1}',
        '% a "quoted, unclosed\n% remark',
        'The "Duke" load, by the hour',
        '{"site": {"lat": "45", "lon": "0"}}',
        '/* exported, as "CSV"\n * on Monday, by hand\n */',
        '"# a comment, in quotes",',
        "; semi; colons; here",
        "\n".join(["# one; of; many, comments"] * 300),
    ],
    ids=range(8),
)
@pytest.mark.slow
def test_comments_above_the_header(read, top):
    assert_same(read(f"{top}\ntime,load", rows(true_load())).hourly, true_load())


@pytest.mark.parametrize(
    "end",
    [
        "Total,74592",
        "TOTAL 2021:,1",
        "Summe,74592\nAverage,1036",
        ",74592",
        '# end, of "file',
        "Source: us",
    ],
)
def test_totals_and_footers(read, caplog, end):
    result = read("time,load", [*rows(true_load()), end])
    assert_same(result.hourly, true_load())
    assert "row 74" in " ".join(result.notes) + caplog.text


def test_a_zone_named_total_stays_and_so_does_a_row_that_lost_its_time(read):
    lines = [f"{name},{row}" for name in ("North", "Total") for row in rows(true_load())]
    assert_same(read("zone,time,load", lines, level="zone").hourly["Total"], true_load())
    with pytest.raises(InputError, match="row 74, column 'time'"):
        read("time,load", [*rows(true_load()), ",1072.5"])


@pytest.mark.parametrize("hour", ["beginning", "ending"])
def test_blanks_at_the_ends_take_the_nearest_value(read, hour):
    load = true_load()
    written = load.shift(int(hour == "ending"), freq=HOUR)
    written.iloc[[0, 1, -3, -2, -1]] = np.nan
    result = read("time,load", rows(written), hour=hour)
    assert_same(result.hourly, load.clip(load.iloc[2], load.iloc[-4]))
    assert noted(result, "nearest value at an end: gap of 2 h from 2021-01-12 00:00 UTC-05:00")
    written.iloc[-10:] = np.nan
    assert len(read("time,load", rows(written), hour=hour).hourly) == 62


def daily_load(days=14):
    load = true_load(days=days)
    return 0 * load + 1000 - 300 * np.cos(2 * np.pi * (load.index.hour - 4) / 24)


@pytest.mark.parametrize("minutes", [60, pytest.param(15, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "factor",
    [pytest.param(6, marks=pytest.mark.slow), 3.6, pytest.param(0.15, marks=pytest.mark.slow)],
)
@pytest.mark.parametrize(("first", "hours"), [(100, 1), (100, 5), (105, 24), (0, 3), (332, 4)])
def test_spikes_and_dips_of_several_hours(read, first, hours, factor, minutes):
    load = daily_load()
    load.iloc[first : first + hours] *= factor
    lines = rows(in_steps(load, [minutes] * 14))
    with pytest.raises(InputError, match=f"row {2 + first * 60 // minutes}, .*impossible") as error:
        read("time,load", lines)
    assert len(error.value.faults) == min(hours * 60 // minutes, 21)


@pytest.mark.slow
def test_real_peaks_and_habits_are_kept(read):
    cold = daily_load()
    cold.iloc[100:148] *= 1 + 1.2 * np.hanning(48)
    shifts = 0 * cold + np.where(cold.index.hour.isin(range(8, 17)), 500, 100)
    for load in (cold, shifts, shifts.mask(shifts.index.weekday > 4, 100), shifts[:48]):
        assert_same(read("time,load", rows(load)).hourly, load)
    assert not noted(read("time,load", rows(cold)), "check it")


def test_a_lasting_jump_and_a_slow_spike_are_named(read):
    load = daily_load()
    assert noted(read("time,load", rows(load.mask(load.index.day > 18, 5 * load))), "jumps over")
    load.iloc[100:124] *= 1 + 5 * np.hanning(24)
    assert noted(read("time,load", rows(load)), "times that of a usual day")
