"""plan.csv: what is newly built."""

import logging
import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flexcep.case.case import Case
from flexcep.check.system import mw_tolerance
from flexcep.components.catalogue import decisions
from flexcep.errors import InputError
from flexcep.files import write_csv
from flexcep.methods.outcome import Plan
from flexcep.tables.columns import Column, Records, read_columns, table_of
from flexcep.tables.margins import without_margins
from flexcep.tables.table import abridge, read_table

COLUMNS = (
    Column("asset", "text", "the asset's name in the case"),
    Column("kind", "text", "its table", blank="as in the case", optional=True),
    Column("bus", "text", "its bus", blank="as in the case", optional=True),
    Column("technology", "text", "its technology", blank="as in the case", optional=True),
    Column("units", "number", "the units built", blank="as mw implies", optional=True),
    Column("mw", "number", "the new capacity", "MW", blank="as units implies"),
)
NOISE = 1e-3
"""A size under this share of the check's tolerance is a solver's zero."""
ROUNDING, ROUNDING_MW = 0.005, 5
"""How far a spreadsheet may round a size: as a share of a unit, and in the check's tolerances."""

log = logging.getLogger(__name__)


def write_plan(plan: Plan, case: Case, path: str | Path) -> None:
    assets = _assets(case)
    names = plan.index[plan > NOISE * mw_tolerance(case)]
    table = assets.loc[names].iloc[assets.index.get_indexer(names).argsort()]
    is_branch = table["kind"] == "branch"
    built = plan.reindex(table.index)
    table["units"] = built.where(is_branch, built / table["unit_mw"]).round().astype("Int64")
    table["mw"] = table["unit_mw"].where(is_branch, built)
    write_csv(table.rename_axis("asset")[[column.name for column in COLUMNS[1:]]], path)


def read_plan_table(plan: str | Path | pd.DataFrame) -> pd.DataFrame:
    """A plan.csv by asset, as it stands."""
    records = _read(plan)
    if records.faults:
        raise InputError(*records.faults)
    return records.frame.set_index("asset")


def sizes(table: pd.DataFrame) -> Plan:
    """The plan in a table that flexcep wrote."""
    return table["units"].where(table["kind"] == "branch", table["mw"])


def read_plan(plan: str | Path | pd.DataFrame, case: Case) -> Plan:
    """A plan that can be built in this case. It need not meet mandates or capacity limits."""
    records, assets = _read(plan), _assets(case)
    records.refuse_unknown("asset", assets.index, "an asset that the case can build")
    slack = ROUNDING_MW * mw_tolerance(case)
    unread = set().union(*records.faulty.values())
    pairs = [] if records.missing else _pair(records.frame.drop(list(unread)), assets)
    faults = [
        f"{records.source}, row {row.Index} ({row.asset}): {cause}"
        for row, asset in pairs
        if (cause := _fault(row, asset, slack))
    ]
    if records.faults or faults:
        raise InputError(*records.faults, *abridge(faults, records.source))
    return _nearest_plan(pairs)


def read_start(plan: str | Path | pd.DataFrame, case: Case) -> Plan:
    """The nearest plan that can be built in this case, to one that may be of a related case."""
    table, assets = read_plan_table(plan), _assets(case)
    known = table.index.isin(assets.index)
    if not known.all():
        left_out = ", ".join(table.index[~known][:20])
        name = "start" if isinstance(plan, pd.DataFrame) else plan
        log.warning("%s: left out, since the case cannot build them: %s", name, left_out)
    return _nearest_plan(_pair(table[known].reset_index(), assets))


def _read(plan: str | Path | pd.DataFrame) -> Records:
    if isinstance(plan, pd.DataFrame):
        named = plan if "asset" in plan else plan.rename_axis("asset").reset_index()
        table = table_of(named, "plan")
    else:
        table = read_table(plan, expect=[column.name for column in COLUMNS])
        table = without_margins(table, {"units": "units", "mw": "MW"})
    records = read_columns(table, COLUMNS, others=True)
    if not (table.find("mw") or table.find("units")):
        records.faults.append(f"{table.source}, row {table.header_row}: has no column mw or units")
        records.missing.add("mw")
    records.refuse_repeats("asset")
    return records


def _assets(case: Case) -> pd.DataFrame:
    """What a plan may name. A branch's `unit_mw` is its rating, and `most` is in a plan's terms."""
    assets = decisions(case)
    unit_mw = assets["step"].where(assets["integer"])
    unit_mw.update(case.branches["rating_mw"])
    return assets.assign(unit_mw=unit_mw, most=assets["most"] * assets["step"])


def _pair(rows: pd.DataFrame, assets: pd.DataFrame) -> list[tuple[Any, Any]]:
    """Each row of a plan, with the asset that it names."""
    return list(zip(rows.itertuples(), assets.loc[rows["asset"]].itertuples(), strict=True))


def _units(row: Any, asset: Any) -> float:
    """The units that a row comes to. For a branch, an `mw` of 1 stands for its rating."""
    if math.isnan(row.mw) or (asset.kind == "branch" and not math.isnan(row.units)):
        return row.units
    return 1.0 if asset.kind == "branch" and row.mw == 1 else row.mw / asset.unit_mw


def _size(row: Any, asset: Any) -> float:
    if math.isnan(asset.unit_mw):
        return row.mw
    return np.round(_units(row, asset)) * (1.0 if asset.kind == "branch" else asset.unit_mw)


def _fault(row: Any, asset: Any, slack: float) -> str | None:
    size, is_continuous = _size(row, asset), math.isnan(asset.unit_mw)
    if row.bus not in ("", asset.bus) and asset.kind not in ("branch", "link"):
        return f"the case has it at bus {asset.bus!r}, not {row.bus!r}"
    if math.isnan(size):
        return "mw is blank" if is_continuous else "units and mw are both blank"
    if not is_continuous:
        units = _units(row, asset)
        if abs(units - row.units) > ROUNDING:
            return f"{row.units:g} units of {asset.unit_mw:g} MW are not {row.mw:g} MW"
        if abs(units - round(units)) > ROUNDING:
            return f"{units:g} is not a whole number of units of {asset.unit_mw:g} MW"
    if not -slack <= size <= asset.most + slack:
        unit = "branch" if asset.kind == "branch" else "MW"
        return f"{size:g} is outside what the case can build, 0 to {asset.most:g} {unit}"
    return None


def _nearest_plan(pairs: list[tuple[Any, Any]]) -> Plan:
    within = {row.asset: np.clip(_size(row, asset), 0, asset.most) for row, asset in pairs}
    return pd.Series({name: size for name, size in within.items() if size > 0}, dtype=float)
