"""The rules of a case that concern more than one cell."""

import logging
import re
import unicodedata
from itertools import combinations

import pandas as pd

from flexcep.case import schema
from flexcep.tables.columns import Records, among
from flexcep.tables.table import normalise

MIN_REACTANCE_PU = 1e-10
"""A smaller reactance counts as zero."""
PROBABILITY_ROUNDING = 1.001e-3
"""Three days of 0.333 pass."""
ASSETS = (schema.BRANCHES, schema.GENERATORS, schema.STORAGE, schema.LARGE_LOADS, schema.LINKS)

Tables = dict[str, Records]

log = logging.getLogger(__name__)


def check_tables(tables: Tables) -> None:
    """Add to each table the faults that it has as a part of the case."""
    check_network(tables)
    loads = tables["large_loads"].frame
    broken = loads["whole_units"] & (loads["max_units"] % 1 > 0)
    tables["large_loads"].refuse("max_units", broken, "{} is not a whole number")
    _check_tiers(tables["tiers"], tables["large_loads"])
    _check_mandates(tables["mandates"], tables["large_loads"])
    _check_limits(tables)
    _check_outages(tables["outages"], tables["branches"])
    _check_capacity_limits(tables)
    _check_days(tables["days"])


def check_network(tables: Tables) -> None:
    """The checks that need only buses, branches, links, generators and storage."""
    _check_names(tables)
    _check_buses(tables)
    _check_branches(tables["branches"])
    for name, what in (("branches", "branch"), ("links", "link")):
        loop = tables[name].frame["from_bus"] == tables[name].frame["to_bus"]
        tables[name].refuse("to_bus", loop, f"the {what} starts and ends at {{}}")


def refuse_unknown(table: Records, column: str, other: Records, key: str, what: str) -> None:
    """Names in `column` must be in the other table, if that could be read."""
    if len(table.frame) and key not in other.missing:
        table.refuse_unknown(column, other.frame[key], what)


def _assets(tables: Tables) -> list[schema.TableSchema]:
    return [table for table in ASSETS if table.name in tables and len(tables[table.name].frame)]


def _check_names(tables: Tables) -> None:
    for table in schema.TABLES:
        if table.keyed and table.name in tables and len(tables[table.name].frame):
            tables[table.name].refuse_repeats(table.key)
    for earlier, table in combinations(_assets(tables), 2):
        names, taken = tables[table.name].frame[table.key], tables[earlier.name].frame[earlier.key]
        clash = among(names, taken) & (names != "")
        tables[table.name].refuse(table.key, clash, f"{{}} is also a name in {earlier.name}")


def _check_buses(tables: Tables) -> None:
    buses = tables["buses"]
    reserved = buses.frame["bus"].map(normalise).isin(["day", "period"])
    buses.refuse("bus", reserved, "{} is kept for a column of the demand table")
    for table in _assets(tables):
        for column in (column.name for column in table.columns if column.name.endswith("bus")):
            refuse_unknown(tables[table.name], column, buses, "bus", "a known bus")


def _check_branches(branches: Records) -> None:
    frame = branches.frame
    branches.refuse(
        "reactance_pu",
        frame["reactance_pu"].abs() < MIN_REACTANCE_PU,
        "a reactance of {} leaves the flow undefined; merge the buses or give a small one",
    )
    for column, what in (
        ("rating_mw", "a rating; for no limit, type 1e8"),
        ("annual_cost", "a cost"),
    ):
        blank = frame["candidate"] & frame[column].isna()
        branches.refuse(column, blank, f"is blank, but a candidate needs {what}")
    if (lower := frame["emergency_mw"] < frame["rating_mw"]).any():
        names = ", ".join(frame.loc[lower, "branch"].head(10))
        log.warning("%s: emergency_mw is less than rating_mw for %s", branches.source, names)


def _check_outages(outages: Records, branches: Records) -> None:
    if outages.frame.empty:
        return
    refuse_unknown(outages, "branch", branches, "branch", "a known branch")
    outages.refuse_repeats("outage", "branch")
    names = outages.frame["outage"]
    first = names[~names.map(_look).duplicated() | among(names, branches.frame["branch"])]
    _refuse_lookalikes(outages, "outage", first, "an earlier outage")


def _refuse_lookalikes(table: Records, column: str, names: pd.Series, where: str) -> None:
    """Rows are grouped by these names, so one with another case or spacing would drop out."""
    cells, spellings = table.frame[column], {_look(name): name for name in names}
    twins = cells.map({cell: spellings.get(_look(cell), "") for cell in cells.unique()})
    for twin in twins[(twins != "") & ~cells.isin(names)].unique():
        cause = f"{{}} is written {twin!r} in {where}; spell them alike, or else clearly apart"
        table.refuse(column, (twins == twin) & ~cells.isin(names), cause)


def _look(name: str) -> str:
    plain = unicodedata.normalize("NFKC", name).casefold()
    return " ".join(re.sub("[\u2012-\u2015\u2212]", "-", plain).split())


def _check_tiers(tiers: Records, loads: Records) -> None:
    refuse_unknown(tiers, "technology", loads, "technology", "a technology of large loads")
    refuse_unknown(loads, "technology", tiers, "technology", "a technology with tiers")
    if "technology" in tiers.missing:
        return
    frame = tiers.frame
    groups = frame.groupby("technology")
    unordered = groups["up_to"].diff() <= 0
    tiers.refuse("up_to", unordered, "tiers are out of order: {} is not above the tier before")
    in_order = ~frame["technology"].isin(frame.loc[unordered, "technology"])
    rising = in_order & (groups["reliability"].diff() > 0)
    tiers.refuse("reliability", rising, "tiers are out of order: {} is above the tier before")
    last = ~frame["technology"].duplicated(keep="last")
    short = last & (groups["up_to"].transform("max") < 1 - 1e-9)
    tiers.refuse("up_to", short, "the last tier ends at {}; it must end at 1")


def _check_mandates(mandates: Records, loads: Records) -> None:
    refuse_unknown(mandates, "technology", loads, "technology", "a technology of large loads")
    frame = mandates.frame
    mandates.refuse("max_units", frame["max_units"] < frame["min_units"], "{} is below min_units")
    sites = loads.frame.groupby("technology")["max_units"].sum(skipna=False)
    room = pd.Series(sites.reindex(frame["technology"]).to_numpy(), frame.index)
    mandates.refuse(
        "min_units", frame["min_units"] > room, "{} is more than its sites have room for"
    )


def _check_limits(tables: Tables) -> None:
    terms = tables["limit_terms"]
    counted = [tables["generators"], tables["large_loads"]]
    _check_terms(terms, tables["limits"], counted, "generators or large loads")
    terms.refuse_repeats("limit", "technology")


def _check_capacity_limits(tables: Tables) -> None:
    terms = tables["capacity_terms"]
    counted = [tables["generators"], tables["storage"], tables["large_loads"]]
    _check_terms(terms, tables["capacity_limits"], counted, "generators, storage or large loads")
    refuse_unknown(terms, "zone", tables["buses"], "zone", "the zone of any bus")
    if terms.sound("zone"):
        _refuse_lookalikes(tables["buses"], "zone", terms.frame["zone"], terms.source)
    repeated = terms.frame.duplicated(["limit", "technology", "zone"])
    terms.refuse("technology", repeated, "{} already has a term for this limit and zone")


def _check_terms(terms: Records, limits: Records, counted: list[Records], what: str) -> None:
    refuse_unknown(terms, "limit", limits, "limit", "a known limit")
    if not any("technology" in table.missing for table in counted):
        known = {name for table in counted for name in table.frame["technology"]}
        terms.refuse_unknown("technology", known, f"a technology of {what}")
    for table in counted if terms.sound("technology") else ():
        _refuse_lookalikes(table, "technology", terms.frame["technology"], terms.source)
    idle = limits.frame.loc[~limits.frame["limit"].isin(terms.frame["limit"]), "limit"]
    if len(idle) and terms.sound("limit"):
        log.warning("%s: no term counts towards %s", limits.source, ", ".join(idle))


def _check_days(days: Records) -> None:
    total = days.frame["probability"].sum()
    if len(days.frame) and days.sound("probability") and abs(total - 1) > PROBABILITY_ROUNDING:
        rows = f"rows {days.frame.index[0]} to {days.frame.index[-1]}"
        days.faults.append(
            f"{days.source}, {rows}, column probability: the sum is {total:.6g}, not 1"
        )
