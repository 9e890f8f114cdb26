"""Units of load, wherever and however a file writes them."""

import re
from dataclasses import dataclass

_PREFIX = r"kilo ?|mega ?|giga ?|tera ?|[kmgt]|[kmg][ _](?=w)"
_QUANTITY = r"load|demand|power|energy|consumption|usage|value|total|net|gross|avg|last|in"
_UNIT = re.compile(
    rf"""(?ix)
    (?:(?P<times>thousand|million|万|(?<=[(\[])x?\ ?(?:10+|1,000|'?000))s?\ ?(?:of\ )?
      | (?<![a-z]) | (?-i:(?<=[a-z])(?=[KMGT])|(?=kW)) | (?P<quantity>{_QUANTITY}))
    (?P<unit>
      (?P<prefix>{_PREFIX})?
      (?:(?:watts?|w)(?P<hour>[-_ .·*]?(?:hours?|hrs?|stunden?)|[.·*-]?h|(?<=w)[ _]h(?=\W*$))?
        | (?P<apparent>va)(?P<apparent_hour>h)?
        | (?P<joule>joules?|j))
      (?P<per_hour>\ ?/\ ?h(?:r|our)?)?
      (?:(?<=w)(?:el|e|a|avg|med))?
    )
    (?:(?![a-z]) | (?-i:(?=[A-Z][a-z])) | (?={_QUANTITY}))"""
)
_DOUBTFUL = re.compile(r"w(?:el|e|a|h|avg|med|atts?)?|tw[ea]?|[kmg](?:w[ea]|[ _]w)|t?vah?|[kmgt]?j")
_MW = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_TIMES = {"thousand": 1e3, "million": 1e6, "万": 1e4, "000": 1e3}
_JOULES_PER_WH = 3600


@dataclass(frozen=True)
class Unit:
    """A unit of power, or of energy per interval."""

    name: str
    size: float
    """In MW or MWh."""
    is_energy: bool
    rest: str = ""
    """The text that it stood in, without it."""


def unit_in(text: str) -> Unit | None:
    """The unit in text such as 'kW', 'DemandKW', 'load_mwh' or 'Load (megawatt hours)'."""
    return next(iter(units_in(text)), None)


def units_in(text: str) -> list[Unit]:
    """Every unit that text gives values in, the last first. That of a price is not one."""
    units = []
    for found in _UNIT.finditer(text):
        start = found.start("times" if found["times"] else "unit")
        before, after = text[:start], text[found.end() :]
        if re.search(r"(/|\bper[ _])\s*$", before) or not _is_sure(found, before, after):
            continue
        size = _MW[(found["prefix"] or "")[:1].lower()] * _times(found["times"] or "1")
        size /= _JOULES_PER_WH if found["joule"] else 1
        is_energy = any(found[key] for key in ("hour", "apparent_hour", "joule"))
        rest = re.sub(r"(?:(?<![a-z])in)?[\s_(\[,]*$", "", before) + after.lstrip(")]")
        name = text[start : found.end()]
        units.append(Unit(name, size, is_energy and not found["per_hour"], rest.strip(" _")))
    return units[::-1]


def _is_sure(found: re.Match[str], before: str, after: str) -> bool:
    """Letters such as W, TW or GJ are as likely to be a name, unless they stand in brackets."""
    letters = found["unit"].lower()
    if not _DOUBTFUL.fullmatch(letters):
        return True
    bracketed = before.endswith(("(", "[")) and after.startswith((")", "]"))
    after_quantity = re.search(rf"(?i)(?:{_QUANTITY})[ _]$", before) and not after
    alone = letters.startswith("watt") and not before + after
    return letters not in ("we", "wa", "j") and bool(bracketed or after_quantity or alone)


def _times(text: str) -> float:
    plain = text.lower().strip("x' ").replace(",", "")
    return _TIMES.get(plain) or float(plain)
