"""Links. PyPSA's have one signed flow, and a case's one flow each way."""

import re

import numpy as np
import pandas as pd

from flexcep.io.pypsa.components import RAMPS, ROUNDING, Components, differ
from flexcep.io.pypsa.draft import NOISE, Draft, pays
from flexcep.io.pypsa.sizes import MAX_MW, Sizing


def read_links(links: Components, sizing: Sizing) -> pd.DataFrame:
    """A fixed link whose two limits differ becomes two links."""
    links.leave_out("bus1", links["bus0"] == links["bus1"], "they start and end at one bus")
    low, high = links.extremes("efficiency")
    links.leave_out("efficiency", (low <= 0) | (high > 1), "efficiency is not above 0 and up to 1")
    ports = {end: links[end] for end in links.attributes if re.fullmatch(r"bus([2-9]|\d\d+)", end)}
    further = pd.DataFrame(ports, links.names).ne("").any(axis="columns")
    links.refuse("bus2", further, "they join over two buses", "they join only bus0 and bus1")
    committable = links["committable"]
    links.refuse("committable", committable, "they are switched on and off", "they run from 0 MW")
    _refuse_ramps(links)

    efficiency, cost = links.steady("efficiency", "mean"), links.steady("marginal_cost", "mean")
    most, least = links.steady("p_max_pu", "min"), links.steady("p_min_pu", "max")
    forced = ((least > 0) | (most < 0)) & ~committable
    links.refuse("p_min_pu", forced, "they must carry a least flow", "they may be idle")
    ahead, back = most.clip(lower=0), (-least).clip(lower=0)
    links.refuse(
        "reverse_flow",
        (back > 0) & ((efficiency != 1) | (cost != 0)),
        "a reverse flow gains their loss and earns their marginal cost",
        "they lose and pay in both directions",
    )
    uneven, grows = (back > 0) & differ(ahead, back), links["p_nom_extendable"] & sizing.expand
    what = "they can grow, and their limit differs by direction"
    links.refuse("uneven_limits", uneven & grows, what, "the higher limit holds both ways")
    ahead = ahead.mask(uneven & grows, ahead.clip(lower=back))
    split = uneven & ~grows

    scale = ahead.where(ahead > 0, 1.0)
    table = sizing.table(links, scale).assign(
        from_bus=links["bus0"],
        to_bus=links["bus1"],
        cost_per_mwh=cost,
        efficiency=efficiency,
        reversible=(back > 0) & ~split,
    )
    returning = table.assign(
        from_bus=links["bus1"],
        to_bus=links["bus0"],
        existing_mw=(table["existing_mw"] * back / scale).clip(upper=MAX_MW),
    )
    return pd.concat([table[ahead > 0], returning[split].rename(index="{}_back".format)])


def _refuse_ramps(links: Components) -> None:
    """A case's links have no ramp limit, so each that can bind is an obstacle."""
    span = links.over_time("p_max_pu", "max") - links.over_time("p_min_pu", "min")
    for way, switch in RAMPS.items():
        limit, is_given = links.tightest_ramp(way), links.over_time(way, "min").notna()
        binds = (limit < span - ROUNDING) | (limit.notna() & links.starts_outside())
        links.refuse(way, binds & is_given, f"{way} is set", "it is ignored")
        what = f"{switch} is set, so their flow moves by at most p_nom in a step"
        links.refuse(switch, binds & ~is_given & ~links["committable"], what, "it moves freely")


def write_links(draft: Draft) -> None:
    """Run backwards, PyPSA's link would gain its losses and earn its cost. So it gets a twin."""
    links = draft.case.links
    is_free = (links["efficiency"] == 1) & (links["cost_per_mwh"] == 0)
    forth = links.assign(least=np.where(links["reversible"] & is_free, -1.0, 0.0))
    twinned = links[links["reversible"] & ~is_free]
    back = twinned.assign(from_bus=twinned["to_bus"], to_bus=twinned["from_bus"], least=0.0)
    both = pd.concat([forth, back.set_axis(draft.names(back.index, "back"))])
    draft.network.add(
        "Link",
        both.index,
        bus0=both["from_bus"],
        bus1=both["to_bus"],
        carrier="DC",
        p_nom=both["existing_mw"],
        p_min_pu=both["least"],
        efficiency=both["efficiency"],
        marginal_cost=both["cost_per_mwh"],
    )
    if draft.dispatch is None:
        return
    # Twins could send both ways at once, so a way is closed where it pays and yet is idle.
    flows = draft.dispatched("sent_mw", links.index), draft.dispatched("sent_back_mw", back.index)
    sent_mw = np.concatenate(flows, axis=2)
    near, far = (draft.dispatched("price_per_mwh", both[end]) for end in ("from_bus", "to_bus"))
    arrives, cost = both[["efficiency", "cost_per_mwh"]].to_numpy(float).T
    is_idle = sent_mw <= NOISE * sent_mw.max(axis=(0, 1))
    closed = is_idle & pays(arrives * far, near, cost) & both["reversible"].to_numpy(bool)
    draft.vary("links", "p_max_pu", np.where(closed, 0.0, np.nan), both.index)
