"""Settings of the hourly series and of the days that stand for it."""

from datetime import date
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, field_validator, model_validator

from flexcep.io.settings import LoadSettings, Resource, Settings, WeatherSettings, ZoneName

PeriodHours = Literal[1, 2, 3, 4, 6, 8, 12, 24]


class SeriesSettings(Settings):
    """Where hourly load and availability come from."""

    load: LoadSettings | None = Field(
        None, description="The load file. By default a PyPSA network's own load."
    )
    rts_load: bool = Field(
        False,
        description="Let RTS-GMLC's load stand in for a load file, though the study has weather "
        "files or its network has series. A study with neither need not ask.",
    )
    rts_area: Literal[1, 2, 3] | None = Field(
        1, description="The RTS-GMLC area whose load is used without a file; null for their sum."
    )
    rts_year: Literal[2020] | None = Field(
        None,
        description="Set to 2020 to let RTS-GMLC's wind, solar or hydro of that year stand in for "
        "a missing weather file. A study with no series of its own need not ask.",
    )
    peak_factor: PositiveFloat | None = Field(
        None,
        description="Scale load so that its peak is this multiple of the network's demand. By "
        "default a file's MW are kept, and RTS-GMLC load peaks at the network's demand.",
    )
    years: tuple[int, ...] | None = Field(
        None, min_length=1, description="The years of load to use. All by default."
    )
    time_zone: ZoneName | None = Field(
        None,
        description="Days are cut at midnight of this zone's standard time. By default the load "
        "file's zone or, if that is UTC, the zone of the buses' longitude.",
    )
    network_time_zone: ZoneName | None = Field(
        None,
        description="The clock of a PyPSA network's snapshots, such as UTC, as standard time. By "
        "default they are on the clock by which days are cut, which is UTC if nothing gives one. "
        "With a load or weather file, this or `time_zone` is needed.",
    )
    weather: dict[Resource, WeatherSettings] = Field(
        default_factory=dict,
        description="A file for each of wind, solar and hydro. Any without one uses a PyPSA "
        "network's own series for its plants, or else see `rts_year`.",
    )

    @field_validator("weather", mode="before")
    @classmethod
    def _null_is_no_file(cls, weather: Any) -> Any:
        """As where it takes an inherited file away."""
        if isinstance(weather, dict):
            return {resource: file for resource, file in weather.items() if file is not None}
        return {} if weather is None else weather

    def files(self) -> list[Path]:
        """The user's files that the series is made from."""
        sources = [self.load, *self.weather.values()]
        return list(dict.fromkeys(source.file for source in sources if source))


class DaySettings(Settings):
    """Which days of the series a case holds."""

    count: PositiveInt | Literal["all"] = Field(
        12, description="The number of representative days, or 'all'. Unused with `dates`."
    )
    include: tuple[date, ...] = Field(
        (), description="Days that must be among the count, beside the peak net-load day."
    )
    dates: tuple[date, ...] | dict[date, PositiveFloat] | None = Field(
        None,
        description="Your own days: a list, in which each stands for the days most like it, or "
        "a mapping from date to probability.",
    )
    period_hours: PeriodHours = Field(
        1, description="The hours that are averaged into one period. The whole year has its own."
    )

    @property
    def is_all(self) -> bool:
        """Whether every day of the series stands for itself."""
        return self.dates is None and self.count == "all"

    def widened_to_all(self, period_hours: PeriodHours) -> "DaySettings":
        """What of them can matter to `every_day`, with its periods."""
        weighted = self.dates if isinstance(self.dates, dict) else None
        return DaySettings(count="all", dates=weighted, period_hours=period_hours)

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        if self.dates is None:
            return self
        if not self.dates or len(set(self.dates)) < len(self.dates):
            raise ValueError("dates must name at least one day, and each day once")
        if self.include:
            raise ValueError("give dates or include, not both")
        if isinstance(self.dates, dict) and abs(sum(self.dates.values()) - 1) > 1e-6:
            raise ValueError(
                f"the probabilities of dates sum to {sum(self.dates.values()):g}, not 1"
            )
        return self
