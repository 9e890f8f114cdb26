"""A PyPSA network while a case is written into it."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case.case import Case
from flexcep.io.pypsa.names import new_name

NOISE = 1e-6
"""A gain under this share of its terms, or a flow under this share of its peak, is none."""


class Draft:
    """`dispatch`, if given, is the case's best. It shows where wasting energy would pay."""

    def __init__(self, case: Case, tiers: pd.DataFrame, dispatch: xr.Dataset | None) -> None:
        import pypsa

        self.network: Any = pypsa.Network()
        self.case, self.dispatch = case, dispatch
        named = (case.buses, case.generators, case.storage, case.links, case.limits)
        self._taken = {name for table in named for name in table.index}
        for table in (case.generators, case.storage, case.limit_terms, tiers):
            self._taken.update(table["technology"])

    def name(self, wanted: str) -> str:
        """A name for something that has none in the case."""
        return new_name(wanted, self._taken)

    def names(self, owners: Iterable[str], word: str) -> pd.Index:
        return pd.Index([self.name(f"{owner} {word}") for owner in owners], dtype=object)

    def series(self, values: np.ndarray, names: pd.Index) -> pd.DataFrame:
        """From (day, period, name)."""
        snapshots = self.network.snapshots
        return pd.DataFrame(values.reshape(len(snapshots), len(names)), snapshots, names)

    def vary(self, kind: str, attribute: str, values: np.ndarray, names: pd.Index) -> None:
        """Give an attribute a series. Where a value is NaN, the static one holds."""
        held = self.network.c[kind]
        for name, series in self.series(values, names).dropna(axis=1, how="all").items():
            held.dynamic[attribute][name] = series.fillna(held.static.at[name, attribute])

    def dispatched(self, variable: str, names: Iterable[str]) -> np.ndarray:
        """By (day, period, name)."""
        assert self.dispatch is not None
        values = self.dispatch[variable]
        return values.sel({values.dims[-1]: np.array(names, object)}).to_numpy()


def pays(earned: np.ndarray, paid: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """Where a way of wasting energy, which PyPSA allows and a case does not, would make a gain.

    PyPSA has no attribute against such ways. So these periods are limited as the best dispatch
    runs them. Its nodal prices then prove that the optimum is the same.
    """
    return earned - paid - cost > NOISE * (abs(earned) + abs(paid) + abs(cost))
