"""The network after an outage, for a day that is solved as a Pyomo model. See `outages.py`."""

from collections.abc import Iterable
from typing import Any

import pyomo.core as pyo

from flexcep.case.case import Case
from flexcep.components.ledger import Expression, Ledger
from flexcep.components.network import add_network
from flexcep.network.outages import after_outage
from flexcep.network.topology import analyse


def add_outage(
    after: pyo.Block, day: Any, case: Case, lost: Iterable[str], periods: Iterable[int]
) -> None:
    """Fill a block with the network that has `lost` some branches, in some periods of a day.

    At each bus, what the branches bring is what they bring in the intact network.
    """
    left, ledger = after_outage(case, list(lost)), Ledger()
    after.periods = pyo.Set(initialize=list(periods))
    add_network(after, left, ledger, analyse(left))

    @after.Constraint(list(case.buses.index), after.periods)
    def balance(after: pyo.Block, bus: str, t: int) -> Expression:
        inflow = sum(ledger.inflows[bus, t], 0 * after.angle[bus, t])
        return inflow == sum(day.inflows[bus, t])
