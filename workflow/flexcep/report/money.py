"""Money in a study's currency, to a precision that suits the size of its costs."""

import math
from dataclasses import dataclass

from flexcep.report.wording import MINUS, SPACE, UNKNOWN, Rounding, known, number
from flexcep.tables.currency import USD

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_FIGURES = 6
"""A total has at least this many, so that a small saving on it shows."""


@dataclass(frozen=True)
class Unit:
    """The currency, or a fraction of it in which small figures are drawn."""

    name: str
    size: float = 1.0


@dataclass(frozen=True)
class Money:
    currency: str = USD
    total: float = 0.0
    """The largest yearly cost in the study, or 0 if none is known."""
    per_mwh: float = 0.0
    """The largest such cost for each MWh of demand."""

    @property
    def sign(self) -> str:
        return "$" if self.currency == USD else self.currency

    @property
    def decimals(self) -> int:
        return max(0, _FIGURES - 1 - math.floor(math.log10(self.total))) if self.total else 0

    @property
    def costs(self) -> Unit:
        return self._unit(self.total)

    @property
    def prices(self) -> Unit:
        return self._unit(self.per_mwh)

    def amount(self, value: float, rounding: Rounding = round) -> str:
        if not known(value):
            return UNKNOWN
        if abs(value) >= 1e5:
            text = f"{number(value / 1e6, 1 if abs(value) >= 1e7 else 2, rounding)}{SPACE}M"
        else:
            text = number(value, self.decimals, rounding)
            text = text.rstrip("0").rstrip(".") if self.decimals else text
        if self.currency != USD:
            return f"{text}{SPACE}{self.currency}"
        return f"{MINUS}${text[1:]}" if text.startswith(MINUS) else f"${text}"

    def between(self, low: float, high: float) -> str:
        if not known(low):
            return f"at most {self.amount(high, math.ceil)}" if known(high) else UNKNOWN
        if not known(high):
            return f"at least {self.amount(low, math.floor)}"
        if low == high:
            return self.amount(low)
        return f"{self.amount(low, math.floor)} to {self.amount(high, math.ceil)}"

    def price(self, value: float) -> str:
        """The number alone, in the unit of `prices`."""
        return number(value / self.prices.size, 1)

    def _unit(self, typical: float) -> Unit:
        if not 0 < typical < 1:
            return Unit(self.sign)
        power = 3 * math.floor(math.log10(typical) / 3)
        return Unit(f"10{str(power).translate(_RAISED)} {self.sign}", 10.0**power)
