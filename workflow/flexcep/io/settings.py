"""What a user may say about a load file or a weather file."""

import re
from datetime import timedelta, timezone, tzinfo
from pathlib import Path
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

Resource = Literal["wind", "solar", "hydro"]


def parse_zone(name: str) -> tzinfo:
    """The zone that a name such as UTC, UTC-5, UTC+05:30 or America/New_York stands for."""
    fixed = re.fullmatch(r"(?:UTC|GMT)(?:([+-])(0?\d|1[0-4])(?::([0-5]\d))?)?", name.upper())
    if fixed:
        offset = timedelta(hours=int(fixed[2] or 0), minutes=int(fixed[3] or 0))
        return timezone(-offset if fixed[1] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(
            f"'{name}' is not a time zone: give UTC, a fixed offset such as UTC-5, "
            "or a name such as America/New_York"
        ) from None


def _known_zone(name: str) -> str:
    parse_zone(name)
    return name


ZoneName = Annotated[str, AfterValidator(_known_zone)]


class Settings(BaseModel):
    """Frozen settings that refuse unknown keys."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )


class TimeTableSettings(Settings):
    """How to read a table of values over time."""

    file: Path = Field(description="The file to read.")
    sheet: str | None = Field(None, description="The sheet, where a workbook has several.")
    time_zone: ZoneName | None = Field(
        None,
        description="The clock of the file: UTC, a fixed offset (UTC-5) or a zone with daylight "
        "saving (America/New_York). Needed unless the file gives it.",
    )
    hour: Literal["beginning", "ending"] | None = Field(
        None,
        description="Whether a stamp begins or ends its interval. By default it begins it, "
        "unless the file says 'ending', its hours run up to 24, or it is from EIA-930.",
    )
    time_columns: tuple[str, ...] | None = Field(
        None,
        min_length=1,
        max_length=5,
        description="The columns that give the time: a stamp; a date and an hour; or year, "
        "month, day, hour and perhaps minute. Found by their headers by default.",
    )
    date_format: str | None = Field(
        None,
        description="The spelling of the date alone, such as %d/%m/%Y, where the file's dates are "
        "ambiguous.",
    )
    decimal_mark: Literal["point", "comma"] | None = Field(
        None,
        description="The decimal mark, where numbers such as 10.250 are ambiguous. The other "
        "mark then groups thousands.",
    )
    select_rows: dict[str, str] | None = Field(
        None,
        description="Read only the rows that have these values in these columns, such as "
        "{respondent: DUK}.",
    )
    name_column: str | None = Field(
        None, description="In a long table, the column that names the zone, bus or profile."
    )
    value_column: str | None = Field(
        None, description="The column to read, where more than one could hold the values."
    )
    ignore_columns: tuple[str, ...] = Field((), description="Columns to leave out.")
    max_gap_hours: float = Field(
        6, ge=0, le=168, description="The longest gap that is filled. A longer one is refused."
    )


class LoadSettings(TimeTableSettings):
    """A CSV or xlsx file of load."""

    level: Literal["system", "zone", "bus"] = Field(
        "system", description="Whether the file gives one series, one per zone, or one per bus."
    )
    unit: Literal["kW", "MW", "GW", "kWh", "MWh", "GWh"] | None = Field(
        None,
        description="Mean power, or energy per interval. By default the file's unit, or MW.",
    )
    impossible_values: Literal["refuse", "fill", "keep"] = Field(
        "refuse",
        description="What to do with load that cannot be right: refuse the file, fill such "
        "values as gaps, or keep them.",
    )


class WeatherSettings(TimeTableSettings):
    """An ERA5, atlite, NSRDB or EPW file, or a table of availability. Its kind is detected."""

    year: int | Literal["typical"] | dict[int, int] | None = Field(
        None,
        description="The weather year to pair with the load where the two differ: one year for "
        "all, a mapping from load year to weather year, or 'typical' for a typical-year file.",
    )
    max_distance_km: float = Field(
        100, gt=0, description="How far a site may be from an NSRDB or EPW file's location."
    )
    turbine: str = Field("V112/3450", description="A turbine type that windpowerlib knows.")
    hub_height_m: float = Field(100, ge=10, le=300, description="The turbine's hub height.")
    tracking: bool = Field(
        True, description="Whether panels track about a north-south axis, or are fixed."
    )
    tilt_deg: float = Field(
        25, ge=0, le=90, description="The tilt of fixed panels, which face the equator."
    )
    dc_ac_ratio: float = Field(
        1.3, ge=1, le=2.5, description="Panel capacity over inverter capacity."
    )
    losses: float = Field(
        0.14,
        ge=0,
        lt=1,
        description="The share of output lost to wakes, soiling, wiring and outages.",
    )
