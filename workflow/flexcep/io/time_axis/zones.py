"""A file's time zone: as a setting, a header or a title gives it, or by marks such as EDT."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta, timezone, tzinfo

import pandas as pd

from flexcep.io.file_log import FileLog
from flexcep.io.settings import parse_zone

_OFFSET_HOURS = {
    **{"WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2},
    **{"EEST": 3, "MSK": 3, "SAST": 2, "JST": 9, "KST": 9, "AWST": 8, "ACST": 9.5, "ACDT": 10.5},
    **{"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "HST": -10, "AKST": -9, "AKDT": -8},
    **{"PST": -8, "PDT": -7, "MST": -7, "MDT": -6, "CDT": -5, "EST": -5, "EDT": -4, "ADT": -3},
    **{"NST": -3.5, "NDT": -2.5},
}
_WITH_SUMMER = {"CST": ("CDT", -6), "AST": ("ADT", -4)}
"""Marks that several zones use, and the mark of summer time that tells which is meant."""
_ZONE_OF_PAIR = {
    **{"CET/CEST": "Europe/Brussels", "MEZ/MESZ": "Europe/Berlin", "EET/EEST": "Europe/Athens"},
    **{"WET/WEST": "Europe/Lisbon", "GMT/BST": "Europe/London", "EST/EDT": "America/New_York"},
    **{"CST/CDT": "America/Chicago", "MST/MDT": "America/Denver", "PST/PDT": "America/Los_Angeles"},
}


def offsets(zone: tzinfo, year: int) -> dict[str, timedelta]:
    """The zone's offsets in January and July, by their abbreviations."""
    days = [datetime(year, month, 1, tzinfo=zone) for month in (1, 7)]
    return {(day.tzname() or "").upper(): day.utcoffset() or timedelta(0) for day in days}


def standard_time(zone: tzinfo, year: int) -> timezone:
    """The zone's offset without daylight saving, so that every day has 24 hours."""
    return timezone(min(offsets(zone, year).values()))


def zone_in(text: str) -> tzinfo | None:
    """The zone in text such as 'Time (UTC)', 'time_gmt+1' or 'MTU (CET/CEST)'."""
    names = [name for pair, name in _ZONE_OF_PAIR.items() if pair in text.upper()]
    names += re.findall(r"[A-Z][a-z]+(?:/[A-Z][A-Za-z_]+){1,2}", text)
    if found := re.search(r"(?<![A-Z])(UTC|GMT)(?![A-Z]) ?([+-] ?\d[\d:]*)?", text.upper()):
        names.append(found[0].replace(" ", ""))
    for name in names:
        with suppress(ValueError):
            return parse_zone(name)
    return None


def file_zone(
    setting: str | None, header: str, titles: Sequence[str], stamps: pd.DataFrame, log: FileLog
) -> tzinfo | None:
    """The zone of the setting, or else of the time's header, or else of a line above it."""
    zone, year = parse_zone(setting) if setting else None, stamps["date"].max().year
    if stamps["utc_offset"].notna().all():
        return zone
    stated = zone_in(header) or _zone_in_titles(titles, header)
    if zone and stated and {*offsets(zone, year).values()} != {*offsets(stated, year).values()}:
        raise log.error(
            f"its header or a line above it says {stated}, but time_zone is {zone}. That setting "
            "is the file's clock; the time_zone of the series is where days are cut"
        )
    return zone or stated


def marked_offsets(marks: pd.Series, zone: tzinfo | None, year: int) -> pd.Series:
    """The UTC offset that each mark stands for. The zone's own abbreviations come first."""
    used = set(marks.unique())
    hours = _OFFSET_HOURS | {mark: h for mark, (twin, h) in _WITH_SUMMER.items() if twin in used}
    if zone:
        hours |= {mark: offset / timedelta(hours=1) for mark, offset in offsets(zone, year).items()}
    return pd.to_timedelta(60 * marks.map(hours).astype(float), unit="min")


def _zone_in_titles(titles: Sequence[str], header: str) -> tzinfo | None:
    """The zone of lines such as 'Units: time in UTC' or 'Time zone: Europe/Paris'."""
    for subject in (re.escape(header), r"time ?zone|times|time ?stamps"):
        said = rf"(?i)(?<!\w)(?:{subject})(?: are| is)?(?: in |\W*[:=,]\W*)([^,;]+)"
        for found in re.findall(said, "; ".join(titles)):
            if zone := zone_in(found):
                return zone
    return None
