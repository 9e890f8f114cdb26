"""The outages of a case, and its branches' ratings after one."""

import numpy as np
import pandas as pd

from flexcep.errors import InputError
from flexcep.io.findings import remark
from flexcep.io.network import Network
from flexcep.study.building.rows import read_rows
from flexcep.study.config.assumptions import Schema, Security

_COLUMN = {"RATE_B": "rate_b_mw", "RATE_C": "rate_c_mw"}


class OutageBranch(Schema):
    """A row of a table of outages."""

    outage: str
    """Its name. Rows with one name go out together."""
    branch: str
    """A branch that it takes out, existing or candidate."""


def with_emergency_ratings(network: Network, settings: Security) -> tuple[pd.DataFrame, list[str]]:
    """The network's branches, with the file's column that the settings choose, and notes on it."""
    branches, chosen = network.branches, settings.emergency_rating
    if chosen is None:
        return branches, []
    if _COLUMN[chosen] not in branches:
        raise InputError(
            f"security.emergency_rating: only MATPOWER and PSS/E files have {chosen}; "
            "give the branches a column emergency_mw, or set security.emergency_factor"
        )
    given_mw, rating_mw = branches[_COLUMN[chosen]], branches["rating_mw"]
    blank = given_mw.isna() & rating_mw.notna()
    notes = remark(f"Branches without {chosen}, given the emergency_factor", branches.index[blank])
    return branches.assign(emergency_mw=given_mw), notes


def make_outages(branches: pd.DataFrame, network: Network, settings: Security) -> pd.DataFrame:
    """The case's table of outages. A single one has the name of its branch."""
    chosen = _single(branches, network.buses["base_kv"], settings)
    events = _events(branches, network)
    single = events[events.isin(events[chosen])]
    known = {"branch": ("branch", branches.index)}
    pairs = list(zip(single, single.index, strict=True))
    for row in read_rows(settings.outage_tables, OutageBranch, known=known):
        outage, branch = row.values.outage, row.values.branch
        if outage in single.index and outage != branch:
            raise InputError(
                f"{row.place}, column outage: '{outage}' is the loss of that branch alone"
            )
        pairs.append((outage, branch))
    return pd.DataFrame(dict.fromkeys(pairs).keys(), columns=["outage", "branch"])


def _events(branches: pd.DataFrame, network: Network) -> pd.Series:
    """By branch, the outage that takes it out. A transformer's three windings trip together."""
    events = branches.index.to_series()
    for end in ("from_bus", "to_bus"):
        winding = branches[end].isin(network.star_points) & ~branches["candidate"]
        events = events.mask(winding, branches[end])
    return events


def _single(branches: pd.DataFrame, base_kv: pd.Series, settings: Security) -> pd.Index:
    if isinstance(settings.outages, str):
        return branches.index if settings.outages == "all" else branches.index[:0]
    kv = np.fmax(*(base_kv[branches[end]].to_numpy(float) for end in ("from_bus", "to_bus")))
    if len(unknown := branches.index[~(kv > 0)]):
        raise InputError(
            f"security.outages: the network gives no voltage for {len(unknown)} branches, such as "
            f"'{unknown[0]}'; ask for all, or list the outages in outage_tables"
        )
    if not (kv >= settings.outages).any():
        raise InputError(f"security.outages: no branch reaches {settings.outages:g} kV")
    return branches.index[kv >= settings.outages]
