"""Where the families of constraints enter what they add to the balances and to the cost."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

Expression = Any
"""A Pyomo expression or a plain number."""


@dataclass
class Ledger:
    """One day's terms. Each family enters its own, and `day.py` sums them."""

    injections: dict[tuple[str, int], list[Expression]] = field(
        default_factory=lambda: defaultdict(list)
    )
    """MW into each (bus, period)."""
    inflows: dict[tuple[str, int], list[Expression]] = field(
        default_factory=lambda: defaultdict(list)
    )
    """Those of the injections that branches bring."""
    costs: list[Expression] = field(default_factory=list)
    """$/hour, a term for each asset and period."""

    def inject(self, bus: str, period: int, injection: Expression, cost: Expression = None) -> None:
        self.injections[bus, period].append(injection)
        if cost is not None:
            self.costs.append(cost)

    def carry(self, from_bus: str, to_bus: str, period: int, flow: Expression) -> None:
        for bus, inflow in ((from_bus, -flow), (to_bus, flow)):
            self.inject(bus, period, inflow)
            self.inflows[bus, period].append(inflow)
