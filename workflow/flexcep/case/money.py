"""Sums of money in messages. A case may count in any unit, so a whole year may cost under 1."""

DIGITS = 6


def figure(amount: float) -> str:
    """To the unit, or to six digits if that is finer."""
    return f"{amount:,.0f}" if abs(amount) >= 10 ** (DIGITS - 1) else f"{amount:,.{DIGITS}g}"


def a_year(amount: float, currency: str) -> str:
    return f"{figure(amount)} {currency}/year"
