"""A network from a whole case, or from those of a case's tables that describe the grid."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from flexcep.case import schema
from flexcep.case.assemble import Parts, finish_table, read_records, read_settings
from flexcep.case.case import Case
from flexcep.case.checks import check_network
from flexcep.case.store import read_parts
from flexcep.errors import InputError
from flexcep.io.network import Network, is_transformer, shape_notes
from flexcep.tables.table import Table

_BUSES = replace(schema.BUSES, columns=(*schema.BUSES.columns, schema.BUS_DEMAND))
_TABLES = (_BUSES, schema.BRANCHES, schema.LINKS, schema.GENERATORS, schema.STORAGE)


def read_case_tables(path: Path) -> Network:
    parts, grid_tables = read_parts(path), {table.name for table in _TABLES}
    unused = sorted(parts.content.keys() - grid_tables)
    notes = [f"Tables that are no part of a network: {', '.join(unused)}"] if unused else []
    if "demand" in parts.content:
        case = Case.from_parts(parts)
        demand = case.demand.to_numpy().reshape(-1, len(case.buses))
        settings, frames = vars(case), {name: getattr(case, name) for name in grid_tables}
        frames["buses"] = case.buses.assign(demand_mw=demand[demand.sum(axis=1).argmax()])
        notes.insert(0, "The demand of each bus is that in the case's period of highest demand")
    else:
        parts.faults += [
            f"{table.source}: is no part of a network, and a study would be solved without it; "
            "move it away, and state it in the study's config"
            for name, table in parts.content.items()
            if name not in {*grid_tables, schema.DAYS.name, *schema.SERIES}
            if isinstance(table, Table) and len(table.cells)
        ]
        settings, frames = checked_grid(parts)
    return replace(grid_network(settings["base_mva"], frames, notes), currency=settings["currency"])


def checked_grid(parts: Parts) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The settings, and the grid's tables as a case would hold them."""
    columns = [column for column in schema.SETTINGS if column.name == "base_mva"]
    settings, faults = read_settings(parts.settings, parts.settings_source, columns)
    tables = {table.name: read_records(parts, table) for table in _TABLES}
    check_network(tables)
    faults = parts.faults + faults + [fault for table in tables.values() for fault in table.faults]
    if faults:
        raise InputError(*faults)
    frames = {table.name: finish_table(tables[table.name], table) for table in _TABLES}
    return settings, frames


def grid_network(base_mva: float, frames: dict[str, pd.DataFrame], notes: list[str]) -> Network:
    buses, branches = frames["buses"], frames["branches"]
    plants = frames["generators"].query("existing_mw > 0")
    generators = plants[["bus"]].assign(
        capacity_mw=plants["existing_mw"],
        min_mw=plants["existing_mw"] * plants["min_output"],
        fuel=plants["technology"],
        in_service=True,
        cost_per_mwh=plants["cost_per_mwh"],
        unlimited=False,
    )
    return Network(
        base_mva,
        buses,
        branches.assign(transformer=is_transformer(branches, buses["base_kv"])),
        generators,
        notes=(*notes, *shape_notes(buses, branches)),
        tables={name: frames[name] for name in ("generators", "storage")},
        links=frames["links"],
    )
