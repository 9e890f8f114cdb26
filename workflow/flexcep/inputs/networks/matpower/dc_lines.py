"""MATPOWER's DC lines as links."""

import pandas as pd

from flexcep.inputs.networks.network import PLACEHOLDER_MW, remark
from flexcep.inputs.tables.columns import Records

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


def read_links(lines: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """From the lines in service by name, with their ends as `from_bus` and `to_bus`.

    One whose limits differ by direction becomes a link each way.
    """
    if lines.empty:
        return pd.DataFrame()
    forced = (lines["PMIN"] > 0) | (lines["PMAX"] < 0)
    notes += remark("DC lines whose least flow is not kept, so they may idle", lines.index[forced])
    notes += remark("DC lines whose LOSS0 is not modelled", lines.index[lines["LOSS0"] != 0])
    forth_mw, back_mw = (mw.clip(0, PLACEHOLDER_MW) for mw in (lines["PMAX"], -lines["PMIN"]))
    links = lines[["from_bus", "to_bus"]].assign(
        existing_mw=forth_mw,
        max_new_mw=0.0,
        annual_cost_per_mw=0.0,
        cost_per_mwh=0.0,
        efficiency=1 - lines["LOSS1"],
        reversible=forth_mw == back_mw,
    )
    back = links.assign(from_bus=links["to_bus"], to_bus=links["from_bus"], existing_mw=back_mw)
    back = back[(back_mw > 0) & ~links["reversible"]].rename(lambda name: f"{name}_back")
    return pd.concat([links[(forth_mw > 0) | links["reversible"]], back]).rename_axis("link")
