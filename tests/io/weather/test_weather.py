"""Weather files of each kind, written from one clear-sky week, and what is made of them."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from flexcep.errors import InputError
from flexcep.io.weather import grid as weather_grid
from weather_files import CLOCK, HALF_HOUR, HOURS, read, save, sites, sky

LATITUDES, LONGITUDES = [34.25, 34.0], [-81.25, -81.0, -80.75]


def era5(**variables):
    """A small grid. Wind blows at 5 m/s in the first cell, and 1 m/s more in each next one."""
    light = sky(HOURS - HALF_HOUR)
    speed = 5.0 + np.arange(6).reshape(2, 3)
    variables = variables or {
        "u100": 0.6 * speed,
        "v100": -0.8 * speed,
        "ssrd": 3600 * light["ghi"],
        "fdir": 3600 * (light["ghi"] - light["dhi"]),
        "t2m": 298.15,
    }
    coords = {"time": HOURS.tz_localize(None), "latitude": LATITUDES, "longitude": LONGITUDES}

    def spread(values):
        values = values.to_numpy()[:, None, None] if isinstance(values, pd.Series) else values
        return tuple(coords), np.broadcast_to(values, (len(HOURS), 2, 3))

    return xr.Dataset({name: spread(values) for name, values in variables.items()}, coords)


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    path = save(era5(), tmp_path_factory.mktemp("weather") / "era5.nc")
    return {resource: read(path, resource).hourly for resource in ("wind", "solar")}


def test_solar_is_centred_on_solar_noon_and_of_a_likely_size(reference):
    day = reference["solar"].iloc[:, 0].tz_convert(CLOCK).loc["2021-06-11"]
    # At 81 W in mid-June the sun is highest at 12:24, five hours behind UTC.
    assert np.average(day.index.hour + 0.5, weights=day) == pytest.approx(12.4, abs=0.05)
    assert day.iloc[:4].sum() == 0
    assert 0.38 < day.mean() < 0.5


def test_flat_panels_by_hand(tmp_path):
    options = {"tracking": False, "tilt_deg": 0, "dc_ac_ratio": 1, "losses": 0.1}
    hourly = read(save(era5(), tmp_path / "w.nc"), "solar", **options).hourly
    noon = HOURS[17]
    ghi = sky(pd.DatetimeIndex([noon + HALF_HOUR]))["ghi"].iloc[0]
    cell = 25 + ghi / (25 + 6.84)
    expected = ghi / 1000 * (1 - 0.0037 * (cell - 25)) * 0.9 * 0.96
    assert hourly.loc[noon].item() == pytest.approx(expected, rel=0.01)


def test_wind_follows_the_power_curve_and_the_height(tmp_path):
    def output(**variables):
        return read(save(era5(**variables), tmp_path / "w.nc"), "wind", losses=0.1).hourly.iloc[
            0, 0
        ]

    assert output(wnd100m=1.0) == pytest.approx(0, abs=1e-6)
    assert output(wnd100m=18.0) == pytest.approx(0.9, abs=0.005)
    assert output(wnd100m=39.0) == pytest.approx(0, abs=0.005)
    # Over a roughness of 0.1 m, wind at 100 m is ln(1000) / ln(100) = 1.5 times that at 10 m.
    assert output(u10=3.0, v10=4.0, fsr=0.1) == pytest.approx(output(wnd100m=7.5))


def test_each_site_takes_its_cell_and_neighbours_share_it(tmp_path, reference):
    places = sites((34.3, -81.3), (34.04, -80.95), (33.9, -81.1), (34.0, -80.7))
    profiles = read(save(era5(), tmp_path / "w.nc"), "wind", places)
    assert profiles.of_site["s1"] == profiles.of_site["s2"] == "34.000N_81.000W"
    low, middle, _, high = profiles.hourly[profiles.of_site].mean()
    assert low < middle < high
    assert middle == pytest.approx(reference["wind"].mean().item())


def new_layout(data):
    return data.rename(time="valid_time").assign_coords(number=0, expver=("valid_time", ["1"] * 96))


def mean_fluxes(data):
    fluxes = data.assign(msdwswrf=data["ssrd"] / 3600, msdrswrf=data["fdir"] / 3600)
    return fluxes.drop_vars(["ssrd", "fdir"])


def summed_by_day(data):
    day = (data["time"] - np.timedelta64(1, "h")).dt.dayofyear.to_numpy()
    sums = [data[["ssrd", "fdir"]].isel(time=day == d).cumsum("time") for d in np.unique(day)]
    return data.assign(xr.concat(sums, "time").assign_coords(time=data["time"]))


def two_releases(data):
    final = data["time"] < data["time"][50]
    return xr.concat([data.where(final), data.where(~final)], pd.Index([1, 5], name="expver"))


def cutout(data):
    variables = {
        "wnd100m": np.hypot(data["u100"], data["v100"]),
        "influx_direct": data["fdir"] / 3600,
        "influx_diffuse": (data["ssrd"] - data["fdir"]) / 3600,
        "temperature": data["t2m"],
    }
    data = xr.Dataset(variables).rename(latitude="y", longitude="x").sortby("y")
    return data.assign_coords(lat=data["y"], lon=data["x"])


def east_of_greenwich(data):
    return data.assign_coords(longitude=data["longitude"] + 360)


def one_point(data):
    return data.sel(latitude=34.0, longitude=-81.0)


@pytest.mark.parametrize("resource", ["wind", "solar"])
@pytest.mark.parametrize(
    "form",
    [new_layout, mean_fluxes, summed_by_day, two_releases, cutout, east_of_greenwich, one_point],
)
def test_every_form_of_grid_gives_the_same(tmp_path, reference, form, resource):
    hourly = read(save(form(era5()), tmp_path / "w.nc"), resource).hourly
    # The first hour of a running sum cannot be known.
    expected = reference[resource][1 if (form, resource) == (summed_by_day, "solar") else 0 :]
    pd.testing.assert_frame_equal(hourly, expected, atol=1e-6, check_freq=False)


def test_zip_under_the_name_of_a_netcdf_file(tmp_path, reference):
    data = new_layout(era5())
    with zipfile.ZipFile(tmp_path / "download.nc", "w") as archive:
        archive.write(save(data[["t2m", "u100", "v100"]], tmp_path / "instant.nc"), "instant.nc")
        archive.write(save(data[["ssrd", "fdir"]], tmp_path / "accum.nc"), "accum.nc")
    pd.testing.assert_frame_equal(
        read(tmp_path / "download.nc", "solar").hourly, reference["solar"]
    )


def test_only_the_cells_of_the_sites_are_loaded_and_in_blocks(tmp_path, monkeypatch, reference):
    path, sizes, load = save(era5(), tmp_path / "w.nc"), [], xr.DataArray.load
    monkeypatch.setattr(weather_grid, "_BLOCK_VALUES", 40)
    monkeypatch.setattr(xr.DataArray, "load", lambda self: sizes.append(self.size) or load(self))
    pd.testing.assert_frame_equal(read(path, "wind").hourly, reference["wind"])
    assert sizes == [40, 40, 16] * 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data.drop_vars("ssrd"), "lacks the variables for solar"),
        (lambda data: data.isel(time=slice(None, None, 3)), "time steps are 3 hours"),
        (lambda data: data.drop_isel(time=range(30, 40)), "gap of 10 h"),
        (lambda data: data.roll(time=6), "solar shines at night: it is centred 6.0 hours after"),
        (lambda data: data.assign(t2m=data["t2m"] - 273.15), "temp_air of -248.15 C"),
        (lambda data: data.where(data["longitude"] != -81), "no values at .* site 's0'"),
        (lambda data: data.assign_coords(longitude=[80.75, 81, 81.25]), "'s0' .* is outside"),
        (lambda data: data.assign_coords(latitude=[34.4, 34.15]), "'s0' .* is outside"),
        (lambda data: data.rename(latitude="row"), "no latitude axis"),
    ],
)
def test_grids_that_cannot_serve(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        read(save(change(era5()), tmp_path / "w.nc"), "solar")


def test_other_faults_are_named(tmp_path):
    path = save(era5(), tmp_path / "w.nc")
    with pytest.raises(
        InputError, match=r"no values in \[2019\]; it covers 2021-06-10 to 2021-06-13"
    ):
        read(path, "wind", years=[2019])
    with pytest.raises(InputError, match=r"'s0' at latitude nan.*its bus needs a position"):
        read(path, "wind", sites((np.nan, np.nan)))
    with pytest.raises(InputError, match="did you mean 'V112/3450'"):
        read(path, "wind", turbine="V112-3450")
    (tmp_path / "cut.nc").write_bytes(path.read_bytes()[:3000])
    with pytest.raises(InputError, match="cannot be read as NetCDF"):
        read(tmp_path / "cut.nc", "wind")
    era5().to_netcdf(path, format="NETCDF3_64BIT")
    (tmp_path / "cut.nc").write_bytes(path.read_bytes()[:-2000])
    with pytest.raises(InputError, match="cut off"):
        read(tmp_path / "cut.nc", "wind")
    with pytest.raises(InputError, match="No such file"):
        read(tmp_path / "none.nc", "wind")


def write_epw(path, hours, year_of=lambda time: time.year):
    lines = ["LOCATION,Town,SC,USA,Test,1,34.0,-81.0,-5.0,0", "DESIGN CONDITIONS,0", *["X,0"] * 6]
    for time, light in zip(hours, sky(hours + HALF_HOUR).itertuples(), strict=True):
        fields = [year_of(time), time.month, time.day, time.hour + 1, 0, "?", 25, *[0] * 6]
        fields += [light.ghi, light.dni, light.dhi, *[0] * 5, 5.0, *[0] * 13]
        lines.append(",".join(map(str, fields)))
    path.write_text("\n".join(lines))
    return path


def write_nsrdb(path, hours):
    lines = [
        "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone",
        "NSRDB,1,34.0,-81.0,-5,0,-5",
        "Year,Month,Day,Hour,Minute,GHI,DNI,DHI,Temperature",
    ]
    for light in sky(hours + HALF_HOUR).itertuples():
        lines.append(f"{light.Index:%Y,%m,%d,%H,%M},{light.ghi},{light.dni},{light.dhi},25")
    path.write_text("\n".join(lines))
    return path


@pytest.mark.parametrize("write", [write_epw, write_nsrdb])
def test_one_place_files_agree_with_the_grid(tmp_path, reference, write):
    path = write(tmp_path / "weather.txt", HOURS[:-1].tz_convert(CLOCK))
    hourly = read(path, "solar").hourly.tz_convert("UTC")
    assert list(hourly.index) == list(HOURS[:-1])
    np.testing.assert_allclose(hourly, reference["solar"][1:], atol=0.03)
    with pytest.raises(InputError, match="site 's1' is 222 km"):
        read(path, "solar", sites((34.0, -81.0), (36.0, -81.0)))


@pytest.mark.slow
def test_typical_year_is_recognised_and_low_wind_noted(tmp_path):
    hours = pd.date_range("2021", periods=8760, freq="h", tz=CLOCK)
    profiles = read(write_epw(tmp_path / "w.epw", hours, lambda t: 2005 - t.month), "wind")
    assert profiles.typical
    assert len(profiles.hourly.loc["2002"]) == 8760
    assert "wind is given at 10 m" in profiles.notes[-1]


def write_table(path, **columns):
    pd.DataFrame(columns).set_axis(HOURS.tz_localize(None)).to_csv(path, index_label="time")
    return path


def test_table_is_matched_by_profile_site_bus_or_resource(tmp_path):
    ones = np.ones(len(HOURS))
    path = write_table(
        tmp_path / "t.csv", coast=ones / 8, s1=ones / 4, Wind=ones, **{"7": ones / 2}
    )
    places = sites(*[(34.0, -81.0)] * 4, profile=["coast", "", "", ""]).assign(bus=list("7778"))
    profiles = read(path, "wind", places, time_zone="UTC")
    assert list(profiles.hourly[profiles.of_site].mean()) == [0.125, 0.25, 0.5, 1]
    with pytest.raises(InputError, match="no series for site 's0', which would be named 'hill'"):
        read(path, "wind", sites(profile="hill"), time_zone="UTC")
    with pytest.raises(InputError, match="row 2, column 'wind': 45 is not a fraction"):
        read(write_table(path, wind=45 * ones), "wind", time_zone="UTC")


@pytest.mark.parametrize("position", [(34.0, -81.0), (np.nan, np.nan)])
def test_solar_table_in_the_wrong_zone_is_caught(tmp_path, position):
    path = write_table(tmp_path / "t.csv", pv=sky(HOURS + HALF_HOUR)["ghi"] / 1100)
    assert len(read(path, "solar", sites(position), time_zone="UTC").hourly) == len(HOURS)
    with pytest.raises(InputError, match=r"solar shines at night: it is centred 5\.\d hours after"):
        read(path, "solar", sites(position), time_zone="UTC-5")
