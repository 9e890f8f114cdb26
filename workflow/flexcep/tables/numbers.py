"""Numbers as people write them: either decimal mark, grouped thousands, currency signs."""

import re
from dataclasses import dataclass

import numpy as np

NO_VALUE = frozenset({"", "na", "n/a", "nan", "null", "none"})
_GROUP_SPACE = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
_DOLLAR = re.compile(r"^([+-]?)\s*\$\s*|\s*\$$")
_ORNAMENTS = str.maketrans("", "", "$%() '\u2019\u2212\u2013")
TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


def _spelling(decimal: str, group: str) -> str:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+)"
    return rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"


_WITH_POINT = re.compile(_spelling(".", ","))
_WITH_COMMA = re.compile(_spelling(",", "."))


@dataclass(frozen=True)
class Marks:
    """Whether a file's "1.234" and "1,234" are decimals (True), thousands, or unknown (None)."""

    point: bool | None = True
    comma: bool | None = None


def find_marks(cells: str, separator: str) -> Marks:
    """Go by the cells (one to a line) that can be read one way only.

    Where there are none, only a file that commas separate is taken to have decimal points.
    """
    cells = cells.translate(_ORNAMENTS)
    commas = (separator != "," or "," in cells) and _shows_decimal(cells, ",", ".")
    if separator == "," and not commas:
        return Marks(point=True, comma=False)
    points = _shows_decimal(cells, ".", ",")
    if points == commas:
        return Marks(point=None, comma=None)
    return Marks(point=None if separator == "," else points, comma=commas)


def _shows_decimal(cells: str, decimal: str, group: str) -> bool:
    one_way = rf"^(?!{TWO_READINGS.pattern}$)(?=.*[.,]){_spelling(decimal, group)}$"
    return (decimal in cells or group in cells) and bool(re.search(one_way, cells, re.MULTILINE))


def parse_number(cell: str, marks: Marks, percent: bool = False) -> float:
    """The finite number in a cell, NaN if it has none, or a ValueError that says what is wrong."""
    if cell.casefold() in NO_VALUE:
        return np.nan
    text = cell.replace("\u2212", "-").replace("\u2013", "-")
    if percent and text.endswith("%") and text[:-1].strip():
        return parse_number(text[:-1].strip(), marks) / 100
    if bracketed := re.fullmatch(r"(\$?)\s*\((.+)\)", text):
        text = "-" + "".join(bracketed.groups())
    text = _GROUP_SPACE.sub("", _DOLLAR.sub(r"\1", text))
    if either := TWO_READINGS.fullmatch(text):
        is_decimal = marks.point if either[1] == "." else marks.comma
        whole = text.replace(either[1], "")
        if is_decimal is None:
            decimal = text.replace(",", ".")
            raise ValueError(f"{cell!r} may mean {whole} or {decimal}; write {whole} or {decimal}0")
        text = text.replace(",", ".") if is_decimal else whole
    elif _WITH_POINT.fullmatch(text):
        text = text.replace(",", "")
    elif _WITH_COMMA.fullmatch(text):
        text = text.replace(".", "").replace(",", ".")
    elif text.casefold().lstrip("+-") not in ("inf", "infinity"):
        raise ValueError(f"{cell!r} is not a number")
    if not np.isfinite(value := float(text)):
        raise ValueError(f"{cell!r} is not a finite number")
    return value


def parse_numbers(
    cells: np.ndarray, marks: Marks, percent: bool = False
) -> tuple[np.ndarray, dict[int, str]]:
    """The numbers in a column of text, and by position what is wrong with each other cell."""
    values = _plain_numbers(cells, marks)
    known: dict[str, float] = {}
    causes = {}
    for position in np.flatnonzero(~np.isfinite(values)).tolist():
        cell = cells[position]
        try:
            if cell not in known:
                known[cell] = parse_number(cell, marks, percent)
            values[position] = known[cell]
        except ValueError as error:
            values[position] = np.nan
            causes[position] = str(error)
    return values, causes


def _plain_numbers(cells: np.ndarray, marks: Marks) -> np.ndarray:
    """The fast path, for a column with only digits and the file's decimal mark; or all NaN."""
    texts = cells.tolist()
    joined = "\0".join(texts)
    if marks.comma and "." not in joined:
        texts = joined.replace(",", ".").split("\0")
    if cells.size and "_" not in joined and (marks.point or "." not in joined):
        try:
            return np.array([text or "nan" for text in texts], dtype=float)
        except ValueError:
            pass
    return np.full(len(cells), np.nan)
