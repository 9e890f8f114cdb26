"""Units as tables write them, such as kW, $/kW-yr or %, and the factors between them."""

import math
import re
from collections import Counter

from flexcep.tables.currency import any_currency

NO_UNIT = frozenset(
    {"", "-", "--", "\u2013", "\u2014", "1", "#", "n/a", "na", "none", "number", "text", "string"}
)

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_SPELT = {"kilo": "k", "mega": "m", "giga": "g", "tera": "t", "thousand": "k", "million": "m"}
_MONEY = any_currency()
"""All currencies measure alike here. `in_currency` refuses those that do not belong."""
_YEARS = ("y", "yr", "yrs", "a", "year", "years", "annum")
_AMBIGUOUS = {
    r"mt(?:co2e?)?(?!\W+(?:co2e?\W+)?twh)": "metric tons or megatonnes; write t, or million t",
    r"(?<!metric )(?<!short )tons?": "short or metric tons; write t, or short ton",
    r"mbtu": "a thousand or a million Btu; write MMBtu, or kBtu",
}
"""What each may mean. Megatonnes per TWh are beyond doubt."""
_MULTIPLE = re.compile(rf"(?i){'|'.join(_SPELT)}|billion|000|\b[kmg]ton|\b[kmg]wh")
_POWER, _TIME = ("power",), ("time",)
_UNITS: dict[str, tuple[float, tuple[str, ...]]] = {
    **{f"{key}{unit}": (size, _POWER) for key, size in _PREFIXES.items() for unit in ("w", "va")},
    **{f"{key}wh": (size, _POWER + _TIME) for key, size in _PREFIXES.items()},
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], (1.0, _TIME)),
    **dict.fromkeys(["min", "minute", "minutes"], (1 / 60, _TIME)),
    # A yearly cost is written with or without its year, so a year is a plain number.
    **dict.fromkeys(_YEARS, (1.0, ())),
    **dict.fromkeys(["1", "pu", "fraction", "share", "ratio", "0..1"], (1.0, ())),
    **dict.fromkeys(["unit", "units", "count", "co2", "co2e"], (1.0, ())),
    **dict.fromkeys(["%", "percent", "pct"], (0.01, ())),
    **dict.fromkeys(["°", "°n", "°e", "deg", "degree", "degrees"], (1.0, ("angle",))),
    **dict.fromkeys(["rad", "radians"], (57.29577951308232, ("angle",))),
    **{"t": (1e3, ("mass",)), "shortton": (907.18474, ("mass",)), "lbs": (0.45359237, ("mass",))},
    **{"mmt": (1e9, ("mass",)), "gt": (1e12, ("mass",))},
    **dict.fromkeys(["mi", "mile", "miles"], (1.609344, ("length",))),
    **{"kg": (1.0, ("mass",)), "g": (1e-3, ("mass",)), "lb": (0.45359237, ("mass",))},
    **{"kt": (1e6, ("mass",)), "mt": (1e9, ("mass",)), "km": (1.0, ("length",))},
    **{"v": (1.0, ("voltage",)), "kv": (1e3, ("voltage",))},
    **{"btu": (1e-6, ("heat",)), "mmbtu": (1.0, ("heat",)), "gj": (0.947817120, ("heat",))},
    **{"$": (1.0, ("money",)), "k$": (1e3, ("money",)), "m$": (1e6, ("money",))},
    **{"$k": (1e3, ("money",)), "$m": (1e6, ("money",)), "kbtu": (1e-3, ("heat",))},
    **{"mm$": (1e6, ("money",)), "$mm": (1e6, ("money",))},
}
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


def bare(cell: str) -> str:
    """A unit without the brackets or the 'in' around it."""
    return re.sub(r"^in\s+", "", re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell.strip())).strip()


def is_unit(cell: str) -> bool:
    """Whether a cell names a known unit."""
    known = _measure(cell) is not None or doubt(cell) is not None
    return known and bare(cell).casefold() not in NO_UNIT


def doubt(unit: str) -> str | None:
    """Why a unit has two readings, if it has."""
    for spelling, readings in _AMBIGUOUS.items():
        if found := re.search(rf"(?i)(?<![a-z]){spelling}(?![a-z0-9])", unit):
            return f"{found[0]!r} may mean {readings}"
    return None


def factor_to(wanted: str, given: str, period_hours: float | None = None) -> float:
    """The factor that takes a column to the unit that it needs, or a ValueError with the cause.

    With `period_hours`, energy per period serves for power.
    """
    if cause := doubt(given):
        raise ValueError(cause)
    factor = conversion(given, wanted)
    if wanted.startswith("$"):
        if _is_yearly(given) and not _is_yearly(wanted):
            raise ValueError(f"the unit {given!r} is for a year, and this cost is not")
        factor = factor or conversion(given, "$")  # The header says per what.
    if period_hours and (energy := conversion(given, f"{wanted} h")):
        factor = energy / period_hours
    if wanted == "1/y" or (factor is None and (not wanted or wanted.startswith("1/"))):
        return _as_they_stand(given)
    if factor is None:
        plain = "plain numbers" if wanted in ("1", "fraction") else wanted
        raise ValueError(f"the unit {given!r} cannot be converted; give {plain}")
    return factor


def _as_they_stand(given: str) -> float:
    """A limit and its terms stand in two tables, so neither may be in a multiple of its unit."""
    factors = [conversion(given, base) for base in ("t", "t/MWh", "MWh", "$", "$/MWh", "1")]
    is_multiple = any(factor and not math.isclose(factor, 1) for factor in factors)
    if is_multiple or (not any(factors) and _MULTIPLE.search(given)):
        raise ValueError(
            f"the unit {given!r} may not be that of the limit's other table; use t, MWh or "
            "another unit without a multiple in both"
        )
    return 1.0


def _is_yearly(unit: str) -> bool:
    return any(word in _YEARS for word in re.findall(r"[a-z]+\$?", unit.casefold()))


def conversion(given: str, wanted: str) -> float | None:
    """The factor from one unit to another; None if one is unknown or they measure unlike things."""
    first, second = _measure(given), _measure(wanted)
    return first[0] / second[0] if first and second and first[1] == second[1] else None


def unit_in_name(name: str) -> str:
    """The unit that a column's name implies, as `capex_per_kw` implies $/kW."""
    return next((unit for end, unit in _NAME_ENDINGS.items() if name.endswith(end)), "1")


def _measure(unit: str) -> tuple[float, Counter[str]] | None:
    """A unit's size, and the power of each quantity in it."""
    text = re.sub(r"p\.\s?u\.?|per[ -]unit", "pu", bare(unit).casefold()).replace("0-1", "1")
    text = _MONEY.sub("$", re.sub(r"watts?", "w", text))
    text = re.sub(
        r"(?:metric )?tonnes?|metric tons?", "t", re.sub(r"short tons?", "shortton", text)
    )
    text = re.sub(r"(?<=[tgb])co2e?\b", "", text)
    text = re.sub(r"(?<=w)[ -]?(?:hours?|hrs?)\b", "h", text)
    text = re.sub(rf"({'|'.join(_SPELT)}) ?", lambda found: _SPELT[found[1]], text)
    size, powers = 1.0, Counter[str]()
    for position, part in enumerate(re.split(r"/|\bper\b", text)):
        sign = -1 if position else 1
        for word in re.findall(r"[^\s()*·_-]+", part):
            if word not in _UNITS:
                return None
            size *= _UNITS[word][0] ** sign
            powers.update(dict.fromkeys(_UNITS[word][1], sign))
    return size, powers
