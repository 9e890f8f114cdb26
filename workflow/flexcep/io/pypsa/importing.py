"""A solver-ready case from a PyPSA network. Its optimum is PyPSA's, scaled to a year."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case.assemble import Parts
from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.case.schema import CURRENCY
from flexcep.errors import InputError
from flexcep.io.findings import Findings, remark
from flexcep.io.pypsa.branches import BASE_MVA
from flexcep.io.pypsa.files import is_pypsa
from flexcep.io.pypsa.names import new_name
from flexcep.io.pypsa.snapshots import day_table
from flexcep.io.pypsa.translation import Translation, translate

NO_CARRIER = "other"
_LEAST_LOST_LOAD_COST = 10_000.0
_LOST_LOAD_MARGIN = 10
"""Without generators for it PyPSA sheds nothing, so shedding must cost more than building."""
_LEAST_AVAILABILITY = 1e-3
"""Less is taken for none, as at dusk: the price would grow without bound."""


def import_pypsa(
    path: Path,
    drop: Collection[str] = (),
    *,
    use_solution: bool = True,
    periods: int | None = None,
    max_new_mw: float | None = None,
    lost_load_cost: float | None = None,
    currency: str = CURRENCY,
) -> tuple[Case, list[str]]:
    """The case, and notes on all that was dropped, scaled or assumed."""
    if not path.exists():
        raise InputError(f"{path}: no such folder or file")
    if not is_pypsa(path):
        raise InputError(
            f"{path}: is not a PyPSA network; give what export_to_netcdf or export_to_csv_folder "
            "wrote"
        )
    findings = Findings(path, drop, drop_is_flag=True)
    found = translate(findings, True, use_solution, periods, max_new_mw)
    horizon, days = found.horizon, day_table(found.horizon, found.periods)
    generators, storage = found.tables["generators"], found.tables["storage"]
    carriers = _carriers(generators)
    technology = _technologies(carriers, found.rates)
    terms = found.rates.groupby(technology).first().rename_axis(index="technology", columns="limit")
    terms = terms.melt(value_name="per_mwh", ignore_index=False).reset_index()
    lost_load_cost = lost_load_cost or found.lost_load_cost or _lost_load_cost(found, days)
    in_pypsa = "which PyPSA does not allow"
    if found.lost_load_cost:
        in_pypsa = f"for which PyPSA pays {found.lost_load_cost:,.10g}"

    def by_day(values: pd.DataFrame, dimension: str) -> xr.DataArray:
        labels = {"day": list(days.index), "period": range(found.periods)}
        array = values.to_numpy(float).reshape(len(days), found.periods, values.shape[1])
        return xr.DataArray(array, labels | {dimension: values.columns.to_numpy(object)})

    parts = Parts(
        lambda name: f"{path}, as the case's {name}",
        settings={
            "base_mva": BASE_MVA,
            "period_hours": horizon.period_hours,
            "lost_load_cost": lost_load_cost,
            "currency": currency,
        },
        settings_source=str(path),
        content={
            **found.tables,
            "generators": generators.assign(technology=technology),
            "storage": storage.assign(technology=_carriers(storage)),
            "limits": found.ceilings.to_frame("max_per_year"),
            "limit_terms": terms[terms["per_mwh"] != 0],
            "days": days,
            "demand": by_day(found.demand, "bus"),
            "availability": by_day(found.availability, "profile"),
        },
    )
    what = "Carriers split into numbered technologies, as their plants count differently in a limit"
    case = Case.from_parts(parts)
    return case, [
        *found.notes,
        *remark(what, carriers[carriers != technology].unique()),
        f"PyPSA names no currency, so its figures are taken to be in {case.currency} (--currency)",
        f"Load may be shed at {lost_load_cost:,.10g} per MWh, {in_pypsa}",
        f"The snapshots weigh {HOURS_PER_YEAR / horizon.to_year:,.10g} h, so the case's yearly "
        f"cost is {horizon.to_year:,.10g} times PyPSA's total, less {found.sunk_cost:,.2f} for "
        "extendable capacity that is taken as built",
    ]


def _carriers(plants: pd.DataFrame) -> pd.Series:
    return plants["technology"].astype(str).str.strip().replace("", NO_CARRIER)


def _technologies(carriers: pd.Series, rates: pd.DataFrame) -> pd.Series:
    """A case's limits weigh by technology, and PyPSA's by each plant's efficiency too."""
    technology, taken = carriers.copy(), set(carriers)
    for carrier, own in rates.groupby(carriers) if len(rates.columns) else ():
        groups = [alike.index for _, alike in own.groupby(list(own.columns), sort=False)]
        for number, plants in enumerate(groups if len(groups) > 1 else (), start=1):
            technology[plants] = new_name(f"{carrier}_{number}", taken)
    return technology


def _lost_load_cost(found: Translation, days: pd.DataFrame) -> float:
    """Above the cost of a MWh from any asset that is built for one period alone.

    Unless storage can grow, the best plant that can grow and that no limit holds back may have to
    be built for its worst period. The MWh may also suffer the largest loss of any link or store.
    """
    plants, stores, links = (found.tables[name] for name in ("generators", "storage", "links"))
    assets = pd.concat([plants, stores, links])
    hours = HOURS_PER_YEAR * days["probability"].min() / found.periods
    dearest = (assets["cost_per_mwh"].abs() + assets["annual_cost_per_mw"].abs() / hours).max()

    free = plants[(plants["max_new_mw"] > 0) & ~(found.rates > 0).any(axis="columns")]
    free = free[:0] if stores["max_new_mw"].any() else free
    shares = found.availability.reindex(columns=free.index, fill_value=1.0)
    built = free["annual_cost_per_mw"] / hours / shares.where(shares >= _LEAST_AVAILABILITY)
    kept = [
        1.0,
        *links["efficiency"],
        *stores["charge_efficiency"] * stores["discharge_efficiency"],
    ]
    price = _LOST_LOAD_MARGIN * np.fmax(dearest, built.min(axis="columns").max()) / min(kept)
    return float(np.fmax(_LEAST_LOST_LOAD_COST, float(f"{price:.0e}")))
