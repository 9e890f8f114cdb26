"""MATPOWER's DC lines as links."""

import numpy as np
import pandas as pd

from flexcep.io.matpower.costs import mean_costs
from flexcep.io.network import PLACEHOLDER_MW, remark
from flexcep.tables.columns import Records

DC_COLUMNS = {"PMIN": 9, "PMAX": 10, "LOSS0": 15, "LOSS1": 16}
"""Those that only a line in service needs."""


def check_dc_lines(dcline: Records, used: pd.Series, buses: pd.Series) -> None:
    frame = dcline.frame
    for end in ("F_BUS", "T_BUS"):
        dcline.refuse(end, used & ~frame[end].isin(buses), "{} is not a known bus")
    if used.any():
        dcline.refuse("T_BUS", used & (frame["F_BUS"] == frame["T_BUS"]), "{} is also its F_BUS")
        dcline.refuse("PMIN", used & (frame["PMIN"] > frame["PMAX"]), "{} is above PMAX")
        is_share = frame["LOSS1"].between(0, 1, inclusive="left")
        dcline.refuse("LOSS1", used & ~is_share, "{} is no share of the flow that can be lost")


def dc_costs(dcline: pd.DataFrame, curves: object, demand_mw: float) -> dict[str, pd.Series]:
    """The cost of a MWh sent each way; NaN for a line without a convex curve.

    A curve is of the flow at the first bus, which is negative and after the losses on the way back.
    An unlimited line has its mean cost up to the network's demand.
    """
    forth_mw, back_mw = (
        mw.clip(lower=0).mask(mw >= PLACEHOLDER_MW, demand_mw)
        for mw in (dcline["PMAX"], -dcline["PMIN"])
    )
    forth, back = (pd.Series(mean_costs(curves, mw), mw.index) for mw in (forth_mw, -back_mw))
    convex = (forth >= back - 1e-9) | (forth_mw == 0) | (back_mw == 0)
    return {"cost": forth.where(convex), "back_cost": -back * (1 - dcline["LOSS1"]) + 0.0}


def read_links(lines: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """From the lines in service by name, with their ends as `from_bus` and `to_bus`.

    One whose limits differ by direction, or its `cost` and `back_cost`, becomes a link each way.
    """
    if lines.empty:
        return pd.DataFrame()
    forced = (lines["PMIN"] > 0) | (lines["PMAX"] < 0)
    notes += remark("DC lines whose least flow is not kept, so they may idle", lines.index[forced])
    cost, back_cost = lines.get("cost", 0.0), lines.get("back_cost", 0.0)
    forth_mw, back_mw = (mw.clip(0, PLACEHOLDER_MW) for mw in (lines["PMAX"], -lines["PMIN"]))
    links = lines[["from_bus", "to_bus"]].assign(
        existing_mw=forth_mw,
        max_new_mw=0.0,
        annual_cost_per_mw=0.0,
        cost_per_mwh=cost,
        efficiency=1 - lines["LOSS1"],
        reversible=(forth_mw == back_mw) & np.isclose(cost, back_cost, equal_nan=True),
    )
    back = links.assign(
        from_bus=links["to_bus"],
        to_bus=links["from_bus"],
        existing_mw=back_mw,
        cost_per_mwh=back_cost,
    )
    back = back[(back_mw > 0) & ~links["reversible"]].rename(lambda name: f"{name}_back")
    return pd.concat([links[(forth_mw > 0) | links["reversible"]], back]).rename_axis("link")
