"""One clock and one calendar for load and weather: whole days of local standard time."""

from datetime import timezone

import pandas as pd

from flexcep.io.file_log import FileLog
from flexcep.io.time_axis.gaps import HOUR, Years

WeatherYear = int | str | dict[int, int] | None

PAIRING_ADVICE = "Choose the load's 'years', or pair different years with the weather's 'year'"

_NOTED_HOURS_FROM_SUN = 3.5
_EDGE_DAYS = 2
"""Days of a load year that the weather may lack: a year in UTC cuts a local day at either end."""


def solar_offset_hours(buses: pd.DataFrame) -> float:
    """How far the sun at the buses' median longitude is ahead of UTC; NaN without positions."""
    longitude = buses.reindex(columns=["longitude"])["longitude"].astype(float).median()
    return ((longitude + 180) % 360 - 180) / 15


def far_from_sun(clock: timezone, buses: pd.DataFrame, advice: str) -> list[str]:
    """A note on a clock that does not suit the buses' place, or none."""
    ahead = abs((clock.utcoffset(None) / HOUR - solar_offset_hours(buses) + 12) % 24 - 12)
    note = f"{clock} is {ahead:.0f} hours from the sun at the buses; {advice}"
    return [note] if ahead > _NOTED_HOURS_FROM_SUN else []


def on_clock(hourly: pd.DataFrame, clock: timezone) -> pd.DataFrame:
    """Hourly means by the hours of a clock. Values without a zone are local wherever they are."""
    if hourly.index.tz is None:
        return hourly
    hourly = hourly.tz_convert(clock).tz_localize(None)
    late = hourly.index[0] - hourly.index[0].floor("h")
    if not late:
        return hourly
    # The clocks differ by part of an hour, so each local hour overlaps two of the file's.
    hourly = hourly.shift(freq=-late)
    before = hourly.shift(freq=HOUR).reindex(hourly.index)
    return (hourly * (1 - late / HOUR) + before * (late / HOUR)).dropna()


def whole_days(load: pd.DataFrame, years: Years, log: FileLog) -> pd.DataFrame:
    """The days of the given years for which there are 24 hours."""
    span = _span(load.index)
    if years:
        load = load[load.index.year.isin(years)]
    day = load.index.normalize()
    whole = day.value_counts().loc[day].to_numpy() == 24
    if missing := sorted(set(years or ()) - set(day[whole].year)):
        raise log.error(f"has no whole day of load in {missing[0]}; it covers {span}")
    if not whole.any():
        raise log.error(f"has no whole local day of load; it covers {span}")
    if not whole.all():
        log.note(f"left out {_list(day[~whole].unique())}, with under 24 hours")
    return load[whole]


def weather_years(hours: pd.DatetimeIndex, year: WeatherYear) -> set[int] | None:
    """The years of weather that these hours of load are paired with; None for a typical year."""
    if isinstance(year, str):
        return None
    return {_weather_year(load_year, year) for load_year in hours.year.unique()}


def _weather_year(load_year: int, year: int | dict[int, int] | None) -> int:
    return year.get(load_year, load_year) if isinstance(year, dict) else year or load_year


def pair_with_load(
    weather: pd.DataFrame, hours: pd.DatetimeIndex, year: WeatherYear, typical: bool, log: FileLog
) -> pd.DataFrame:
    """The weather for each hour of load: that of the same date and hour in the paired year."""
    if typical and year != "typical":
        raise log.error(
            "is a typical year, whose months come from different years and do not "
            "coincide with the load; set 'year: typical' to pair them all the same"
        )
    if isinstance(year, str):
        if not typical:
            raise log.error(
                f"is not a typical year; it covers {_span(weather.index)}, so set "
                "year to one of those years"
            )
        year = int(weather.index[len(weather) // 2].year)

    paired = {int(of_load): _weather_year(of_load, year) for of_load in hours.year.unique()}
    years = hours.year.map(paired)
    no_leap_day = ~years.isin(weather.index.year[weather.index.strftime("%m%d") == "0229"])
    borrowed = (hours.month == 2) & (hours.day == 29) & no_leap_day
    parts = {"year": years, "month": hours.month, "day": hours.day - borrowed, "hour": hours.hour}
    result = weather.reindex(pd.to_datetime(pd.DataFrame(parts))).set_axis(hours)

    day = hours.normalize()
    lacking = day[result.isna().any(axis="columns")].unique()
    for of_load, of_weather in paired.items():
        days, lost = day[day.year == of_load].nunique(), lacking[lacking.year == of_load]
        if len(lost) > _EDGE_DAYS or len(lost) == day.nunique():
            raise log.error(
                f"has no weather of {of_weather} for {len(lost)} of the {days} days of "
                f"load in {of_load}; it covers {_span(weather.index)}. {PAIRING_ADVICE}"
            )
        if typical or of_load != of_weather:
            name = "a typical year" if typical else of_weather
            log.note(f"load of {of_load} is paired with weather of {name}")
    if borrowed.any():
        log.note("29 February takes the weather of 28 February")
    if len(lacking):
        log.note(f"left out {_list(lacking)}, with under 24 hours of weather")
    result.loc[day.isin(lacking)] = float("nan")
    return result


def _span(hours: pd.Index) -> str:
    return f"{hours[0]:%Y-%m-%d %H:%M} to {hours[-1]:%Y-%m-%d %H:%M}" if len(hours) else "no hour"


def _list(days: pd.Index) -> str:
    return ", ".join(days.strftime("%Y-%m-%d"))
