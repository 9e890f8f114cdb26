"""Two-terminal and VSC DC lines in MATPOWER's columns, with their losses at full power."""

import numpy as np
import pandas as pd

from flexcep.io.findings import Findings
from flexcep.io.matpower.tables import COLUMNS, is_connected, numbered
from flexcep.io.psse.fields import Tables, record_names


def dc_table(tables: Tables, bus: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    kinds = {"two-terminal DC": ("dc", _two_terminal), "VSC DC": ("vsc", _voltage_source)}
    parts = [
        read(table).assign(line=table.index).set_axis(record_names(prefix, table, findings))
        for kind, (prefix, read) in kinds.items()
        if len(table := tables[kind])
    ]
    if not parts:
        return pd.DataFrame(columns=COLUMNS["dcline"], dtype=float)
    lines = pd.concat(parts)
    lines = lines.assign(F_BUS=numbered(lines["I"]), T_BUS=numbered(lines["J"]), LOSS0=0.0)
    lines = lines.assign(BR_STATUS=lines["MDC"], LOSS1=lines["loss_mw"] / lines["PMAX"])
    used = (lines["MDC"] != 0) & is_connected(lines, bus)
    idle = used & ((lines["PMAX"] == 0) | (lines["I"] == lines["J"]))
    findings.note("DC lines that send no power to another bus, left out", idle)
    what = "DC lines with no rating in the file, given their scheduled power as capacity"
    findings.note(what, used & ~idle & ~lines["rated"])
    cause = "the DC line cannot carry its power at its voltage and resistance; is a unit wrong?"
    for line in lines.loc[used & ~idle & ~lines["LOSS1"].between(0, 1, "left"), "line"]:
        findings.faults.append(f"{findings.source}, line {line}: {cause}")
    return lines[~idle]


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
