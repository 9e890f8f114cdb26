"""The units that weather files state, in any of their spellings, as those of a Weather."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexcep.errors import InputError

# Each symbol's size in SI, and its powers of energy, length and time.
_ENERGY, _POWER, _LENGTH, _TIME = (1, 0, 0), (1, 0, -1), (0, 1, 0), (0, 0, 1)
_SPEED, _FLUX, _SUM = (0, 1, -1), (1, -2, -1), (1, -2, 0)
_SYMBOLS = {
    name: (size, np.array(powers))
    for names, size, powers in [
        ("j joule", 1, _ENERGY),
        ("kj kilojoule", 1e3, _ENERGY),
        ("mj megajoule", 1e6, _ENERGY),
        ("ws", 1, _ENERGY),
        ("wh", 3600, _ENERGY),
        ("kwh", 3.6e6, _ENERGY),
        ("w watt", 1, _POWER),
        ("kw kilowatt", 1e3, _POWER),
        ("m meter metre", 1, _LENGTH),
        ("mm millimeter millimetre", 1e-3, _LENGTH),
        ("cm centimeter centimetre", 1e-2, _LENGTH),
        ("km kilometer kilometre", 1e3, _LENGTH),
        ("ft foot feet", 0.3048, _LENGTH),
        ("mi mile", 1609.344, _LENGTH),
        ("s sec second", 1, _TIME),
        ("min minute", 60, _TIME),
        ("h hr hour", 3600, _TIME),
        ("d day", 86400, _TIME),
        ("kt kn knot", 1852 / 3600, _SPEED),
        ("mph", 0.44704, _SPEED),
        ("kph kmh", 1 / 3.6, _SPEED),
        ("mps", 1, _SPEED),
    ]
    for name in names.split()
}
_TERM = re.compile(r"(/?)\s*([a-z]+)\^?([+-]?\d)?[\s.*·]*")
_CELSIUS = {
    **dict.fromkeys(["k", "kelvin"], (1.0, -273.15)),
    **dict.fromkeys(["c", "celsius", "centigrade"], (1.0, 0.0)),
    **dict.fromkeys(["f", "fahrenheit"], (5 / 9, -160 / 9)),
}
_KINDS = {
    "radiation": ((_FLUX, _SUM), "W m-2 or J m-2"),
    "speed": ((_SPEED,), "m s-1, km/h or knots"),
    "length": ((_LENGTH,), "m"),
    "temperature": ((), "K, degC or degF"),
}


@dataclass(frozen=True)
class Unit:
    """How to convert values to W/m2, m/s, m or C."""

    factor: float
    offset: float = 0.0
    summed: bool = False
    """Whether it is energy over an interval, and not a flux."""

    def convert(self, values: pd.DataFrame, interval: pd.Timedelta) -> pd.DataFrame:
        """The values in the standard unit. A sum becomes its mean over the interval."""
        return values * self.factor / (interval.total_seconds() if self.summed else 1) + self.offset


def is_stated(text: str) -> bool:
    """Whether a file's entry for a unit says anything."""
    return text.strip().lower() not in ("", "-", "~", "n/a", "none", "unknown")


def parse_unit(text: str, kind: str, where: str) -> Unit:
    """The unit of a radiation, speed, length or temperature."""
    plain = unicodedata.normalize("NFKC", text).lower().replace("\u2212", "-")
    dimensions, examples = _KINDS[kind]
    if kind == "temperature":
        if scale := _CELSIUS.get(re.sub(r"deg(rees?)?|^o|s$(?<!us)|[\W_]", "", plain)):
            return Unit(*scale)
    elif (product := _product(plain)) and product[1] in dimensions:
        return Unit(product[0], summed=product[1] == _SUM)
    raise InputError(f"{where}: '{text}' is not a known unit of {kind}, such as {examples}")


def _product(text: str) -> tuple[float, tuple[int, ...]] | None:
    """The size and dimension of a unit such as 'J m**-2', 'km/h' or 'watts per square metre'."""
    text = re.sub(r"[{}()\[\]$]", "", text.replace("**", "^").replace("_", " ")).strip()
    text = re.sub(r"sq(?:uare)?\.? ?([a-z]+)", r"\g<1>2", re.sub(r"\bper\b", "/", text))
    text = re.sub(r"(?<=[a-z]) squared|(?<=watt)-", lambda m: " " if m[0] == "-" else "2", text)
    text = re.sub(r"^(w|j|wh|m|km)(m|s|h)(?=\^?-\d)", r"\1 \2", text)  # Wm-2 and ms-1
    if _TERM.sub("", text):
        return None
    size, powers = 1.0, np.zeros(3, int)
    for divided, name, exponent in _TERM.findall(text):
        symbol = _SYMBOLS.get(name) or (name != "ms" and _SYMBOLS.get(name.removesuffix("s")))
        if not symbol:
            return None
        power = -abs(int(exponent or 1)) if divided else int(exponent or 1)
        size, powers = size * float(symbol[0]) ** power, powers + power * symbol[1]
    return size, tuple(powers.tolist())
