"""A RAW file as its header and its records by section, each record as its lines of fields."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import islice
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
_LINE_COUNTS = {"transformer": 4, "three-winding": 5, "two-terminal DC": 3, "VSC DC": 3}
_APOSTROPHE = r"""[^,']*'\s*,|(?:[^/'"]*|(?:(?! /)[^,'"])*)(?:(?<=[^\s,])'|'\s*,|'[^']*$)"""
"""What follows an apostrophe in a name, as in 'MINERS' ROW': a quote that can only close."""
_FIELD = re.compile(
    rf"""\s*('.*?'(?=[\s,/]|$)(?!{_APOSTROPHE})|".*?"(?=[\s,/]|$)|['"/].*|[^\s,/]*)\s*,?"""
)


class Line(NamedTuple):
    number: int
    fields: list[str]
    """As written, so with any quotes. One that is left out between commas is ""."""
    comment: str

    def at(self, position: int) -> str:
        return self.fields[position] if position < len(self.fields) else ""


@dataclass
class Raw:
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
    """Within a transformer, a blank line is a line of defaults. Elsewhere it is passed over."""
    rows = enumerate(text.split("\n"), 1)
    lines = (split_line(n, row, path) for n, row in rows if not row.lstrip().startswith("@!"))
    filled = (line for line in lines if line.fields)
    raw, section = _header(next(filled, Line(1, [], "")), path), "system-wide"
    _titles = list(islice(rows, 2))
    for line in filled:
        if line.fields[0].upper() == "Q":
            raw.sections["unknown"] += [[Line(n, [], row)] for n, row in rows if row.strip()]
            return raw
        if section != "substation" and _is_end(line):
            section = _next_section(section, line.comment, raw.version)
            continue
        # Converters leave out these two sections, with the line that would end them.
        if section == "system-wide" and not line.fields[0][:1].isalpha():
            section = "bus"
        if section == "switching device" and is_quoted(line.at(3)):
            section = "transformer"
        has_three = section == "transformer" and number_in(line.at(2) or "0") != 0
        kind = "three-winding" if has_three else section
        count = _LINE_COUNTS.get(kind, 1)
        if kind == "multi-terminal DC":
            count += sum(int(text) for text in line.fields[1:4] if text.isdecimal())
        record = [line, *islice(lines if section == "transformer" else filled, count - 1)]
        raw.sections[kind].append(record)
        if len(record) < count or any(part.fields in (["0"], ["Q"]) for part in record[1:]):
            raise InputError(
                f"{path}, line {line.number}: the {kind} record lacks some of its {count} lines; "
                "is a line missing or to spare here or above, or is the file cut off?"
            )
    if section not in _MAY_LACK_Q:
        raise InputError(f"{path}: ends in the {section} data, with no last line Q; is it cut off?")
    return raw


def _header(line: Line, path: Path) -> Raw:
    """Before version 31, only the comment names the version."""
    change, base_mva = number_in(line.at(0) or "0"), number_in(line.at(1) or "100")
    named = re.search(r"PSS\S*E[- ](\d\d)\b", line.comment)
    version = number_in(line.at(2) or (named[1] if named else ""))
    if change not in (0, 1) or not base_mva > 0 or version not in VERSIONS:
        raise InputError(
            f"{path}, line {line.number}: '{', '.join(line.fields[:3]):.40}' is not the IC, SBASE "
            f"and version, from {VERSIONS[0]} to {VERSIONS[-1]}, that start a PSS/E RAW file, as "
            "in '0, 100.0, 33'"
        )
    return Raw(int(version), base_mva, change == 1)


def _is_end(line: Line) -> bool:
    """Of a section. A line of data may start with 0 too, but has more numbers."""
    return line.fields[0] == "0" and math.isnan(number_in(line.at(1)))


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
