"""The faults of a RAW file's values, all together and each with its line."""

from collections.abc import Iterator

import pandas as pd

from flexcep.errors import InputError
from flexcep.io.network import PLACEHOLDER_MW
from flexcep.io.psse.fields import ENDS, PAIRS, Tables
from flexcep.io.psse.sections import Raw
from flexcep.tables.table import abridge

SWING = (3, 7)
"""The types of a swing bus. A boundary bus has 4 added to its type."""
_CODES = {
    "BP": (0, 1),
    "CW": (1, 2, 3),
    "CZ": (1, 2, 3),
    "ZCOD": (0, 1),
    "MDC": (0, 1, 2),
    "TYPE1": (0, 1, 2),
    "TYPE2": (0, 1, 2),
}
_STATUSES = {"three-winding": (0, 1, 2, 3, 4), "switching device": (0, 1, 2)}
_LARGEST = {
    r"PG|PSET|PL|IP|YP|DGENP|GL|SETVL": 1e8,
    r"X|X\d-\d|GI|GJ|RDC|RCOMP|VSCHD|DCSET\d": 1e6,
    r"BASKV|NOMV\d|WINDV\d": 1e4,
    r"ANG\d": 360,
}
"""What a case can hold, in either sign."""
_LEAST = 1e-4
"""Of a base or a ratio, by which other values are divided."""
Fault = tuple[str, pd.Series, str]
"""A field, the records in which it is wrong, and why."""


def check_tables(tables: Tables, raw: Raw) -> None:
    path = raw.path
    if raw.adds and (lack := _lack(tables)):
        raise InputError(
            f"{path}: IC is 1 and the file lacks {lack}, so it holds only changes to another case; "
            "apply them in PSS/E, and save the whole case as RAW"
        )
    if tables["bus"].empty:
        raise InputError(f"{path}: has no buses")
    faults = []
    for kind, table in tables.items():
        for name, wrong, cause in _faults(kind, table, raw, tables["bus"]) if len(table) else ():
            rows = wrong.to_numpy()
            found = [
                f"{path}, line {line}, {kind} {name}: {_shown(value)} {cause}"
                for line, value in zip(table.index[rows], table[name].to_numpy()[rows], strict=True)
            ]
            faults += abridge(found, f"{path}, {kind} {name}")
    if faults:
        raise InputError(*faults)


def _shown(value: float | str) -> str:
    return repr(value) if isinstance(value, str) else f"{value:.10g}"


def _lack(tables: Tables) -> str | None:
    """Something that a whole case has, and this file has not."""
    bus = tables["bus"]
    ends = [table[end] for table in tables.values() for end in table.columns.intersection(ENDS)]
    lacks = {
        "buses that its records name": not pd.concat(ends).isin(bus["I"]).all(),
        "a swing bus with a machine": not any(
            tables["generator"]["I"].isin(bus["I"][bus["IDE"].isin(SWING)])
        ),
        "loads": tables["load"].empty,
    }
    return next((what for what, lacking in lacks.items() if lacking), None)


def _faults(kind: str, table: pd.DataFrame, raw: Raw, bus: pd.DataFrame) -> Iterator[Fault]:
    if kind == "bus":
        numbers = table["I"]
        yield "I", (numbers % 1 != 0) | ~numbers.between(1, 1e9), "is not a bus number"
        yield "I", numbers.duplicated(), "is the number of an earlier bus too"
        for name in ("IDE", "AREA", "ZONE"):
            values = table[name].abs() if name == "IDE" else table[name]
            yield name, (values % 1 != 0) | ~values.between(0, 1e9), "is not a whole number from 0"
    for end in table.columns.intersection(ENDS):
        yield end, ~table[end].isin(bus["I"]), "is not a known bus"
    for name, codes in (_CODES | {"STAT": _STATUSES.get(kind, (0, 1))}).items():
        if name in table:
            yield name, ~table[name].isin(codes), f"is not one of {', '.join(map(str, codes))}"
    used = table.get("STAT", table.get("MDC", pd.Series(1, table.index))) != 0
    for names, largest in _LARGEST.items():
        for name, values in table.filter(regex=f"^({names})$").items():
            beyond = used & (values.abs() > largest)
            yield str(name), beyond, f"is beyond {largest:,.0f}; is its unit wrong?"
    for name, values in table.filter(regex=r"^(RATEA|WINDV|RDC|VSCHD|SMAX)").items():
        yield str(name), used & (values < 0), "is negative"
    for name, values in table.filter(regex=r"^(BASKV|SBASE|WINDV)").items():
        yield str(name), values.between(0, _LEAST, "neither"), "is too small; is its unit wrong?"
    if kind == "generator":
        yield "PB", table["PB"] >= PLACEHOLDER_MW, "MW is no minimum output"
    if "RSETNAM" in table:
        unknown = used & (table["RSETNAM"] != "") & table["RATEA"].isna()
        yield "RSETNAM", unknown, "is not a rating set of the file"
    for pair in (pair for pair in PAIRS if f"X{pair}" in table):
        mva = table[f"SBASE{pair}"].where(lambda mva: mva > 0, raw.base_mva)
        lossy = (
            used & (table["CZ"] == 3) & (table[f"R{pair}"] / 1e6 / mva > table[f"X{pair}"].abs())
        )
        yield f"R{pair}", lossy, "W is more loss than the impedance allows (CZ 3)"
    if kind == "two-terminal DC":
        unknown = (table["MDC"] == 2) & (table["VSCHD"] == 0)
        yield "VSCHD", unknown, "kV gives no power for the current that MDC 2 schedules"
    if "ZCOD" in table:
        moving, tabled = ((table.filter(regex=f"^{n}") != 0).sum(axis=1) for n in ("COD", "TAB"))
        unclear = used & (table["ZCOD"] == 1) & (tabled > 0) & (moving != 1)
        yield "ZCOD", unclear, "needs just one winding with a COD, whose setting the tables follow"
    if "CW" in table:
        for end in table.columns.intersection(ENDS):
            unknown = used & (table["CW"] == 2) & table[end].isin(bus["I"][bus["BASKV"] <= 0])
            yield end, unknown, "is a bus without BASKV, which a winding in kV (CW 2) needs"
