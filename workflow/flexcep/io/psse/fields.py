"""The fields that bear on a DC power flow, as a table for each kind of record."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexcep.errors import InputError
from flexcep.io.psse.lines import Line, is_quoted, number_in, unquote
from flexcep.io.psse.sections import Raw
from flexcep.tables.table import abridge

Tables = dict[str, pd.DataFrame]
"""By kind of record. Each is indexed by the line on which a record starts."""
ENDS = ["I", "J", "K"]
PAIRS = ("1-2", "2-3", "3-1")
_METERED = ("branch", "switching device", "transformer", "three-winding")
"""Records in which a minus sign before a bus marks the metered end."""
_MAX_TEXT = {"NAME": 80, "ID": 8, "RSETNAM": 80}
"""The fields of text. One that is longer than this has run on past a missing quote."""


@dataclass(frozen=True)
class Field:
    name: str
    row: int
    """Which line of its record holds it."""
    position: int
    default: str | None
    """None if it must be given, and "" if its default depends on other fields."""


def layout(raw: Raw) -> dict[str, list[Field]]:
    """Under the format's names, except that each circuit is ID and each status is STAT."""
    v31, v34, v35, v36 = (raw.version >= version for version in (31, 34, 35, 36))
    # Converters write version 36 with the records of 35, so the records say which they are. BP is
    # followed by MET, a whole number, and MET by a length.
    after_bypass = {line.at(25) for (line,) in raw.sections["branch"]} - {""}
    has_bypass = v36 and bool(after_bypass) and after_bypass <= {"1", "2"}
    has_sets = v36 and all(_is_text(line.at(4)) for (line,) in raw.sections["switching device"])
    is_named = v36 and all(_is_text(line.at(8)) for (line,) in raw.sections["induction machine"])

    def ratings(winding: str = "") -> str:
        return f"RATEA{winding}=0 RATEB{winding}=0 RATEC{winding}=0 " + "- " * 9 * v34

    def winding(n: int) -> str:
        control = f"COD{n}=0 {'- ' * (6 + v35)} TAB{n}=0"
        return f"WINDV{n}= NOMV{n}=0 ANG{n}=0 {ratings(str(n))} {control}"

    def converter(end: str, n: int) -> str:
        return f"{end} TYPE{n}=1 - DCSET{n}=0 - ALOSS{n}=0 BLOSS{n}=0 - SMAX{n}=0"

    codes = "ID=1 CW=1 CZ=1 - - - - - STAT=1"
    pairs = [f"R{pair}=0 X{pair} SBASE{pair}= " for pair in PAIRS]
    lines = {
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
    return {kind: list(_fields(rows)) for kind, rows in lines.items()}


def read_tables(raw: Raw) -> Tables:
    """With the format's defaults for what is left out. All unreadable fields are refused."""
    tables, faults = {}, []
    for kind, fields in layout(raw).items():
        records = raw.sections[kind]
        columns = {}
        for field in fields:
            causes: list[str] = []
            values = [_value(record[field.row], field, kind, causes) for record in records]
            columns[field.name] = _column(values, field, kind)
            faults += abridge([f"{raw.path}, {c}" for c in causes], f"{raw.path}, {field.name}")
        tables[kind] = pd.DataFrame(columns, [record[0].number for record in records])
    if faults := faults + _older_branches(raw):
        raise InputError(*faults)
    if "RSETNAM" in (switches := tables["switching device"]):
        sets = tables["rating set"].drop_duplicates("NAME").set_index("NAME")
        tables["switching device"] = switches.join(sets, on="RSETNAM")
    return tables


def _is_text(field: str) -> bool:
    return math.isnan(number_in(field))


def _fields(rows: list[str]) -> Iterator[Field]:
    """From words such as "STAT=1": a name with any default, or "-" for a field that is not used."""
    for row, words in enumerate(rows):
        for position, word in enumerate(words.split()):
            name, has_default, default = word.partition("=")
            if name != "-":
                yield Field(name, row, position, default if has_default else None)


def _column(values: list[str | float], field: Field, kind: str) -> np.ndarray:
    column = np.array(values, object if field.name in _MAX_TEXT else float)
    return abs(column) if field.name in ENDS and kind in _METERED else column


def _value(line: Line, field: Field, kind: str, causes: list[str]) -> str | float:
    text = line.at(field.position)
    if field.name in _MAX_TEXT:
        text = unquote(text) or field.default or ""
        if len(text) > _MAX_TEXT[field.name]:
            cause = f"'{text[:40]}' is too long; is a quote missing?"
            causes.append(f"line {line.number}, {kind} {field.name}: {cause}")
        return text
    value = number_in(text or field.default or "")
    if math.isnan(value) and (text or field.default is None):
        cause = f"{text[:40]} is not a number" if text else "has no value"
        if field.name in ENDS and is_quoted(text):
            cause += "; save the case with buses by number, not by name"
        causes.append(f"line {line.number}, {kind} {field.name}: {cause}")
    return value


def _older_branches(raw: Raw) -> list[str]:
    """A rating in the place of a branch's name would shift all its ratings and its status."""
    faults = [
        f"{raw.path}, line {line.number}, branch NAME: {line.at(6)} is a number, but version "
        f"{raw.version} has a name in quotes before the ratings; is the first line's version right?"
        for (line,) in raw.sections["branch"]
        if raw.version >= 34 and not _is_text(line.at(6))
    ]
    return abridge(faults, f"{raw.path}, NAME")
