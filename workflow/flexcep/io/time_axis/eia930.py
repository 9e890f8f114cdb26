"""The layouts of EIA-930, whose headers do not say all that is needed to read them."""

from typing import NamedTuple

from flexcep.io.file_log import FileLog
from flexcep.io.settings import TimeTableSettings
from flexcep.io.time_axis.layout import rows_with
from flexcep.tables.table import Table, normalise

_WORKBOOK_OWN = {"ba", "df", "demand_forecast", "adjusted_d", "adjusted_demand"}
_WORKBOOK_OTHERS = {"region", "local_date", "hour", "time_zone", "ng", "net_generation", "ti"}


class _Layout(NamedTuple):
    name: str
    time: str
    value: str | None
    series: str | None
    utc: bool
    """Whether the stamps are sure to be in UTC, unless they state an offset."""


def as_eia930(
    table: Table, settings: TimeTableSettings, log: FileLog
) -> tuple[Table, TimeTableSettings, bool]:
    """The rows of demand, the settings with the layout's defaults, and whether it is in UTC."""
    if (layout := _find_layout(table)) is None:
        return table, settings, False
    kind = table.find("type")
    if kind and table.cells[kind].nunique() > 1 and not settings.name_column:
        table = rows_with(table, kind, "D", log)
    time_columns = settings.time_columns or (layout.time,)
    utc = layout.utc and list(map(normalise, time_columns)) == [normalise(layout.time)]
    defaults = {
        "time_columns": time_columns,
        "hour": "ending",
        "value_column": layout.value,
        "name_column": layout.series,
        "time_zone": "UTC" if layout.name == "API" and not utc else None,
    }
    unset = {key: value for key, value in defaults.items() if getattr(settings, key) is None}
    log.note(f"has the layout of EIA-930's {layout.name}, with hours ending{' in UTC' * utc}")
    return table, settings.model_copy(update=unset), utc


def _find_layout(table: Table) -> _Layout | None:
    time, value = table.find("period"), table.find("value")
    series = table.find("fueltype", "subba", "respondent")
    if time and value and (series or table.find("value_units")):
        as_served = table.cells[time].str.match(r"\d{4}-\d\d-\d\dT\d\d(?:$|[+-])").all()
        if table.cells[time].str.match(r"\d+[-/.]\d").any():
            return _Layout("API", time, value, series, bool(as_served))

    if time := table.find("utc_time_at_end_of_hour"):
        series = table.find("sub_region", "balancing_authority")
        return _Layout("balance files", time, table.find("demand_mw"), series, True)

    headers, time = set(map(normalise, table.cells)), table.find("utc_time", "local_time")
    value = table.find("demand", "d", "adjusted_demand", "adjusted_d", "demand_mw", "demand_mwh")
    if time and value and (headers & _WORKBOOK_OWN or len(headers & _WORKBOOK_OTHERS) >= 3):
        series = table.find("ba", "region")
        return _Layout("workbooks", time, value, series, normalise(time) == "utc_time")
    return None
