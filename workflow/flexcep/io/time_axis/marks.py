"""What a file says of its clock: zones in headers and titles, and marks such as EDT or 02X."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta, tzinfo

import pandas as pd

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
_ZONE_NAME = r"[A-Z][a-z]+(?:/[A-Z][A-Za-z_]+){1,2}"
_FIRST_PASS, _SECOND_PASS = {"A"}, {"B", "X", "R", "*", "DST"}


def seasons(zone: tzinfo, year: int) -> dict[str, timedelta]:
    """The zone's offsets in January and July, by their abbreviations."""
    days = [datetime(year, month, 1, tzinfo=zone) for month in (1, 7)]
    return {(day.tzname() or "").upper(): day.utcoffset() or timedelta(0) for day in days}


def same_clock(first: tzinfo, second: tzinfo, year: int) -> bool:
    """Whether two zones keep the same offsets."""
    return set(seasons(first, year).values()) == set(seasons(second, year).values())


def zone_in_header(header: str) -> tzinfo | None:
    """The zone of a header such as 'Time (UTC)', 'time_gmt+1' or 'MTU (CET/CEST)'."""
    names = [name for pair, name in _ZONE_OF_PAIR.items() if pair in header.upper()]
    names += re.findall(_ZONE_NAME, header)
    if found := re.search(r"(?<![A-Z])(UTC|GMT)(?![A-Z]) ?([+-] ?\d[\d:]*)?", header.upper()):
        names.append(found[0].replace(" ", ""))
    for name in names:
        with suppress(ValueError):
            return parse_zone(name)
    return None


def zone_in_titles(titles: Sequence[str], header: str) -> tzinfo | None:
    """The zone of lines such as 'Units: time in UTC' or 'Time zone: Europe/Paris'."""
    for subject in (re.escape(header), r"time ?zone|times|time ?stamps"):
        said = rf"(?i)(?<!\w)(?:{subject})(?: are| is)?(?: in |\W*[:=,]\W*)([^,;]+)"
        for found in re.findall(said, "; ".join(titles)):
            if zone := zone_in_header(found):
                return zone
    return None


def marked_offsets(marks: pd.Series, zone: tzinfo | None, year: int) -> pd.Series:
    """The UTC offset that each mark stands for. The zone's own abbreviations come first."""
    used = set(marks.unique())
    hours = _OFFSET_HOURS | {mark: h for mark, (twin, h) in _WITH_SUMMER.items() if twin in used}
    offsets = {mark: timedelta(hours=size) for mark, size in hours.items()}
    offsets |= seasons(zone, year) if zone else {}
    minutes = {mark: offset / timedelta(minutes=1) for mark, offset in offsets.items()}
    return pd.to_timedelta(marks.map(minutes).astype(float), unit="min")


def marked_passes(marks: pd.Series, wall: pd.Series) -> pd.Series:
    """1 or 2 where a mark says which pass through a repeated hour a row is of, or else NaN.

    'DST' is ERCOT's mark for the second pass. On more hours than that it means summer time.
    """
    passes = marks.map(dict.fromkeys(_FIRST_PASS, 1) | dict.fromkeys(_SECOND_PASS, 2)).astype(float)
    flagged = wall[(marks == "DST").array]
    spans = flagged.groupby(flagged.dt.year.to_numpy()).agg(["min", "max"])
    if (spans["max"] - spans["min"] > timedelta(hours=1)).any():
        passes = passes.mask(marks == "DST", 1)
    return passes
