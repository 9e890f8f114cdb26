"""Numbers as a reader wants them. Bounds are rounded outwards, so that they stay true."""

import math
from collections.abc import Callable, Iterable

UNKNOWN = "\N{EN DASH}"
MINUS = "\N{MINUS SIGN}"
SPACE = "\N{NO-BREAK SPACE}"

Rounding = Callable[[float], float]


def known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def number(value: float, decimals: int = 0, rounding: Rounding = round) -> str:
    if not known(value):
        return UNKNOWN
    rounded = rounding(round(value * 10**decimals, 6)) / 10**decimals
    return f"{rounded:,.{decimals}f}".replace("-", MINUS)


def figures(value: float, rounding: Rounding = round) -> str:
    """Three significant figures, or all those before the decimal point."""
    if not known(value) or abs(value) >= 100 or abs(value) < 5e-4:
        return number(value, 0, rounding)
    decimals = min(2 - math.floor(math.log10(abs(value))), 3)
    return number(value, decimals, rounding).rstrip("0").rstrip(".")


def scale(largest: float) -> tuple[float, str]:
    """The divisor, and its word, that keep a number's tick label short."""
    return (
        (1e6, "million ") if largest >= 1e6 else (1e3, "thousand ") if largest >= 1e4 else (1, "")
    )


def amount(value: float, unit: str) -> str:
    divisor, word = scale(abs(value)) if known(value) and abs(value) >= 1e6 else (1, "")
    return f"{figures(value / divisor)}{SPACE}{word}{unit}".strip() if known(value) else UNKNOWN


def percent(share: float, decimals: int = 1, rounding: Rounding = round) -> str:
    return f"{number(100 * share, decimals, rounding)}%" if known(share) else UNKNOWN


def band(above: float, up_to: float) -> str:
    """A tier, by the shares of a load's capacity that it lies between."""
    return f"{100 * above:g}\N{EN DASH}{100 * up_to:g}%"


def gap(share: float) -> str:
    return percent(share, 2, math.ceil)


def duration(seconds: float) -> str:
    if not known(seconds):
        return UNKNOWN
    divisor, unit = (3600, "h") if seconds >= 7200 else (60, "min") if seconds >= 600 else (1, "s")
    return f"{number(seconds / divisor, int(seconds < 10 or divisor > 1))}{SPACE}{unit}"


def count(many: float, one: str, several: str = "") -> str:
    return f"{number(many)} {one if many == 1 else several or one + 's'}"


def listing(items: Iterable[str], most: int = 8) -> str:
    """ "a, b and c", or "a, b and 5 more"."""
    words = list(items)
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
