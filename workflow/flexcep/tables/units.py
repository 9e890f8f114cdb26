"""Units as people write them, such as kW, $/kW-yr, J m**-2 or %. pint converts them."""

import re
import unicodedata
from functools import cache
from typing import Any, TypeVar

from flexcep.tables.currency import any_currency

NO_UNIT = frozenset(
    {"", "-", "--", "\u2013", "\u2014", "1", "#", "n/a", "na", "none", "number", "text", "string"}
)

# pint's own definitions would misread this field's files, where "mw" is a megawatt and MMBtu/MWh
# is not a plain number. A yearly cost is written with or without its year, so a year is 1.
_DEFINITIONS = """
    kilo- = 1e3 = k-
    mega- = 1e6 = m- = mm-
    giga- = 1e9 = g-
    tera- = 1e12 = t-
    ten = 10
    thousand = 1e3
    million = 1e6
    percent = 0.01 = pct
    fraction = 1 = pu = share = ratio = unit = count
    year = 1 = y = yr = a = annum
    dollar = [money]
    second = [time] = s = sec
    millisecond = 0.001 * s = ms
    minute = 60 * s = min
    hour = 60 * min = h = hr
    day = 24 * h = d
    watt = [power] = w = va
    watthour = w * h = wh = whr = vah = wattstunde = wattstunden
    joule = w * s = j = ws
    btu = [heat]
    joule_of_heat = btu / 1055.05585262 = jth
    volt = [voltage] = v
    meter = [length] = m = metre
    centimeter = 0.01 * m = cm = centimetre
    millimeter = 0.001 * m = mm = millimetre
    foot = 0.3048 * m = ft = feet
    mile = 1609.344 * m = mi
    knot = 1852 * m / h = kn = kts
    mph = mile / h
    kph = 1000 * m / h = kmh
    mps = m / s
    gram = [mass] = g
    milligram = 0.001 * g = mg
    tonne = 1e6 * g = t
    pound = 453.59237 * g = lb
    shortton = 2000 * lb
    degree = [angle] = deg
    radian = 57.29577951308232 * degree = rad
    kelvin = [temperature] = k
    celsius = kelvin; offset: 273.15 = c = centigrade
    fahrenheit = 5 / 9 * kelvin; offset: 233.15 + 200 / 9 = f
"""
_SPELLINGS: dict[str, Any] = {
    r"p\.\s?u\.?|per[ -]unit|0(?:-|\.\.)1|^1(?![\d,])": "pu",
    r"co2e?|\bof\b": " ",
    r"metric ton(?:ne)?": "tonne",
    r"short ton": "shortton",
    r"\$(k|mm?)\b": r"\1$",
    r"\$": "dollar",
    r"%": " percent",
    r"(?:°|^o|deg(?:rees?)?) ?(?=[ckf])": "",
    r"°[ne]?": "degree",
    r"\b(kilo|mega|giga|tera|[kmg]) (?=w)": r"\1",
    r"^x? ?(?:1,?|')?(00+|(?<=1)0)s?": lambda found: f"ten{len(found[1])} ",
    r"万": "ten4 ",
    r"sq(?:uare)?\.? ?([a-z]+)|([a-z]+) squared": r"\1\g<2>2",
    r"^(w|j|wh|m|km)(m|s|h)(?=\^?-\d)": r"\1 \2",
    r"\bper\b": "/",
}
"""From what people write to the words of the definitions, in this order."""
_TERM = re.compile(r"([a-z]+)(?:\^?([+-]?[1-9]))?")
_MONEY = any_currency()
"""All currencies measure alike here. `in_currency` refuses those that do not belong."""
_AMBIGUOUS = {
    r"mt(?:co2e?)?(?!\W+(?:co2e?\W+)?twh)": "metric tons or megatonnes; write t, or million t",
    r"(?<!metric )(?<!short )tons?": "short or metric tons; write t, or short ton",
    r"mbtu": "a thousand or a million Btu; write MMBtu, or kBtu",
}
"""What each may mean. Mt per TWh can only be megatonnes."""
_YEARLY = re.compile(r"(?i)(?<![a-z])(?:y|yrs?|a|years?|annum)(?![a-z$])")
_MULTIPLE = re.compile(r"(?i)kilo|mega|giga|tera|thousand|[mb]illion|000|\b[kmg]ton|\b[kg]wh")
_NAME_ENDINGS = {
    "_t_per_mwh": "t/MWh",
    "_kg_per_mmbtu": "kg/MMBtu",
    "_per_mmbtu": "$/MMBtu",
    "_per_mwh": "$/MWh",
    "_per_kw_year": "$/kW/y",
    "_per_kw": "$/kW",
    "_per_mw_km": "$/MW/km",
    "_per_mw": "$/MW/y",
    "_mw": "MW",
    "_kv": "kV",
    "_km": "km",
    "_deg": "degrees",
    "itude": "degrees",
    "hours": "h",
    "heat_rate": "MMBtu/MWh",
    "_cost": "$/y",
}

Values = TypeVar("Values")


def convert(values: Values, given: str, wanted: str) -> Values | None:
    """Values in another unit; None if a unit is unknown, or the two measure unlike things."""
    if given.casefold() == wanted.casefold():
        return values
    first, second = _parse(given), _parse(wanted)
    if first is None or second is None or first.dimensionality != second.dimensionality:
        return None
    return _registry().convert(values, first, second)


def conversion(given: str, wanted: str) -> float | None:
    """The factor from one unit to another, if there is one."""
    factor = convert(1.0, given, wanted)
    return factor and float(f"{factor:.15g}")  # So that equal units give exactly 1.


def bare(cell: str) -> str:
    """A unit without the brackets or the 'in' around it."""
    return re.sub(r"^in\s+", "", re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell.strip())).strip()


def is_unit(cell: str) -> bool:
    """Whether a cell names a known unit."""
    if bare(cell).casefold() in NO_UNIT:
        return False
    return _parse(cell) is not None or ambiguity(cell) is not None


def ambiguity(unit: str) -> str | None:
    """Why a unit has two readings, if it has."""
    for spelling, readings in _AMBIGUOUS.items():
        if found := re.search(rf"(?i)(?<![a-z]){spelling}(?![a-z0-9])", unit):
            return f"{found[0]!r} may mean {readings}"
    return None


def unit_in_name(name: str) -> str:
    """The unit that a column's name implies, as `capex_per_kw` implies $/kW."""
    return next((unit for end, unit in _NAME_ENDINGS.items() if name.endswith(end)), "1")


def factor_to(wanted: str, given: str, period_hours: float | None = None) -> float:
    """The factor that takes a column to the unit that it needs, or a ValueError with the cause.

    With `period_hours`, energy per period serves for power.
    """
    if cause := ambiguity(given):
        raise ValueError(cause)
    # In these tables joules measure fuel, as Btu do, so kg/GJ is not a rate per MWh of output.
    unit = re.sub(r"(?i)\b([kmgt]?)j\b", r"\1jth", given)
    factor = conversion(unit, wanted)
    if wanted.startswith("$"):
        if _YEARLY.search(given) and not _YEARLY.search(wanted):
            raise ValueError(f"the unit {given!r} is for a year, and this cost is not")
        factor = factor or conversion(given, "$")  # The header says per what.
    if period_hours and (energy := conversion(given, f"{wanted} h")):
        factor = energy / period_hours
    if wanted == "1/y" or (factor is None and (not wanted or wanted.startswith("1/"))):
        if _is_multiple(unit):
            raise ValueError(
                f"the unit {given!r} may not be that of the limit's other table; use t, MWh or "
                "another unit without a multiple in both"
            )
        return 1.0
    if factor is None:
        plain = "plain numbers" if wanted in ("1", "fraction") else wanted
        raise ValueError(f"the unit {given!r} cannot be converted; give {plain}")
    return factor


def _is_multiple(unit: str) -> bool:
    """A limit and its terms stand in two tables, so neither may be in a multiple of its unit."""
    factors = {conversion(unit, base) for base in ("t", "t/MWh", "MWh", "$", "$/MWh", "1")}
    return bool(_MULTIPLE.search(unit) if factors == {None} else factors - {None, 1})


@cache
def _parse(unit: str) -> Any:
    """pint's unit, or None. All that follows a slash divides, as the year does in $/kW-yr."""
    text = unicodedata.normalize("NFKC", bare(unit)).casefold().replace("\u2212", "-")
    text = _MONEY.sub("$", re.sub(r"[{}]", "", text).replace("**", "^").replace("_", " "))
    for spelling, word in _SPELLINGS.items():
        text = re.sub(spelling, word, text)
    if _TERM.sub("", text).strip(" /()[]*·.-"):
        return None
    above, _, below = text.partition("/")
    terms = [(word, int(power or 1)) for word, power in _TERM.findall(above)]
    terms += [(word, -abs(int(power or 1))) for word, power in _TERM.findall(below)]
    if not all(_registry().parse_unit_name(word) for word, _ in terms):
        return None
    return _registry().parse_units(" * ".join(f"{word} ** {power}" for word, power in terms))


@cache
def _registry() -> Any:
    import pint  # Slow to import, and most tables state no other unit than the usual one.

    registry: Any = pint.UnitRegistry(None)
    registry.load_definitions(_DEFINITIONS.split("\n"))
    return registry
