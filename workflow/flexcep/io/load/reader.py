"""Hourly load of a system, its zones or its buses, from a CSV or xlsx file."""

from dataclasses import dataclass
from datetime import tzinfo

import pandas as pd

from flexcep.io.file_log import FileLog
from flexcep.io.load.checks import impossible, note_oddities
from flexcep.io.load.meters import split_repeated_hour, without_stuck
from flexcep.io.load.units import ASSUMED, in_mw, series_names
from flexcep.io.settings import LoadSettings
from flexcep.io.time_axis.gaps import Years, fill_gaps, hourly_means, near_years
from flexcep.io.time_axis.table import read_time_table


@dataclass(frozen=True, eq=False)
class Load:
    """A load file, read and mended."""

    hourly: pd.DataFrame
    """Mean MW by hour beginning, with a column for the system or for each zone or bus."""
    zone: tzinfo
    """The time zone of the file."""
    notes: tuple[str, ...]
    """How the file was read, and all that was filled or left out."""

    @property
    def assumes_mw(self) -> bool:
        """Whether neither the file nor the settings give a unit."""
        return any(note.endswith(ASSUMED) for note in self.notes)


def read_load(settings: LoadSettings, years: Years = None) -> Load:
    """Read a load file. Faults outside `years`, if given, are passed over."""
    log = FileLog(str(settings.file))
    table = read_time_table(settings, settings.level != "system", log)
    load = split_repeated_hour(in_mw(table, settings.unit, years, log), table, log)

    if settings.impossible_values != "keep":
        for cause, wrong in impossible(load, settings.level, table.zone).items():
            if settings.impossible_values == "refuse":
                advice = "mend it, or set impossible_values to fill or keep"
                table.refuse(wrong, years, f"is impossible: it {cause}; {advice}", log)
            elif count := wrong[near_years(load.index, years)].sum(axis=None):
                log.note(f"took {count} value(s) as missing, since each {cause}")
            load = load.mask(wrong)
        load = without_stuck(load, table.step, settings.max_gap_hours, years, log)

    load = fill_gaps(load, table.step, settings.max_gap_hours, years, log, to_ends=True)
    hourly = hourly_means(load, table.step).set_axis(series_names(table, log), axis="columns")
    if hourly.empty:
        raise log.error("has no whole hour of load")
    if settings.level != "bus":
        note_oddities(hourly, log)
    return Load(hourly, table.zone, tuple(dict.fromkeys(log.notes)))
