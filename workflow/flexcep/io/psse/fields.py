"""The fields that bear on a DC power flow, as a checked table for each kind of record."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from flexcep.errors import InputError
from flexcep.io.findings import Findings
from flexcep.io.network import PLACEHOLDER_MW
from flexcep.io.psse.records import Line, Raw, is_quoted, number_in, unquote
from flexcep.tables.table import abridge

Tables = dict[str, pd.DataFrame]
"""By kind of record. Each is indexed by the line on which a record starts."""
ENDS = ["I", "J", "K"]
PAIRS = ("1-2", "2-3", "3-1")
_METERED = ("branch", "switching device", "transformer", "three-winding")
"""Records in which a minus sign before a bus marks the metered end."""
_MAX_TEXT = {"NAME": 80, "ID": 8, "RSETNAM": 80}
"""The fields of text. One that is longer than this has run on past a missing quote."""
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


def read_tables(raw: Raw, findings: Findings) -> Tables:
    """With the format's defaults for what is left out. Each fault is raised with its line."""
    tables = {kind: _table(raw, kind, rows, findings) for kind, rows in _layout(raw).items()}
    # A rating in the place of a branch's name would shift all its ratings and its status.
    unnamed = [
        f"{raw.path}, line {line.number}, branch NAME: {line.at(6)} is a number, but version "
        f"{raw.version} has a name in quotes before the ratings; is the first line's version right?"
        for line in raw.lines("branch")
        if raw.version >= 34 and not _is_text(line.at(6))
    ]
    findings.faults += abridge(unnamed, f"{raw.path}, branch NAME")
    findings.raise_faults()
    if "RSETNAM" in (switches := tables["switching device"]):
        sets = tables["rating set"].drop_duplicates("NAME").set_index("NAME")
        tables["switching device"] = switches.join(sets, on="RSETNAM")
    if raw.adds and (lack := _lack(tables)):
        raise InputError(
            f"{raw.path}: IC is 1 and the file lacks {lack}, so it holds only changes to another "
            "case; apply them in PSS/E, and save the whole case as RAW"
        )
    if tables["bus"].empty:
        raise InputError(f"{raw.path}: has no buses")
    for kind, table in tables.items():
        for name, wrong, cause in _faults(kind, table, raw, tables["bus"]) if len(table) else ():
            findings.wrong_values(f"line {{}}, {kind} {name}", table[name], wrong, cause)
    findings.raise_faults()
    return tables


def record_names(prefix: str, table: pd.DataFrame, findings: Findings) -> pd.Index:
    """Such as line_101_102_1. A record that repeats another's is kept, as line_101_102_1#2."""
    ends = [table[end].map("{:.0f}".format) for end in ENDS if end in table]
    counts: dict[str, int] = {}
    repeats = []
    for words in zip(*([*ends, table["ID"]] if "ID" in table else [table["NAME"]]), strict=True):
        name = first = "_".join([prefix, *words])
        while name in counts:
            counts[first] += 1
            name = f"{first}#{counts[first]}"
        counts[name] = 1
        repeats += [name] if name != first else []
    findings.note("Records with the identifier of an earlier one, kept beside it", repeats)
    return pd.Index(list(counts), dtype=str)


def _layout(raw: Raw) -> dict[str, list[str]]:
    """The fields on each line of each kind of record, as words such as "STAT=1".

    A word is the format's name, with any default, or "-" for a field that is not used. A blank
    default depends on other fields. Each circuit is ID, and each status is STAT.
    """
    v31, v34, v35, v36 = (raw.version >= version for version in (31, 34, 35, 36))
    # Converters write version 36 with the records of 35, so the records say which they are. BP is
    # followed by MET, a whole number, and MET by a length.
    after_bypass = {line.at(25) for line in raw.lines("branch")} - {""}
    has_bypass = v36 and bool(after_bypass) and after_bypass <= {"1", "2"}
    has_sets = v36 and all(_is_text(line.at(4)) for line in raw.lines("switching device"))
    is_named = v36 and all(_is_text(line.at(8)) for line in raw.lines("induction machine"))

    def ratings(winding: str = "") -> str:
        return f"RATEA{winding}=0 RATEB{winding}=0 RATEC{winding}=0 " + "- " * 9 * v34

    def winding(n: int) -> str:
        control = f"COD{n}=0 {'- ' * (6 + v35)} TAB{n}=0"
        return f"WINDV{n}= NOMV{n}=0 ANG{n}=0 {ratings(str(n))} {control}"

    def converter(end: str, n: int) -> str:
        return f"{end} TYPE{n}=1 - DCSET{n}=0 - ALOSS{n}=0 BLOSS{n}=0 - SMAX{n}=0"

    codes = "ID=1 CW=1 CZ=1 - - - - - STAT=1"
    pairs = [f"R{pair}=0 X{pair} SBASE{pair}= " for pair in PAIRS]
    return {
        "bus": [f"I NAME= BASKV=0 IDE=1 {'' if v31 else 'GL=0 -'} AREA=1 ZONE=1"],
        "load": ["I ID=1 STAT=1 - - PL=0 - IP=0 - YP=0 - - - - DGENP=0 - DGENF=0"],
        "fixed shunt": ["I ID=1 STAT=1 GL=0"],
        "generator": [
            f"I ID=1 PG=0 {'- ' * (11 + v35)} STAT=1 - PT=9999 PB=-9999 {'- ' * (8 + v35)} WMOD=0"
        ],
        "branch": [
            f"I J ID=1 - X - {'- ' * v34} {ratings()} GI=0 - GJ=0 - STAT=1" + " BP=0" * has_bypass
        ],
        "rating set": [f"NAME= - {ratings()}"],
        "switching device": [f"I J ID=1 X=0.0001 {'RSETNAM=' if has_sets else ratings()} STAT=1"],
        "transformer": [f"I J - {codes}", pairs[0], winding(1), "WINDV2= NOMV2=0"],
        "three-winding": [
            f"I J K {codes} {'- ' * 9} ZCOD=0",
            "".join(pairs),
            *map(winding, (1, 2, 3)),
        ],
        "two-terminal DC": ["NAME= MDC=0 RDC=0 SETVL=0 VSCHD=0 - RCOMP=0", "I", "J"],
        "VSC DC": ["NAME= MDC=1 RDC=0", converter("I", 1), converter("J", 2)],
        "multi-terminal DC": ["NAME= - - - MDC=0"],
        "FACTS device": ["NAME= - TO=0 MODE=1"],
        "induction machine": [f"I ID=1 STAT=1 {'- ' * (10 + is_named)} PSET"],
    }


def _table(raw: Raw, kind: str, layout: list[str], findings: Findings) -> pd.DataFrame:
    records, columns = raw.sections[kind], {}
    for row, words in enumerate(layout):
        for position, word in enumerate(words.split()):
            if word != "-":
                lines = [record[row] for record in records]
                columns[word.partition("=")[0]] = _column(lines, position, word, kind, findings)
    return pd.DataFrame(columns, [record[0].number for record in records])


def _column(lines: list[Line], at: int, word: str, kind: str, findings: Findings) -> np.ndarray:
    name, has_default, default = word.partition("=")
    values: list[str | float] = []
    faults = []
    for line in lines:
        text, cause = line.at(at), None
        if name in _MAX_TEXT:
            values.append(text := unquote(text) or default)
            if len(text) > _MAX_TEXT[name]:
                cause = f"'{text[:40]}' is too long; is a quote missing?"
        else:
            values.append(number := number_in(text or default))
            if math.isnan(number) and (text or not has_default):
                cause = f"{text[:40]} is not a number" if text else "has no value"
                if name in ENDS and is_quoted(text):
                    cause += "; save the case with buses by number, not by name"
        if cause:
            faults.append(f"{findings.source}, line {line.number}, {kind} {name}: {cause}")
    findings.faults += abridge(faults, f"{findings.source}, {kind} {name}")
    column = np.array(values, object if name in _MAX_TEXT else float)
    return abs(column) if name in ENDS and kind in _METERED else column


def _is_text(field: str) -> bool:
    return math.isnan(number_in(field))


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
