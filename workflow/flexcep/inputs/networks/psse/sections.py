"""The header of a RAW file, and its records by section.

powerio finds sections by their comments alone, and takes a file that is cut off for a whole one.
Either would lose records without a word, so they are found here.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from flexcep.errors import InputError

VERSIONS = range(32, 36)
_SECTIONS = {
    "system-wide": "SYSTEM.WIDE",
    "bus": "BUS",
    "load": "LOAD",
    "fixed shunt": "FIXED",
    "generator": "GEN(ERATOR)?\\b",
    "branch": "(NON.?TRANSFORMER )?BRANCH",
    "switching device": "(SYSTEM )?SWITCHING",
    "transformer": "TRANSFORMER(?! IMP)",
    "area": "AREA",
    "two-terminal DC": "(TWO|2).TERMINAL",
    "VSC DC": "VSC|VOLTAGE SOURCE",
    "impedance correction": "(TRANSFORMER )?IMPEDANCE",
    "multi-terminal DC": "MULTI.TERMINAL",
    "multi-section line": "MULTI.SECTION",
    "zone": "ZONE",
    "inter-area transfer": "INTER.?AREA",
    "owner": "OWNER",
    "FACTS device": "FACTS",
    "switched shunt": "SWITCHED",
    "GNE device": "GNE",
    "induction machine": "INDUCTION",
    "substation": "SUBSTATION",
    "unknown": "(?!)",
}
"""In the format's order, each with the way in which comments name it."""
_SINCE_34 = ("switching device", "substation")
_MAY_LACK_Q = ("GNE device", "induction machine", "substation", "unknown")
"""Where a file that lacks only its last line ends."""
_MAY_START_WITH_0 = ("impedance correction", "GNE device")
_FIELD = re.compile(r"""\s*('.*?'(?=[\s,/]|$)|".*?"(?=[\s,/]|$)|['"/].*|[^\s,/]*)\s*,?""")
_QUOTES = ("'", '"')


class Line(NamedTuple):
    number: int
    fields: list[str]
    """As written, so with any quotes. One that is left out between commas is ""."""
    comment: str

    def at(self, position: int) -> str:
        return self.fields[position] if position < len(self.fields) else ""


@dataclass
class Raw:
    path: Path
    version: int
    base_mva: float
    sections: dict[str, list[list[Line]]] = field(default_factory=lambda: defaultdict(list))
    """Each record as its lines. Transformers of three windings are under "three-winding"."""


def split_raw(text: str, path: Path) -> Raw:
    rows = enumerate(text.split("\n"), 1)
    lines = _lines(rows, path)
    raw = Raw(path, *_header(next(lines, None), path))
    last = [number for _, (number, _) in zip(range(2), rows, strict=False)]  # The two titles.
    section, number = "system-wide", max(last, default=1)
    for line in lines:
        number = line.number
        if line.fields[0].upper() == "Q":
            raw.sections["after Q"] = [[rest] for rest in _unparsed(rows)]
            return raw
        if section != "substation" and _ends(line, section):
            section = _next_section(section, line.comment, raw.version)
            continue
        # Converters leave out these two sections, with the line that would end them.
        if section == "system-wide" and not line.fields[0][:1].isalpha():
            section = "bus"
        if section == "switching device" and is_quoted(line.at(3)):
            section = "transformer"
        kind, record = _record(line, lines, section, path)
        raw.sections[kind].append(record)
        number = record[-1].number
    if section not in _MAY_LACK_Q:
        raise InputError(
            f"{path}, line {number}: the file ends in the {section} data, without a last line Q; "
            "is it cut off?"
        )
    return raw


def is_quoted(text: str) -> bool:
    return text.startswith(_QUOTES)


def unquote(text: str) -> str:
    if is_quoted(text):
        text = text[1:-1].replace(text[0] * 2, text[0])
    return re.sub(r"[\x00-\x1f\x7f]", " ", text).strip()


def number_in(text: str) -> float:
    """NaN for what is no finite number. Fortran may write an exponent with D."""
    try:
        value = float(text.replace("D", "E").replace("d", "e"))
    except ValueError:
        return float("nan")
    return value if abs(value) < float("inf") else float("nan")


def _lines(rows: Iterator[tuple[int, str]], path: Path) -> Iterator[Line]:
    """The lines that hold data."""
    for number, row in rows:
        if not (row := row.strip()) or row.startswith(("@!", "/")):
            continue
        fields = _FIELD.findall(row)[:-1]
        comment = fields.pop() if fields[-1].startswith("/") else ""
        if is_quoted(end := fields[-1]) and not end[1:].endswith(end[0]):
            raise InputError(f"{path}, line {number}: a quote is never closed: {end[:40]}")
        yield Line(number, fields, comment)


def _unparsed(rows: Iterator[tuple[int, str]]) -> Iterator[Line]:
    return (Line(number, [""], row) for number, row in rows if row.strip())


def _header(line: Line | None, path: Path) -> tuple[int, float]:
    if line is None:
        raise InputError(f"{path}: is empty")
    place = f"{path}, line {line.number}"
    change, base_mva = number_in(line.at(0) or "0"), number_in(line.at(1) or "100")
    if change == 1:
        raise InputError(
            f"{place}: IC is 1, so the file holds only changes to another case; apply them in "
            "PSS/E, and save the whole case as RAW"
        )
    if change != 0:
        raise InputError(f"{place}: is not the first line of a PSS/E RAW file, as in 0, 100.0, 33")
    if not base_mva > 0:
        raise InputError(f"{place}, SBASE: {line.at(1)[:40]} is not a positive number")
    named = re.search(r"PSS\S*E[- ](\d\d)\b", line.comment)
    version = line.at(2) or (named[1] if named else "")
    if number_in(version) not in VERSIONS:
        found = f"is version {version[:40]}" if version else "states no version as its third value"
        raise InputError(
            f"{place}: the file {found}; save it as RAW of version {VERSIONS[0]} to {VERSIONS[-1]}"
        )
    return int(number_in(version)), base_mva


def _ends(line: Line, section: str) -> bool:
    return line.fields[0] == "0" and not (section in _MAY_START_WITH_0 and any(line.fields[1:]))


def _next_section(section: str, comment: str, version: int) -> str:
    """The one that the comment names, since converters skip some, or else the next in order."""
    if begun := _named(comment, "BEGIN(?:NING OF)?|START OF"):
        return begun
    names = list(_SECTIONS)
    later = names[names.index(_named(comment, "END OF") or section) + 1 :]
    return next((name for name in later if version >= 34 or name not in _SINCE_34), "unknown")


def _named(comment: str, lead: str) -> str | None:
    for name, spelling in _SECTIONS.items():
        if re.search(rf"(?:{lead}) +(?:{spelling})", comment, re.IGNORECASE):
            return name
    return None


def _record(first: Line, lines: Iterator[Line], section: str, path: Path) -> tuple[str, list[Line]]:
    if section == "transformer" and number_in(first.at(2) or "0") != 0:
        section = "three-winding"
    count = {"transformer": 4, "three-winding": 5, "two-terminal DC": 3, "VSC DC": 3}.get(
        section, 1
    )
    record = [first]
    while len(record) < count:
        line = next(lines, None)
        if line is None or line.fields in (["0"], ["Q"], ["q"]):
            raise InputError(
                f"{path}, line {first.number}: the {section} record has {len(record)} of its "
                f"{count} lines; is a line missing here or above, or is the file cut off?"
            )
        record.append(line)
    return section, record
