"""A network from any source: a MATPOWER, PSS/E or PyPSA file, a packaged case, or case tables."""

import json
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flexcep.case import schema
from flexcep.case.assemble import Parts, finish_table, read_records, read_settings
from flexcep.case.case import Case
from flexcep.case.checks import check_network
from flexcep.case.store import read_parts
from flexcep.errors import InputError
from flexcep.io.matpower.reader import read_matpower, read_packaged
from flexcep.io.network import Network, shape_notes
from flexcep.io.pypsa.files import is_pypsa
from flexcep.io.pypsa.grid import BASE_MVA
from flexcep.io.pypsa.network import with_series
from flexcep.io.pypsa.translation import Wishes, translate
from flexcep.tables.table import Table

PACKAGED = "matpower:"
_BUSES = replace(schema.BUSES, columns=(*schema.BUSES.columns, schema.BUS_DEMAND))
_TABLES = (_BUSES, schema.BRANCHES, schema.LINKS, schema.GENERATORS, schema.STORAGE)


def read_network(path: str | Path, drop: str | Collection[str] = ()) -> Network:
    """Read a MATPOWER .m or .mat file, "matpower:NAME", a PSS/E .raw file, a PyPSA network, a
    case, or a folder with a case's grid tables.

    `drop` names what may be changed in a PyPSA or PSS/E network because a case cannot state it,
    or is "all".
    """
    drop = [drop] if isinstance(drop, str) else drop
    if str(path).startswith(PACKAGED):
        return replace(read_packaged(str(path).removeprefix(PACKAGED)), currency="USD")
    path = Path(path)
    if path.suffix.lower() in (".m", ".mat") and not path.is_dir():
        return read_matpower(path)
    if path.suffix.lower() == ".raw" and not path.is_dir():
        from flexcep.io.psse.reader import read_psse

        return read_psse(path, drop, _drop_advice)
    if is_pypsa(path):
        return _from_pypsa(path, drop)
    if path.is_file() and path.suffix.lower() not in (".nc", ".yaml"):
        raise InputError(
            f"{path}: a network is a MATPOWER .m or .mat file, a PSS/E .raw file, a PyPSA network "
            "in NetCDF or as a CSV folder, a folder of case tables, or a case in NetCDF"
        )
    parts = read_parts(path)
    return _from_case(parts) if "demand" in parts.content else _from_tables(parts)


def _from_pypsa(path: Path, drop: Collection[str]) -> Network:
    found = translate(path, Wishes(drop, _drop_advice))
    peak = found.demand.iloc[found.demand.sum(axis="columns").argmax()]
    tables = found.tables | {"buses": found.tables["buses"].assign(demand_mw=peak)}
    for name in ("generators", "storage"):  # A plant may have no carrier, but a row needs one.
        tables[name] = tables[name].assign(technology="unchecked")
    parts = Parts(lambda name: f"{path}, as the case's {name}", {"base_mva": BASE_MVA})
    parts.content.update(tables)
    _, frames = _checked(parts)
    for name in ("generators", "storage"):
        frame = frames[name].assign(technology=found.tables[name]["technology"].astype(str))
        frames[name] = frame[frame["existing_mw"] > 0]
    return with_series(_network(BASE_MVA, frames, found.notes), found)


def _drop_advice(names: list[str]) -> str:
    listed = json.dumps(names, ensure_ascii=False)
    return (
        f"To accept these changes, set network.drop in the config to {listed} or to all. "
        "read_network takes the same as drop"
    )


def _from_case(parts: Parts) -> Network:
    case = Case.from_parts(parts)
    demand = case.demand.to_numpy().reshape(-1, len(case.buses))
    frames = {table.name: getattr(case, table.name) for table in _TABLES}
    frames["buses"] = case.buses.assign(demand_mw=demand[demand.sum(axis=1).argmax()])
    notes = ["The demand of each bus is that in the case's period of highest demand"]
    network = _network(case.base_mva, frames, [*notes, *_unused(parts)])
    return replace(network, currency=case.currency)


def _from_tables(parts: Parts) -> Network:
    parts.faults += [
        f"{table.source}: is no part of a network, and a study would be solved without it; move "
        "it away, and state it in the study's config"
        for name, table in parts.content.items()
        if name not in {each.name for each in (*_TABLES, schema.DAYS)} | schema.SERIES.keys()
        if isinstance(table, Table) and len(table.cells)
    ]
    settings, frames = _checked(parts)
    network = _network(settings["base_mva"], frames, _unused(parts))
    return replace(network, currency=settings["currency"])


def _checked(parts: Parts) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    columns = [column for column in schema.SETTINGS if column.name == "base_mva"]
    settings, faults = read_settings(parts.settings, parts.settings_source, columns)
    tables = {table.name: read_records(parts, table) for table in _TABLES}
    check_network(tables)
    faults = parts.faults + faults + [fault for table in tables.values() for fault in table.faults]
    if faults:
        raise InputError(*faults)
    frames = {table.name: finish_table(tables[table.name], table) for table in _TABLES}
    return settings, frames


def _unused(parts: Parts) -> list[str]:
    names = sorted(parts.content.keys() - {table.name for table in _TABLES})
    return [f"Tables that are no part of a network: {', '.join(names)}"] if names else []


def _network(base_mva: float, frames: dict[str, pd.DataFrame], notes: list[str]) -> Network:
    buses, branches = frames["buses"], frames["branches"]
    start_kv, end_kv = (
        buses["base_kv"][branches[end]].to_numpy() for end in ("from_bus", "to_bus")
    )
    transformer = (np.abs(start_kv - end_kv) > 0) | (branches["shift_deg"] != 0)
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
        branches.assign(transformer=transformer),
        generators,
        notes=(*notes, *shape_notes(buses, branches)),
        tables={name: frames[name] for name in ("generators", "storage")},
        links=frames["links"],
    )
