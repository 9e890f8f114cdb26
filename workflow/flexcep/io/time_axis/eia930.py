"""The layouts of EIA-930, whose headers do not say all that is needed to read them."""

from dataclasses import dataclass, replace

from flexcep.errors import InputError
from flexcep.io.settings import TimeTableSettings
from flexcep.io.time_axis.columns import named_column
from flexcep.io.time_axis.gaps import some
from flexcep.tables.table import Table, normalise

USUAL_SHEETS = ("Published Hourly Data",)
_WORKBOOK_OWN = {"ba", "df", "demand_forecast", "adjusted_d", "adjusted_demand"}
_WORKBOOK_OTHERS = {"region", "local_date", "hour", "time_zone", "ng", "net_generation", "ti"}


@dataclass(frozen=True)
class _Layout:
    name: str
    time: str
    value: str | None
    series: str | None
    utc: bool
    """Whether the stamps are sure to be in UTC, unless they state an offset."""


def with_layout(
    table: Table, settings: TimeTableSettings, notes: list[str]
) -> tuple[Table, TimeTableSettings, bool]:
    """The rows to read, the settings with a known layout's defaults, and whether it is in UTC."""
    table = _selected(table, settings.select_rows or {}, notes)
    layout = _api(table) or _balance(table) or _workbook(table)
    if layout is None:
        return table, settings, False
    kind = table.find("type")
    if kind and table.cells[kind].nunique() > 1 and not settings.name_column:
        table = _selected(table, {kind: "D"}, notes)
    time_columns = settings.time_columns or (layout.time,)
    utc = layout.utc and tuple(map(normalise, time_columns)) == (normalise(layout.time),)
    defaults = {
        "time_columns": time_columns,
        "hour": "ending",
        "value_column": layout.value,
        "name_column": layout.series,
        "time_zone": "UTC" if layout.time == table.find("period") and not utc else None,
    }
    unset = {key: value for key, value in defaults.items() if getattr(settings, key) is None}
    zone = " in UTC" if utc else ""
    notes.append(f"{table.source}: has the layout of {layout.name}, with hours ending{zone}")
    return table, settings.model_copy(update=unset), utc


def _selected(table: Table, wanted: dict[str, str], notes: list[str]) -> Table:
    for name, value in wanted.items():
        header = named_column(table.cells, name, "a column of select_rows", table.source)
        cells = table.cells[header]
        chosen = cells.str.casefold() == value.strip().casefold()
        if not chosen.any():
            raise InputError(
                f"{table.source}, column '{header}': no row has '{value}'; set select_rows to "
                f"one of {some(cells.unique())}"
            )
        notes.append(f"{table.source}: only the rows whose '{header}' is '{value}' are read")
        table = replace(table, cells=table.cells[chosen])
    return table


def _api(table: Table) -> _Layout | None:
    period, value = table.find("period"), table.find("value")
    series = table.find("fueltype", "subba", "respondent")
    if not (period and value and (series or table.find("value_units"))):
        return None
    if not table.cells[period].str.match(r"\d+[-/.]\d").any():
        return None
    as_served = table.cells[period].str.match(r"\d{4}-\d\d-\d\dT\d\d(?:$|[+-])").all()
    return _Layout("EIA-930's API", period, value, series, bool(as_served))


def _balance(table: Table) -> _Layout | None:
    time = table.find("utc_time_at_end_of_hour")
    value, series = table.find("demand_mw"), table.find("sub_region", "balancing_authority")
    return _Layout("EIA-930's balance files", time, value, series, True) if time else None


def _workbook(table: Table) -> _Layout | None:
    headers = set(map(normalise, table.cells))
    time = table.find("utc_time", "local_time")
    value = table.find("demand", "d", "adjusted_demand", "adjusted_d", "demand_mw", "demand_mwh")
    if time and value and (headers & _WORKBOOK_OWN or len(headers & _WORKBOOK_OTHERS) >= 3):
        in_utc = normalise(time) == "utc_time"
        return _Layout("EIA-930's workbooks", time, value, table.find("ba", "region"), in_utc)
    return None
