"""A case in PyPSA with plants and large loads of any size. It has no candidate branches."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.peer.optimise import quiet_linopy, share_capacity
from flexcep import Case
from flexcep.case.assets import load_tiers
from flexcep.io.pypsa.export import to_network


def divisible(case: Case) -> Case:
    """Without whole units and large loads. With no voltages, transformers can grow as lines do."""
    return replace(
        case,
        buses=case.buses.assign(base_kv=np.nan),
        generators=case.generators.assign(unit_mw=np.nan),
        large_loads=case.large_loads[:0],
        mandates=case.mandates[:0],
    )


class Relaxation:
    """Each tier of a load is a generator that consumes and can grow. `constrain` ties them."""

    def __init__(self, case: Case) -> None:
        self.case, tiers = case, load_tiers(case).reset_index()
        firm = (tiers["reliability"] == 1).astype(float)
        most_mw = tiers["share"] * tiers["unit_mw"] * tiers["max_units"]
        self.network: Any = to_network(divisible(case), tiers.assign(mw=most_mw, reliability=firm))
        plants = self.network.c.generators.static
        names = plants.index[(plants["sign"] < 0) & plants["carrier"].isin(tiers["technology"])]
        self.tiers = tiers.set_axis(names)
        plants.loc[names, "p_nom_max"] = plants.loc[names, "p_nom"]
        plants.loc[names, ["p_nom", "p_nom_extendable"]] = 0.0, True
        plants.loc[names, "capital_cost"] = self.tiers["annual_cost_per_mw"]

    def constrain(self, network: Any) -> None:
        share_capacity(network)
        if len(self.tiers):
            with quiet_linopy():
                self._size_loads(network.model)
                self._serve_tiers(network.model)

    def _size_loads(self, model: Any) -> None:
        loads, tiers = self.case.large_loads.rename_axis("load"), self.tiers
        units = model.add_variables(0, loads["max_units"], name="units")
        site, unit_mw = _by_name(tiers["load"]), _by_name(tiers["share"] * tiers["unit_mw"])
        mw = model.variables["Generator-p_nom"].sel(name=tiers.index.to_numpy(object))
        model.add_constraints(mw == unit_mw * units.sel(load=site).to_linexpr().drop_vars("load"))
        for mandate in self.case.mandates.itertuples():
            sites = loads.index[loads["technology"] == mandate.Index]
            total = units.sel(load=sites.to_numpy(object)).sum()
            model.add_constraints(total >= mandate.min_units)
            if not np.isnan(mandate.max_units):
                model.add_constraints(total <= mandate.max_units)

    def _serve_tiers(self, model: Any) -> None:
        reliability = self.tiers.query("0 < reliability < 1")["reliability"]
        if reliability.empty:
            return
        names = reliability.index.to_numpy(object)
        served, mw = (model.variables[f"Generator-{v}"].sel(name=names) for v in ("p", "p_nom"))
        shares = np.repeat(self.case.days["probability"].to_numpy(float), self.case.periods)
        weights = xr.DataArray(shares / self.case.periods, dims="snapshot")
        model.add_constraints((served * weights).sum("snapshot") >= _by_name(reliability) * mw)

    def fix(self, plan: pd.Series) -> None:
        """Hold some generators and loads to so many new MW."""
        plants, of_tiers = self.network.c.generators.static, self.tiers["load"].map(plan)
        existing = self.case.generators["existing_mw"]
        mw = pd.concat([existing + plan.reindex(existing.index), self.tiers["share"] * of_tiers])
        for bound in ("p_nom_min", "p_nom_max"):
            plants.loc[mw.dropna().index, bound] = mw.dropna()

    def plan(self) -> pd.Series:
        """The new MW of each plant and load, in the last solution."""
        plants, stores = (
            self.network.c[c].static["p_nom_opt"] for c in ("Generator", "StorageUnit")
        )
        parts = [plants[self.tiers.index].groupby(self.tiers["load"]).sum()]
        for mw, table in ((plants, self.case.generators), (stores, self.case.storage)):
            growing = table[table["max_new_mw"] > 0]
            parts.append(
                (mw[growing.index] - growing["existing_mw"]).clip(0, growing["max_new_mw"])
            )
        return pd.concat(parts)


def _by_name(values: pd.Series) -> xr.DataArray:
    return xr.DataArray(values.to_numpy(), {"name": values.index.to_numpy(object)})
