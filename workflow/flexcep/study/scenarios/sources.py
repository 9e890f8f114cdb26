"""Which sources of load and weather may be put together."""

import pandas as pd

from flexcep.errors import InputError
from flexcep.study.scenarios.settings import SeriesSettings


def refuse_stand_ins(
    settings: SeriesSettings, lacks_load: bool, network_has_series: bool, sites: pd.DataFrame
) -> None:
    """RTS-GMLC neither replaces a study's own series nor joins them, unless it is asked for."""
    faults = []
    if lacks_load and not settings.rts_load:
        cause = "the study has weather of its own, but no load"
        if network_has_series:
            cause = (
                "a study cannot take its load from the network's series, since they are not a "
                "PyPSA network's load over whole days with dates"
            )
        faults.append(
            f"series.load: {cause}; give a file, or set 'rts_load: true' in the series to let "
            "the load of the RTS-GMLC test system stand in"
        )
    lacking = sites[~sites["resource"].isin(settings.weather)].groupby("resource").groups
    for resource, names in () if settings.rts_year else lacking.items():
        faults.append(
            f"series.weather.{resource}: the study has series of its own, but none for {resource} "
            f"sites such as '{names[0]}'; give a file, or set 'rts_year: 2020' in the series to "
            "let the weather of the RTS-GMLC test system stand in"
        )
    if faults:
        raise InputError(*faults)


def refuse_unknown_clock(settings: SeriesSettings) -> None:
    """A network's snapshots are matched with a file's hours only on a clock that is stated."""
    if settings.files() and not (settings.network_time_zone or settings.time_zone):
        raise InputError(
            "series.network_time_zone: the network's snapshots have no time zone, so they cannot "
            f"be matched with the hours of {settings.files()[0]}; set it, often to UTC"
        )
