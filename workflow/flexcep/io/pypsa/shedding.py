"""Generators that stand for shed load. PyPSA has no other way to state it, and a case has."""

import re

import numpy as np
import pandas as pd

from flexcep.io.network import PLACEHOLDER_MW
from flexcep.io.pypsa.components import Components
from flexcep.io.pypsa.ramps import SWITCHES
from flexcep.io.pypsa.sizes import Sizing
from flexcep.tables.table import normalise

_WORDS = re.compile(
    r"(?<![a-z])((load_?)?shed(ding)?|lost_?load|loss_of_load|load_curtailment|voll|ens|nse|unmet"
    r"|unserved|no[nt]_?(served|supplied))(?![a-z])"
)
_DEARER_THAN_FUEL = 1000.0
"""Per MWh. A source of no limit at such a price is no plant, whatever it is called."""
_NOISE = 2e-3
"""The spread that PyPSA-Eur's `noisy_costs` gives to every `marginal_cost`."""


def split_shedding(
    generators: Components, demand: pd.DataFrame, sizing: Sizing
) -> tuple[Components, float | None]:
    """Take them out of the generators, and give their one price for a MWh, if there are any."""
    sign, grows = generators["sign"], generators["p_nom_extendable"]
    is_bought = grows & (sizing.yearly_cost(generators, grows) != 0)
    most = generators["p_nom_set"].fillna(generators["p_nom_max"])
    size_mw = generators["p_nom"].mask(grows, most) * sign
    price = generators.over_time("marginal_cost", "mean") / sign
    sheds = _stand_for_shedding(generators, price, (size_mw >= PLACEHOLDER_MW) & ~is_bought)

    names, bus = generators.names[sheds], generators["bus"]
    able_mw = (generators.series("p_max_pu", names) * size_mw[names]).T.groupby(bus).sum().T
    short = (demand[able_mw.columns] > able_mw * (1 + 1e-6) + 1e-6).any()
    partial = sheds & (bus.isin(short.index[short]) | is_bought)
    findings = generators.findings
    findings.obstacle(
        "shedding.size",
        "generators can shed only part of their bus's demand, or pay for their size",
        generators.names[partial],
        "they are plants, whose output does not count as unserved",
    )
    shedding = generators.split(sheds & ~partial, "shedding")
    shedding.accept("bus", "sign", "p_max_pu", "efficiency", "p_nom", "p_nom_extendable")
    shedding.accept(*sizing.attributes("p_nom"), *SWITCHES.values())
    if shedding.names.empty:
        return shedding, None
    what = "Generators read as shed load, of which a bus has at most its own demand"
    findings.note(what, shedding.names)
    return shedding, _one_price(shedding, demand.columns[(demand > 0).any()])


def _stand_for_shedding(
    generators: Components, price: pd.Series, unlimited: pd.Series
) -> pd.Series:
    """PyPSA and the models built on it use the carrier `load`. A name alone may be a place's."""
    carriers = [normalise(carrier) for carrier in generators["carrier"]]
    by_carrier = np.array([name == "load" or bool(_WORDS.search(name)) for name in carriers], bool)
    by_name = np.array([bool(_WORDS.search(normalise(name))) for name in generators.names], bool)
    marked = by_carrier | by_name | (unlimited & (price >= _DEARER_THAN_FUEL))
    produces = (generators["sign"] > 0) & (generators.over_time("p_max_pu", "max") > 0)
    dearest = price > np.fmax(price[produces & ~marked].max(), 0)
    return produces & (price > 0) & (by_carrier | (marked & dearest))


def _one_price(shedding: Components, loaded: pd.Index) -> float:
    """A generator at a bus with no demand matters only if it is cheaper than the others."""
    price = shedding.steady("marginal_cost", "mean") / shedding["sign"]
    at_load = shedding["bus"].isin(loaded)
    highest = (price[at_load] if at_load.any() else price).max()
    alike = (price - highest).abs() <= _NOISE / shedding["sign"]
    chosen = float(price[alike].mean())
    what = f"load is shed at several prices, and for less than {chosen:,.10g} per MWh by these"
    shedding.refuse("prices", ~alike & (price < highest), what, "all is shed at that price")
    shedding.findings.obstacle(
        "shedding.buses",
        "load can be shed at some buses, but not at these",
        loaded.difference(pd.Index(shedding["bus"]), sort=False),
        f"it can be shed at all of them, for {chosen:,.10g} per MWh",
    )
    return chosen
