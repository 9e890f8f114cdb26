"""Buses, and what is built at them, in words."""

import pandas as pd

from flexcep.case.case import Case
from flexcep.report import wording

MOST_PLACES = 6


def bus_name(bus: str, case: Case) -> str:
    """ "Arne (bus 13)", or "bus 13" if it has no name for people."""
    name = case.buses["name"].get(bus, "") if "name" in case.buses else ""
    number = bus if bus.lower().startswith("bus") else f"bus {bus}"
    return f"{name} ({number.replace(' ', wording.SPACE, 1)})" if name and name != bus else number


def bus_names(buses: pd.Index | pd.Series | list[str], case: Case) -> list[str]:
    return [bus_name(bus, case) for bus in buses]


def ends(from_bus: str, to_bus: str, case: Case) -> str:
    """Those of a branch or link. An asset without a `to_bus` stands at its one bus."""
    return " to ".join(bus_name(bus, case) for bus in (from_bus, to_bus) if bus)


def route(line: str, case: Case) -> str:
    """The ends of a branch or link, or nothing if the case has none of that name."""
    for table in (case.branches, case.links):
        if line in table.index:
            return ends(table.at[line, "from_bus"], table.at[line, "to_bus"], case)
    return ""


def where_built(built: pd.DataFrame, case: Case) -> str:
    """ "900 MW at Arne (bus 13) and 450 MW at Asser (bus 16)", for rows of `Accounts.built`."""
    mw = built.groupby(["bus", "to_bus"])["mw"].sum().sort_values(ascending=False, kind="stable")
    named = len(mw) if len(mw) <= MOST_PLACES else MOST_PLACES - 1
    places = [
        f"{wording.amount(size, 'MW')} {'from' if to_bus else 'at'} {ends(bus, to_bus, case)}"
        for (bus, to_bus), size in mw.iloc[:named].items()
    ]
    if len(rest := mw.iloc[named:]):
        others = "on {} more routes" if built["to_bus"].any() else "at {} more buses"
        places.append(f"{wording.amount(rest.sum(), 'MW')} {others.format(f'{len(rest):,}')}")
    return wording.listing(places)
