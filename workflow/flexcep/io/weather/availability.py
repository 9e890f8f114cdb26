"""A table of availability from 0 to 1, laid out as load is."""

from datetime import timezone
from typing import get_args

import pandas as pd

from flexcep.io.file_log import FileLog, some
from flexcep.io.settings import Resource, WeatherSettings
from flexcep.io.time_axis.gaps import HOUR, Years, fill_gaps, hourly_means
from flexcep.io.time_axis.table import read_time_table
from flexcep.io.weather.checks import check_daylight
from flexcep.io.weather.weather import POSITION

_ROUNDING = 0.02
"""How far availability may stray from 0 to 1 and be clipped."""


def read_availability(
    settings: WeatherSettings,
    resource: Resource,
    sites: pd.DataFrame,
    clock: timezone,
    years: Years,
    log: FileLog,
) -> tuple[pd.DataFrame, pd.Series]:
    """Fractions of capacity by (hour beginning, series), and the series of each site."""
    table = read_time_table(settings, True, log)
    of_site = _series_of_sites(table.values.columns, resource, sites, log)
    values = table.values[of_site.unique()]
    for name in values:
        header = table.value_header or name
        units = " ".join([header, *table.units[name]])
        # A spreadsheet keeps a cell that it shows as 30% as 0.3.
        if ("%" in units or "percent" in units.casefold()) and values[name].max() > 1:
            values[name] /= 100
            log.note(f"converted the percentages in '{header}' to fractions")
    stray = (values < -_ROUNDING) | (values > 1 + _ROUNDING)
    table.refuse(stray, years, "is not a fraction of capacity, from 0 to 1", log)
    if clipped := ((values < 0) | (values > 1)).sum(axis=None):
        log.note(f"clipped {clipped} values to the range from 0 to 1")

    values = fill_gaps(values.clip(0, 1), table.step, settings.max_gap_hours, years, log, True)
    hourly = hourly_means(values, table.step)
    if resource == "solar":
        for name, position in sites[POSITION].groupby(of_site).first().iterrows():
            check_daylight(hourly[name].shift(freq=HOUR / 2), position, clock, log.at(column=name))
    return hourly, of_site


def _series_of_sites(
    columns: pd.Index, resource: Resource, sites: pd.DataFrame, log: FileLog
) -> pd.Series:
    """Each site's `profile`, or else the series named for it, its bus or its resource."""
    known = {column.casefold(): column for column in columns} | {name: name for name in columns}
    if len(columns) == 1 and columns[0].casefold() not in get_args(Resource):
        known[resource] = columns[0]
    found, faults = {}, []
    for site, profile, bus in sites[["profile", "bus"]].itertuples():
        names = [profile] if profile else [site, bus, resource]
        if matches := [known[key] for n in names for key in (n, n.casefold()) if key in known]:
            found[site] = matches[0]
        else:
            faults.append(
                f"has no series for site '{site}', which would be named "
                f"{' or '.join(map(repr, names))}; it has {some(columns)}"
            )
    log.refuse(faults)
    return pd.Series(found)
