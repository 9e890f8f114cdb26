"""A RAW file as its header and its records by section, each record as its lines of fields."""

import math
import re
from collections import defaultdict, deque
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from flexcep.errors import InputError

VERSIONS = range(29, 37)
_SECTIONS = {
    "system-wide": "SYSTEM.WIDE",
    "bus": "BUS",
    "load": "LOAD(?! TYPE)",
    "fixed shunt": "FIXED",
    "voltage droop": "VOLTAGE DROOP",
    "generator": "GEN(ERATOR)?\\b",
    "rating set": "SWITCHING DEVICE RATING",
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
    "load type": "LOAD TYPE",
    "interface": "INTERFACE",
    "substation": "SUBSTATION",
    "unknown": "(?!)",
}
"""In the format's order, each with the way in which comments name it."""
_SINCE = {"fixed shunt": 31, "GNE device": 32, "switching device": 34, "substation": 34}
_SINCE |= {"voltage droop": 36, "rating set": 36}
_ONLY_BY_NAME = ("load type", "interface")
"""Some files of version 36 have these, and others do not."""
_MAY_LACK_Q = ("GNE device", "induction machine", "substation", "unknown")
"""Where a file that lacks only its last line ends."""
_MAY_START_WITH_0 = ("impedance correction", "GNE device")
_LINE_COUNTS = {"transformer": 4, "three-winding": 5, "two-terminal DC": 3, "VSC DC": 3}
_ENDS = (["0"], ["Q"], ["q"])
_APOSTROPHE = r"""[^,']*'\s*,|(?:[^/'"]*|(?:(?! /)[^,'"])*)(?:(?<=[^\s,])'|'\s*,|'[^']*$)"""
"""What follows an apostrophe in a name, as in 'MINERS' ROW': a quote that can only close."""
_FIELD = re.compile(
    rf"""\s*('.*?'(?=[\s,/]|$)(?!{_APOSTROPHE})|".*?"(?=[\s,/]|$)|['"/].*|[^\s,/]*)\s*,?"""
)

Rows = deque[tuple[int, str]]
"""The numbered lines that are still to be read."""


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
    adds: bool
    """Whether IC is 1, which has PSS/E add the file to its working case."""
    sections: dict[str, list[list[Line]]] = field(default_factory=lambda: defaultdict(list))
    """Each record as its lines. Transformers of three windings are under "three-winding"."""

    def lines(self, section: str) -> list[Line]:
        """Of a section whose records have one each."""
        return [line for (line,) in self.sections[section]]


def split_raw(text: str, path: Path) -> Raw:
    rows: Rows = deque(enumerate(text.split("\n"), 1))
    raw = _header(_next_line(rows, path), path)
    titles = [rows.popleft()[0] for _ in range(min(2, len(rows)))]
    rows = deque(row for row in rows if not row[1].lstrip().startswith("@!"))
    section, number = "system-wide", max(titles, default=1)
    while line := _next_line(rows, path):
        number = line.number
        if line.fields[0].upper() == "Q":
            raw.sections["after Q"] = [[Line(n, [], row)] for n, row in rows if row.strip()]
            return raw
        if section != "substation" and _ends(line, section):
            section = _next_section(section, line.comment, raw.version)
            continue
        # Converters leave out these two sections, with the line that would end them.
        if section == "system-wide" and not line.fields[0][:1].isalpha():
            section = "bus"
        if section == "switching device" and is_quoted(line.at(3)):
            section = "transformer"
        has_three = section == "transformer" and number_in(line.at(2) or "0") != 0
        kind = "three-winding" if has_three else section
        raw.sections[kind].append(record := _record(line, rows, kind, raw))
        number = record[-1].number
    if section not in _MAY_LACK_Q:
        raise InputError(
            f"{path}, line {number}: the file ends in the {section} data, without a last line Q; "
            "is it cut off?"
        )
    return raw


def _next_line(rows: Rows, path: Path) -> Line | None:
    """The next that holds data."""
    while rows:
        number, text = rows.popleft()
        if not text.lstrip().startswith("@!") and (line := split_line(number, text, path)).fields:
            return line
    return None


def _header(line: Line | None, path: Path) -> Raw:
    if line is None:
        raise InputError(f"{path}: is empty")
    place = f"{path}, line {line.number}"
    change, base_mva = number_in(line.at(0) or "0"), number_in(line.at(1) or "100")
    if change not in (0, 1):
        raise InputError(f"{place}: is not the first line of a PSS/E RAW file, as in 0, 100.0, 33")
    if not base_mva > 0:
        raise InputError(f"{place}, SBASE: {line.at(1)[:40]} is not a positive number")
    named = re.search(r"PSS\S*E[- ](\d\d)\b", line.comment)
    version = line.at(2) or (named[1] if named else "")
    if number_in(version) not in VERSIONS:
        found = f"is version {version[:40]}; save it as RAW of"
        if not version:
            found = "states no version as its third value; add it there if it is one of"
        raise InputError(f"{place}: the file {found} version {VERSIONS[0]} to {VERSIONS[-1]}")
    return Raw(path, int(number_in(version)), base_mva, change == 1)


def _ends(line: Line, section: str) -> bool:
    return line.fields[0] == "0" and not (section in _MAY_START_WITH_0 and any(line.fields[1:]))


def _next_section(section: str, comment: str, version: int) -> str:
    """The one that the comment names, since converters skip some, or else the next in order."""
    if begun := _named(comment, "BEGIN(?:NING OF)?|START OF"):
        return begun
    names = list(_SECTIONS)
    if version < 31:
        names.remove("switched shunt")
        names.insert(names.index("impedance correction"), "switched shunt")
    later = names[names.index(_named(comment, "END OF") or section) + 1 :]
    there = (name for name in later if version >= _SINCE.get(name, 0) and name not in _ONLY_BY_NAME)
    return next(there, "unknown")


def _named(comment: str, lead: str) -> str | None:
    for name, spelling in _SECTIONS.items():
        if re.search(rf"(?:{lead}) +(?:{spelling})", comment, re.IGNORECASE):
            return name
    return None


def _record(first: Line, rows: Rows, kind: str, raw: Raw) -> list[Line]:
    """A blank line stands for a line of defaults, unless the record is whole without it."""
    count = _LINE_COUNTS.get(kind, 1)
    if kind == "multi-terminal DC":
        count += sum(int(text) for text in first.fields[1:4] if text.isdecimal())
    lines, filled = [first], [first]
    while rows and len(filled) < count:
        line = split_line(*rows[0], raw.path)
        after_blank = len(lines) > len(filled)
        if line.fields in _ENDS or (after_blank and "DC" not in kind and _is_first(line, raw)):
            break
        rows.popleft()
        lines.append(line)
        filled += [line] if line.fields else []
    if len(filled) == count:
        return filled
    if not rows or len(lines) < count or any(line.fields for line in lines[count:]):
        raise InputError(
            f"{raw.path}, line {first.number}: the {kind} record has {len(filled)} of its "
            f"{count} lines; is a line missing here or above, or is the file cut off?"
        )
    return lines[:count]


def _is_first(line: Line, raw: Raw) -> bool:
    """Whether a line starts a transformer: it has a circuit in quotes, or names two buses."""
    ends = {line.at(0), line.at(1)}
    if is_quoted(line.at(3)) or not all(end.isdecimal() for end in ends):
        return is_quoted(line.at(3))
    return sum(bus.fields[0] in ends for bus in raw.lines("bus")) == 2


def split_line(number: int, text: str, path: Path) -> Line:
    """Commas or blanks divide its fields. A blank line, or a comment by itself, has none."""
    fields = _FIELD.findall(text.strip())[:-1]
    comment = fields.pop() if fields and fields[-1].startswith("/") else ""
    if fields and is_quoted(end := fields[-1]) and not end[1:].endswith(end[0]):
        raise InputError(f"{path}, line {number}: a quote is never closed: {end[:40]}")
    return Line(number, fields, comment)


def is_quoted(text: str) -> bool:
    return text.startswith(("'", '"'))


def unquote(text: str) -> str:
    if is_quoted(text):
        text = text[1:-1].replace(text[0] * 2, text[0])
    return re.sub(r"[\x00-\x1f\x7f]", " ", text).strip()


def number_in(text: str) -> float:
    """NaN for what is no finite number. Fortran may write an exponent with D."""
    try:
        value = float(text.replace("D", "E").replace("d", "e"))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan
