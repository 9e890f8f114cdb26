"""A case given in Python: what it leaves out is filled in, and it is then checked as files are.

Files get none of these defaults, since a column may drop out of one unnoticed.
"""

from collections.abc import Mapping
from contextlib import suppress
from datetime import timezone
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case import schema, unsupported
from flexcep.case.assemble import Parts, with_index_as_columns
from flexcep.case.checks import ASSETS
from flexcep.errors import InputError
from flexcep.tables.names import is_remark

BASE_MVA = 100.0
LOST_LOAD_COST_USD = 10_000.0
COLUMNS = {
    "storage": {"charge_efficiency": 1.0, "discharge_efficiency": 1.0, "cost_per_mwh": 0.0},
    "large_loads": {"cost_per_mwh": 0.0},
}
ONLY_DAY = "day0"
_DAY, _HOUR = pd.Timedelta(days=1), pd.Timedelta(hours=1)
_KEYS = ["day", "period"]
_NAMES = (list, tuple, range, np.ndarray, pd.Index, pd.Series)


def parts_of(fields: Mapping[str, Any]) -> Parts:
    """From the fields of `Case`, in which None stands for what is left out."""
    given = {name: value for name, value in fields.items() if value is not None}
    names = [table.name for table in schema.TABLES] + list(schema.SERIES)
    content = {name: given.pop(name) for name in names if name in given}
    parts = Parts(settings={"base_mva": BASE_MVA} | given, content=content)
    if str(given.get("currency", schema.CURRENCY)).upper() == schema.CURRENCY:
        parts.settings.setdefault("lost_load_cost", LOST_LOAD_COST_USD)
    for table in (table for table in schema.TABLES if table.name in content):
        with suppress(InputError):  # The checks meet the same fault, and report it with the rest.
            content[table.name] = _with_defaults(content[table.name], table)
    technologies = _column(content.get("large_loads"), "technology")
    if technologies is not None:
        firm = technologies.drop_duplicates().to_frame().assign(up_to=1, reliability=1)
        content.setdefault("tiers", firm)
    _complete_time(parts)
    parts.require_terms()
    return parts


def _column(given: object, name: str) -> pd.Series | None:
    """None unless it is a frame with just one such column."""
    column = given.get(name) if isinstance(given, pd.DataFrame) else None
    return column if isinstance(column, pd.Series) else None


def _with_defaults(given: Any, table: schema.TableSchema) -> Any:
    if table is schema.DAYS and isinstance(given, pd.Series):
        given = given.to_frame("probability")
    elif table.required and isinstance(given, _NAMES) and getattr(given, "ndim", 1) == 1:
        given = pd.DataFrame({table.key: list(given)})
    if not isinstance(given, pd.DataFrame) or not len(given):
        return given
    frame = with_index_as_columns(_with_names(given, table), table)
    known = [column.name for column in table.columns + unsupported.COLUMNS.get(table.name, ())]
    strange = [name for name in frame if name not in known and not is_remark(str(name))]
    if strange or frame.columns.has_duplicates:
        return frame  # A column that seems to be left out may be there under another name.
    defaults: dict[str, Any] = dict(COLUMNS.get(table.name, {}))
    if table in ASSETS and "technology" in known:
        defaults["technology"] = frame[table.key]
    if table is schema.DAYS:
        defaults["probability"] = 1 / len(frame)
    frame = frame.assign(**{name: value for name, value in defaults.items() if name not in frame})
    return _with_sizes(frame) if "existing_mw" in known else frame


def _with_names(frame: pd.DataFrame, table: schema.TableSchema) -> pd.DataFrame:
    """Rows that are only numbered take the names in a column `name`, or else their numbers."""
    index = frame.index
    if table.key in frame or any(index.names) or not index.equals(pd.RangeIndex(len(index))):
        return frame
    if table.keyed and _column(frame, "name") is not None:
        return frame.rename(columns={"name": table.key})
    if table in ASSETS:
        return frame.assign(**{table.key: table.key + index.astype(str)})
    return frame.assign(**{table.key: index}) if table.required else frame


def _with_sizes(frame: pd.DataFrame) -> pd.DataFrame:
    """A plant that exists need not say what may be built, nor a candidate what exists.

    A cost with no maximum, or a maximum with no cost, stays a fault.
    """
    cells = frame.reindex(columns=["existing_mw", "max_new_mw", "annual_cost_per_mw", "unit_mw"])
    existing, most, cost, unit = (cells[name].astype(object) for name in cells)
    is_on_offer = (cost.notna() & (cost != 0)) | unit.notna()
    most = most.mask(most.isna() & existing.notna() & ~is_on_offer, 0.0)
    return frame.assign(
        existing_mw=existing.mask(
            existing.isna() & (is_on_offer | most.notna()) & (most != 0), 0.0
        ),
        max_new_mw=most,
        annual_cost_per_mw=cost.mask(cost.isna() & (most == 0), 0.0),
    )


def _complete_time(parts: Parts) -> None:
    """Give each series days and periods. From demand's, take the days and the period's length."""
    content = parts.content
    _split_timestamps(parts)
    days = _column(content.get("days"), "day")
    names = [ONLY_DAY] if days is None else days.tolist()
    for kind in schema.SERIES:
        if isinstance(frame := content.get(kind), pd.DataFrame) and len(frame):
            content[kind] = _with_keys(frame, names)

    demand = content.get("demand")
    day, period = (_column(demand, key) for key in _KEYS)
    if isinstance(demand, xr.DataArray) and set(_KEYS) <= set(demand.dims):
        given, periods = demand["day"].to_numpy(), demand.sizes["period"]
    elif day is not None and period is not None:
        given, periods = day.dropna().unique(), period.nunique()
    else:
        given, periods = np.array([]), 1
    if "days" not in content:
        content["days"] = _with_defaults(pd.Index(given), schema.DAYS) if len(given) else None
    if 0 < periods <= _DAY / _HOUR:  # More may be half-hours, or the hours of several days.
        parts.settings.setdefault("period_hours", _DAY / _HOUR / periods)


def _with_keys(frame: pd.DataFrame, days: list[Any]) -> pd.DataFrame:
    """The index is the day and the period, or the periods of the only day."""
    if not {*_KEYS} & {*frame.index.names, *frame} and frame.index.nlevels <= len(_KEYS):
        frame = frame.rename_axis(_KEYS[-frame.index.nlevels :])
    frame = frame.copy().reset_index(
        [k for k in _KEYS if k in frame.index.names and k not in frame]
    )
    return frame.assign(day=days[0]) if "day" not in frame and len(days) == 1 else frame


def _split_timestamps(parts: Parts) -> None:
    """Each date is a day. A timestamp is the start of its period."""
    content = parts.content
    stamped = {
        kind: frame
        for kind in schema.SERIES
        if isinstance(frame := content.get(kind), pd.DataFrame)
        if isinstance(frame.index, pd.DatetimeIndex) and len(frame)
        if "period" not in frame
    }
    if not stamped:
        return
    stamps = next(iter(stamped.values())).index.sort_values()
    try:
        keys, step = _days_and_periods(stamps)
        for kind, frame in stamped.items():
            frame = frame.sort_index()
            if len(frame) != len(stamps) or not (frame.index == stamps).all():
                raise ValueError("those of demand and of availability differ")
            content[kind] = frame.set_axis(keys)
    except ValueError as error:
        parts.faults.append(f"{' and '.join(stamped)}, timestamps: {error}")
        content.update(dict.fromkeys(stamped))
        return
    if step is not None:
        hours = step / _HOUR
        stated = pd.to_numeric(parts.settings.setdefault("period_hours", hours), errors="coerce")
        if not np.isclose(stated, hours):
            cause = f"is {stated:g}, but the timestamps are {hours:g} h apart"
            parts.faults.append(f"{parts.settings_source}, key period_hours: {cause}")
    if (days := _column(content.get("days"), "day")) is not None and days.dtype.kind == "M":
        content["days"] = content["days"].assign(day=days.dt.strftime("%Y-%m-%d"))


def _days_and_periods(stamps: pd.DatetimeIndex) -> tuple[pd.MultiIndex, pd.Timedelta | None]:
    if stamps.hasnans:
        raise ValueError("one is missing")
    if stamps.has_duplicates:
        raise ValueError(f"{stamps[stamps.duplicated()][0]} is given twice")
    clock = stamps.tz_localize(None)
    if stamps.tz and clock.normalize().value_counts().nunique() > 1:  # Summer time begins or ends.
        clock = stamps.tz_convert(timezone(stamps[0].utcoffset())).tz_localize(None)
    times = clock - clock.normalize()
    distinct = pd.Series(times.unique().sort_values())
    step = distinct.diff().mode().min() if len(distinct) > 1 else None
    periods = (times - times.min()) / (step or _DAY)
    if (uneven := periods % 1 > 0).any():
        raise ValueError(f"{stamps[uneven][0]} is off their step of {step / _HOUR:g} h")
    keys = [clock.strftime("%Y-%m-%d"), periods.astype(int)]
    return pd.MultiIndex.from_arrays(keys, names=_KEYS), step
