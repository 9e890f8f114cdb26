"""The fields of a RAW file's line, which commas or blanks divide."""

import re
from pathlib import Path
from typing import NamedTuple

from flexcep.errors import InputError

_APOSTROPHE = r"""[^,']*'\s*,|(?:[^/'"]*|(?:(?! /)[^,'"])*)(?:(?<=[^\s,])'|'\s*,|'[^']*$)"""
"""What follows an apostrophe in a name, as in 'MINERS' ROW': a quote that can only close."""
_FIELD = re.compile(
    rf"""\s*('.*?'(?=[\s,/]|$)(?!{_APOSTROPHE})|".*?"(?=[\s,/]|$)|['"/].*|[^\s,/]*)\s*,?"""
)
_QUOTES = ("'", '"')


class Line(NamedTuple):
    number: int
    fields: list[str]
    """As written, so with any quotes. One that is left out between commas is ""."""
    comment: str

    def at(self, position: int) -> str:
        return self.fields[position] if position < len(self.fields) else ""


def split_line(number: int, text: str, path: Path) -> Line:
    """A blank line, or a comment by itself, has no fields."""
    fields = _FIELD.findall(text.strip())[:-1]
    comment = fields.pop() if fields and fields[-1].startswith("/") else ""
    if fields and is_quoted(end := fields[-1]) and not end[1:].endswith(end[0]):
        raise InputError(f"{path}, line {number}: a quote is never closed: {end[:40]}")
    return Line(number, fields, comment)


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
