"""Two-terminal and VSC DC lines as links."""

from pathlib import Path

import numpy as np
import pandas as pd

from flexcep.errors import InputError
from flexcep.io.matpower.dc_lines import read_links
from flexcep.io.network import numbered, remark
from flexcep.io.psse.fields import Tables
from flexcep.io.psse.names import record_names
from flexcep.tables.table import abridge


def dc_links(tables: Tables, dead: pd.Index, path: Path, notes: list[str]) -> pd.DataFrame:
    kinds = {"two-terminal DC": ("dc", _two_terminal), "VSC DC": ("vsc", _voltage_source)}
    parts = [
        _named(prefix, read(tables[kind]), notes)
        for kind, (prefix, read) in kinds.items()
        if len(tables[kind])
    ]
    if not parts:
        return pd.DataFrame()
    lines = pd.concat(parts)
    used = (lines["MDC"] != 0) & ~lines["from_bus"].isin(dead) & ~lines["to_bus"].isin(dead)
    idle = used & ((lines["PMAX"] == 0) | (lines["from_bus"] == lines["to_bus"]))
    notes += remark("DC lines out of service, left out", lines.index[~used])
    notes += remark("DC lines that send no power to another bus, left out", lines.index[idle])
    lines = lines[used & ~idle]
    lines = lines.assign(LOSS1=lines["loss_mw"] / lines["PMAX"])
    if len(lossy := lines.loc[~lines["LOSS1"].between(0, 1, "left"), "line"]):
        cause = "the DC line cannot carry its power at its voltage and resistance; is a unit wrong?"
        raise InputError(*abridge([f"{path}, line {line}: {cause}" for line in lossy], str(path)))
    notes += remark(
        "DC lines with no rating in the file, given their scheduled power as capacity",
        lines.index[~lines["rated"]],
    )
    return read_links(lines, notes)


def _named(prefix: str, lines: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    ends = {"from_bus": numbered("", lines["I"]), "to_bus": numbered("", lines["J"])}
    return lines.assign(line=lines.index, **ends).set_axis(record_names(prefix, lines, notes))


def _two_terminal(lines: pd.DataFrame) -> pd.DataFrame:
    """SETVL is in amps under MDC 2. Else it is the MW sent, or if negative the MW received.

    VSCHD is the inverter's voltage plus RCOMP times the current.
    """
    setting, kv = lines["SETVL"].abs(), lines["VSCHD"].where(lines["VSCHD"] > 0, np.inf)
    by_current, received = lines["MDC"] == 2, lines["SETVL"] < 0
    # At the end whose power is set, the voltage is VSCHD + ohms * current.
    ohms = lines["RDC"].mask(received & ~by_current, 0.0) - lines["RCOMP"]
    square = kv**2 + 4 * ohms * setting
    ka = (2 * setting / (kv + square.where(square >= 0) ** 0.5)).mask(by_current, setting / 1000)
    loss_mw = lines["RDC"] * ka**2
    sent_mw = (setting + loss_mw * received).mask(by_current, (kv + ohms * ka) * ka)
    return lines.assign(PMAX=sent_mw, PMIN=0.0, loss_mw=loss_mw, rated=False)


def _voltage_source(lines: pd.DataFrame) -> pd.DataFrame:
    """DCSET is in kV at the converter of TYPE 1, and in MW at that of TYPE 2."""
    types, settings, ratings, fixed_kw, kw_per_amp = (
        lines[[f"{name}1", f"{name}2"]].set_axis([1, 2], axis=1)
        for name in ("TYPE", "DCSET", "SMAX", "ALOSS", "BLOSS")
    )
    rating_mw = ratings.where(ratings > 0).min(axis=1)
    sent_mw = rating_mw.fillna(settings.abs().where(types == 2).max(axis=1)).fillna(0.0)
    kv = settings.where((types == 1) & (settings > 0)).max(axis=1)
    ka = (sent_mw / kv).fillna(0.0)
    return lines.assign(
        MDC=lines["MDC"].where((types != 0).all(axis=1), 0),
        PMAX=sent_mw,
        PMIN=-sent_mw,
        loss_mw=lines["RDC"] * ka**2 + kw_per_amp.sum(axis=1) * ka + fixed_kw.sum(axis=1) / 1000,
        rated=rating_mw.notna(),
    )
