"""Controllable lines, such as HVDC."""

import pyomo.core as pyo

from flexcep.case.case import Case
from flexcep.components.ledger import Expression, Ledger


def add_links(day: pyo.Block, case: Case, ledger: Ledger) -> None:
    """0 <= sent, sent_back <= capacity. The far bus receives `efficiency` times as much.

    This lets a link send both ways at once, which a written dispatch may not. Where that could
    pay, each direction has a series that is 1 until a method closes it.
    """
    capacity, links = day.model().capacity, case.links

    def opened(series: pyo.Param, link: str, t: int) -> Expression:
        return series[link, t] * capacity[link] if (link, t) in series else capacity[link]

    day.sent = pyo.Var(list(links.index), day.periods, bounds=(0, None))
    day.sent_back = pyo.Var(list(links.index[links["reversible"]]), day.periods, bounds=(0, None))

    @day.Constraint(day.sent.index_set())
    def sent_max(day: pyo.Block, link: str, t: int) -> Expression:
        return day.sent[link, t] <= opened(day.may_send, link, t)

    @day.Constraint(day.sent_back.index_set())
    def sent_back_max(day: pyo.Block, link: str, t: int) -> Expression:
        return day.sent_back[link, t] <= opened(day.may_send_back, link, t)

    for link in links.itertuples():
        ways = [(day.sent, link.from_bus, link.to_bus), (day.sent_back, link.to_bus, link.from_bus)]
        for sent, near, far in ways if link.reversible else ways[:1]:
            for t in day.periods:
                ledger.inject(
                    near, t, -sent[link.Index, t], link.cost_per_mwh * sent[link.Index, t]
                )
                ledger.inject(far, t, link.efficiency * sent[link.Index, t])
