"""One kind of PyPSA component, which remembers the attributes that a translation has read.

Any other input that is not at its default is an obstacle, also one that PyPSA adds later.
"""

import re
from copy import copy
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from flexcep.io.findings import Findings

ROUNDING = 1e-9
RAMPS = {"ramp_limit_up": "ramp_limit_start_up", "ramp_limit_down": "ramp_limit_shut_down"}
_NO_EFFECT = re.compile(
    # Labels, and what only an AC power flow uses.
    r"name|type|carrier|color|nice_name|unit|location|weight|length|terrain_factor"
    r"|control|q_set|v_mag_pu_(set|min|max)|v_ang_min"
    # What acts only through another attribute, which is read or is an obstacle itself.
    r"|active|build_year|lifetime|(start_up|shut_down|stand_by|spill)_cost|min_(up|down)_time"
    r"|(up|down)_time_before|p_init|maintenance_\w+"
    r"|cyclic_delay\d*|(efficiency|delay)\d+|state_of_charge_initial"
)


class Components:
    """The active components of one kind, on the snapshots that are kept."""

    def __init__(self, held: Any, active: pd.Series, kept: np.ndarray, findings: Findings) -> None:
        self.held, self.findings, self.kind = held, findings, str(held.list_name)
        self._static, self._kept = held.static[active], kept
        self._read: set[str] = set()

    @property
    def names(self) -> pd.Index:
        return self._static.index

    @property
    def attributes(self) -> pd.Index:
        return self._static.columns

    def __getitem__(self, attribute: str) -> pd.Series:
        self.accept(attribute)
        return self._static[attribute]

    def accept(self, *attributes: str) -> None:
        """Count attributes as read, where they are used by other means or have no effect."""
        self._read.update(attributes)

    def series(self, attribute: str, names: pd.Index) -> pd.DataFrame:
        """The values by snapshot, whether they are static or vary."""
        values = np.tile(self[attribute][names].to_numpy(float), (len(self._kept), 1))
        varying = self._varying(attribute)
        shared = names.intersection(varying.columns)
        values[:, names.get_indexer(shared)] = varying[shared].to_numpy(float)
        return pd.DataFrame(values, columns=names)

    def over_time(self, attribute: str, take: Literal["min", "max", "mean"]) -> pd.Series:
        """One value for each component."""
        values, varying = self[attribute].astype(float), self._varying(attribute)
        values[varying.columns] = getattr(varying, take)()
        return values

    def extremes(self, attribute: str) -> tuple[pd.Series, pd.Series]:
        return self.over_time(attribute, "min"), self.over_time(attribute, "max")

    def steady(
        self, attribute: str, take: Literal["min", "max", "mean"], matters: Any = True
    ) -> pd.Series:
        """An attribute that a case holds constant. It is an obstacle where it varies."""
        low, high = self.extremes(attribute)
        varies = differ(low, high)
        word = {"min": "lowest value", "max": "highest value", "mean": "mean"}[take]
        what = f"{attribute} changes over time"
        self.refuse(f"{attribute}_series", varies & matters, what, f"it is held at its {word}")
        return low.mask(varies, self.over_time(attribute, take))

    def tightest_ramp(self, way: str) -> pd.Series:
        """The tightest limit on a move between snapshots, as a share of `p_nom`, or else NaN.

        A start-up or shut-down ramp makes a blank limit 1, even where nothing is committable.
        """
        limit, switched = self.over_time(way, "min"), self.names[self[RAMPS[way]].notna()]
        limit[switched] = self.series(way, switched).fillna(1.0).min()
        return limit

    def starts_outside(self) -> pd.Series:
        """Where `p_init` may be out of the working range, so that even a wide ramp can bind."""
        size = self["p_nom"].mask(self["p_nom_extendable"], self["p_nom_min"])
        low, high = self.over_time("p_min_pu", "min"), self.over_time("p_max_pu", "max")
        grows_away = self["p_nom_extendable"] & ((low > 0) | (high < 0))
        return self["p_init"].notna() & (
            ~self["p_init"].between(low * size, high * size) | grows_away
        )

    def refuse(self, name: str, which: Any, what: str, if_dropped: str) -> None:
        self.findings.obstacle(f"{self.kind}.{name}", what, self.names[which], if_dropped)

    def note(self, what: str, which: Any) -> None:
        self.findings.note(f"{self.kind.capitalize().replace('_', ' ')} {what}", self.names[which])

    def leave_out(self, name: str, which: pd.Series, what: str) -> None:
        self.refuse(name, which, what, "they are left out")
        self.keep(~which)

    def keep(self, which: pd.Series) -> None:
        self._static = self._static[which]

    def split(self, which: pd.Series, kind: str) -> Self:
        """Move some to a kind of their own, of which nothing has been read."""
        part = copy(self)
        part.kind, part._static, part._read = kind, self._static[which], set()
        self.keep(~which)
        return part

    def refuse_unread(self) -> None:
        """Make an obstacle of each input that was not read and is not at its default."""
        described = self.held.defaults
        for attribute in described.index[described["status"].str.startswith("Input")]:
            default, varying = described.at[attribute, "default"], self._varying(attribute)
            if not described.at[attribute, "varying"]:  # PyPSA's optimiser takes any series.
                given, what = self.names.isin(varying.columns), f"{attribute} has a series"
                self.refuse(f"{attribute}_series", given, what, f"the plain {attribute} is used")
            if attribute in self._read or _NO_EFFECT.fullmatch(attribute):
                continue
            static = self._static.get(attribute, pd.Series(default, self.names))
            is_set = static.notna() & (static != default)
            is_set[varying.columns] = (varying.notna() & (varying != default)).any()
            effect = "it is ignored" if pd.isna(default) else f"it is taken as {default}"
            self.refuse(attribute, is_set, f"{attribute} is set", effect)
        for attribute, curves in self.held.piecewise.items():
            self.refuse(
                f"{attribute}_piecewise",
                self.names.isin(curves.columns.get_level_values(0)),
                f"{attribute} is a piecewise curve",
                f"the plain {attribute} is used",
            )

    def check(self, buses: pd.Index) -> None:
        """Note the faults that PyPSA reads without complaint."""
        fault = self.findings.fault
        fault(self.kind, "names are repeated", self.names[self.names.duplicated()])
        for end in self.attributes.intersection(["bus", "bus0", "bus1"]):
            unknown = self._static.loc[~self._static[end].isin(buses), end]
            names = [f"{name} ({bus!r})" for name, bus in unknown.items()]
            fault(f"{self.kind}, {end}", "is not a bus of the network", names)
        described = self.held.defaults
        inputs = described[described["status"].str.startswith("Input") & described["varying"]]
        for attribute, default in inputs["default"].items():
            place, values = f"{self.kind}-{attribute}", self.held.dynamic[attribute]
            strangers = values.columns.difference(self.held.static.index)
            fault(place, f"has series for what is not among the {self.kind}", strangers)
            values = self._varying(attribute)
            if not all(dtype.kind in "biuf" for dtype in values.dtypes):
                numbers = values.apply(pd.to_numeric, errors="coerce")
                fault(place, "has text", (numbers.isna() & values.notna()).any())
            if pd.notna(default) and not _NO_EFFECT.fullmatch(attribute):
                fault(place, "has blank values", values.isna().any())

    def _varying(self, attribute: str) -> pd.DataFrame:
        values = self.held.dynamic.get(attribute)
        if values is None or values.empty:
            return pd.DataFrame(index=range(len(self._kept)), columns=self.names[:0], dtype=float)
        return values.loc[:, values.columns.isin(self.names)].iloc[self._kept]


def differ(first: Any, second: Any) -> np.ndarray:
    """Where two figures differ by more than rounding."""
    return ~np.isclose(first, second, rtol=ROUNDING, atol=ROUNDING, equal_nan=True)
