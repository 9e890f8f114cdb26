"""Buses, their loads, and the generators by which PyPSA states shed load and spill."""

import re
from typing import Any

import numpy as np
import pandas as pd

from flexcep.case.assets import spill_buses
from flexcep.io.network import PLACEHOLDER_MW
from flexcep.io.pypsa.components import RAMPS, Components
from flexcep.io.pypsa.draft import Draft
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


def read_buses(buses: Components, crs: Any) -> pd.DataFrame:
    """PyPSA puts a bus without a position at (0, 0), and gives one without a voltage 1 kV."""
    from pyproj import Transformer

    placed = (buses["x"] != 0) | (buses["y"] != 0)
    east, north = buses["x"], buses["y"]
    if crs.to_epsg() != 4326:
        moved = Transformer.from_crs(crs, 4326, always_xy=True).transform(list(east), list(north))
        east, north = (pd.Series(values, buses.names) for values in moved)
    if not (east.between(-180, 360) & north.between(-90, 90)).all():
        buses.findings.note("The buses' x and y are not degrees, so they have no position")
        placed[:] = False
    other = ~buses["carrier"].isin(["AC", "DC"])
    buses.note("of another carrier than AC or DC, whose energy counts as electricity", other)
    zones = [name for name in ("zone", "country") if name in buses.attributes]
    return pd.DataFrame(
        {
            "latitude": north.where(placed),
            "longitude": east.where(placed),
            "zone": buses[zones[0]].fillna("").astype(str) if zones else "",
            "base_kv": buses["v_nom"].where(buses["v_nom"].ne(1).any() & buses["v_nom"].notna()),
        }
    )


def read_demand(loads: Components, buses: pd.Index) -> pd.DataFrame:
    """MW by snapshot and bus."""
    drawn = loads.series("p_set", loads.names) * -loads["sign"]
    return drawn.T.groupby(loads["bus"]).sum().T.reindex(columns=buses, fill_value=0.0)


def split_shedding(
    generators: Components, demand: pd.DataFrame, sizing: Sizing
) -> tuple[Components, float | None]:
    """Take out the generators that stand for shed load. Give their one price, if there are any."""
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
        partial,
        "they are plants, whose output does not count as unserved",
    )
    shedding = generators.split(sheds & ~partial, "shedding")
    shedding.accept("bus", "sign", "p_max_pu", "efficiency", "p_nom", "p_nom_extendable")
    shedding.accept(*sizing.attributes("p_nom"), *RAMPS.values())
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


def write_buses(draft: Draft) -> None:
    """What the case does not know keeps PyPSA's default: 1 kV, and the position (0, 0)."""
    buses = draft.case.buses
    longitude = buses["longitude"].mask(buses["longitude"] > 180, buses["longitude"] - 360)
    texts = {"long_name": buses["name"], "zone": buses["zone"]}
    draft.network.add(
        "Bus",
        buses.index,
        v_nom=buses["base_kv"].where(buses["base_kv"] > 0, 1.0),
        x=longitude.fillna(0.0),
        y=buses["latitude"].fillna(0.0),
        **{column: text for column, text in texts.items() if (text != "").any()},
    )


def write_demand(draft: Draft) -> None:
    """Shedding is a generator of at most the positive demand, and spilling one that consumes."""
    case, add = draft.case, draft.network.add
    demand = draft.series(case.demand.to_numpy(), case.buses.index)
    demand = demand.loc[:, (demand != 0).any()]
    add("Load", demand.columns, bus=demand.columns, p_set=demand)

    def add_lost(word: str, names: pd.Index, buses: pd.Index, **attributes: Any) -> None:
        price, carrier = case.lost_load_cost, draft.name(word)
        add("Generator", names, bus=list(buses), carrier=carrier, marginal_cost=price, **attributes)

    buses = demand.columns[(demand > 0).any()]
    sheddable = demand[buses].clip(lower=0).set_axis(draft.names(buses, "shed"), axis=1)
    peak = sheddable.max()
    add_lost("shed", sheddable.columns, buses, p_nom=peak, p_max_pu=sheddable / peak)

    plants, buses = pd.concat([case.generators, case.storage]), pd.Index(spill_buses(case))
    supply_mw = (plants["existing_mw"] + plants["max_new_mw"]).sum()
    supply_mw -= demand.clip(upper=0).sum(axis=1).min()
    add_lost("spill", draft.names(buses, "spill"), buses, p_nom=supply_mw, sign=-1.0)
