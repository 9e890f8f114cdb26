"""Currencies as tables write them. A case or a study has one, and any other is refused."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from flexcep.errors import InputError

if TYPE_CHECKING:  # A config is read without pandas.
    from flexcep.tables.table import Table

USD = "USD"

_DOLLARS = "USD CAD AUD NZD SGD HKD TWD MXN BRL"
_SIGNS = {
    **{"US$": "USD", "C$": "CAD", "CA$": "CAD", "CAN$": "CAD", "A$": "AUD", "AU$": "AUD"},
    **{"NZ$": "NZD", "S$": "SGD", "HK$": "HKD", "NT$": "TWD", "MX$": "MXN", "R$": "BRL"},
    **{
        "$": f"{_DOLLARS} CLP COP ARS",
        "€": "EUR",
        "£": "GBP",
        "¥": "JPY CNY",
        "₹": "INR",
        "₩": "KRW",
    },
    **{"₺": "TRY", "₽": "RUB", "₪": "ILS", "₱": "PHP", "₫": "VND", "₦": "NGN", "฿": "THB"},
}
_CODES = f"{_DOLLARS} EUR GBP CHF SEK NOK DKK PLN CZK HUF JPY CNY KRW INR IDR ZAR"
"""Not those, such as COP, that a title is as likely to use for something else."""
_WORDS = {
    **{code: code for code in _CODES.split()},
    **{"US DOLLAR": "USD", "CANADIAN DOLLAR": "CAD", "AUSTRALIAN DOLLAR": "AUD"},
    **{"DOLLAR": _DOLLARS, "EURO": "EUR", "YEN": "JPY", "YUAN": "CNY", "RMB": "CNY"},
}
"""Like the signs, each with the currencies that it may mean."""
_SCALED = re.compile(
    r"(?i)\bin (?:thousand|million|billion)s?\b|\b(?:k|mm?) ?\$|\$ ?(?:k|mm?|million|'?000)s?\b"
)


def any_currency(*codes: str) -> re.Pattern[str]:
    """Finds the sign, name or code of a well-known currency, or one of `codes`, as in MEUR."""
    start = r"(?:(?<![a-z])|(?<=\b[km])|(?<=\bmm))"
    signs = (start * (len(sign) > 1) + re.escape(sign) for sign in _SIGNS)
    words = "|".join([*_WORDS, *codes])
    return re.compile(rf"(?i){'|'.join(signs)}|{start}(?:{words})s?(?![a-z])\$?")


def with_plain_sign(text: str, currency: str) -> str:
    """Text with `$`, which readers take for money, in place of its currency. Else a ValueError."""
    pattern = any_currency(currency)
    for found in pattern.findall(text):
        if not _may_mean(found, currency):
            raise ValueError(f"{text!r} is not in {currency}, the currency that is set")
    return pattern.sub("$", text)


def in_currency(table: Table, units: Mapping[str, str], currency: str) -> Table:
    """Refuse a table whose costs are marked as in another currency; give the others a plain `$`.

    `units` are by header. Marks count in titles, headers, cells and a column `currency`.
    """
    costs = [header for header, unit in units.items() if unit.startswith("$")]
    if not costs:
        return table
    cells, faults = table.cells.copy(), _title_faults(table, currency)
    for header in [*costs, *filter(None, [table.find("currency")])]:
        plain = {}
        for row, text in [(table.header_row, header), *cells[header].drop_duplicates().items()]:
            try:
                is_code = header not in costs and re.fullmatch("[A-Z]{3}", text)
                if is_code and text != currency:
                    raise ValueError(f"{text!r} is not {currency}, the currency that is set")
                plain[text] = with_plain_sign(text, currency) if _is_marked(text) else text
            except ValueError as error:
                faults.append(f"{table.source}, row {row}, column {header}: {error}")
                break
        cells[header] = cells[header].map(plain).astype(object)
    if faults:
        raise InputError(*faults)
    return replace(table, cells=cells)


def _is_marked(text: str) -> bool:
    return bool(text.strip("0123456789+-.,e"))


def _may_mean(mark: str, currency: str) -> bool:
    mark = mark.upper()
    word = mark.removesuffix("$")
    meant = _SIGNS.get(mark) or _WORDS.get(word) or _WORDS.get(word.removesuffix("S")) or word
    return currency in meant.split()


def _title_faults(table: Table, currency: str) -> list[str]:
    """A title that also names the right currency, as in 'USD, converted from EUR', passes."""
    pattern, faults = any_currency(currency), []
    marks = {mark: title for title in table.titles for mark in pattern.findall(title)}
    if marks and not any(_may_mean(mark, currency) for mark in marks):
        title = next(iter(marks.values()))
        faults.append(f"{title!r} names another currency than {currency}, the one that is set")
    faults += [
        f"{title!r} may scale its costs; give each column's unit in a row under the header instead"
        for title in table.titles
        if _SCALED.search(pattern.sub("$", title))
    ]
    return [f"{table.source}: the line {fault}" for fault in faults]
