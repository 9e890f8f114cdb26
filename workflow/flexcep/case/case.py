"""The case in memory."""

from dataclasses import InitVar, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case import schema
from flexcep.case.assemble import Parts, case_fields
from flexcep.case.frames import parts_of
from flexcep.errors import InputError

HOURS_PER_YEAR = 8760.0
_LEFT_OUT: Any = None


@dataclass(frozen=True, eq=False)
class Case:
    """Everything that a solve needs: pandas tables and xarray series, named as a case's files are.

        Case(
            buses=["town"],
            generators=pd.DataFrame([{"bus": "town", "existing_mw": 90, "cost_per_mwh": 40}]),
            demand=pd.DataFrame({"town": [50, 80, 70]}),
        )

    Only `buses` and `demand` are needed. A series may be a DataFrame with a column for each bus or
    profile, and an index of (day, period), of timestamps, or of one day's periods. What is given
    is copied, completed and checked, and an InputError lists all of its faults.

    Every table is then present with all its columns, though it may have no rows. Each is indexed
    by its first column, as text, except `tiers`, `outages` and the tables of terms, whose rows are
    numbered. A blank number is NaN and a blank text is "". A variant made with
    `dataclasses.replace` is completed and checked only when it is solved or written.
    """

    base_mva: float = _LEFT_OUT
    period_hours: float = _LEFT_OUT
    lost_load_cost: float = _LEFT_OUT
    tier_shortfall_cost: float | None = None
    buses: pd.DataFrame = _LEFT_OUT
    branches: pd.DataFrame = _LEFT_OUT
    generators: pd.DataFrame = _LEFT_OUT
    storage: pd.DataFrame = _LEFT_OUT
    large_loads: pd.DataFrame = _LEFT_OUT
    tiers: pd.DataFrame = _LEFT_OUT
    mandates: pd.DataFrame = _LEFT_OUT
    limits: pd.DataFrame = _LEFT_OUT
    limit_terms: pd.DataFrame = _LEFT_OUT
    days: pd.DataFrame = _LEFT_OUT
    demand: xr.DataArray = _LEFT_OUT
    """MW by (day, period, bus), for every bus, in the order of `days` and `buses`."""
    availability: xr.DataArray = _LEFT_OUT
    """Fraction of capacity by (day, period, profile)."""
    outages: pd.DataFrame = _LEFT_OUT
    links: pd.DataFrame = _LEFT_OUT
    capacity_limits: pd.DataFrame = _LEFT_OUT
    capacity_terms: pd.DataFrame = _LEFT_OUT
    currency: str = schema.CURRENCY
    """The ISO 4217 code of the money that every cost is in."""
    custom_variables: pd.DataFrame = _LEFT_OUT
    custom_constraints: pd.DataFrame = _LEFT_OUT
    custom_terms: pd.DataFrame = _LEFT_OUT
    """What `extend` has read from a user's hooks."""
    _as_given: InitVar[bool] = False

    def __post_init__(self, _as_given: bool) -> None:
        if not _as_given:
            vars(self).update(case_fields(parts_of(vars(self))))

    @classmethod
    def from_parts(cls, parts: Parts) -> "Case":
        """Check and complete what was read from files."""
        return cls(**case_fields(parts), _as_given=True)

    @property
    def periods(self) -> int:
        """The number of periods in a day."""
        return self.demand.sizes["period"]

    @property
    def is_extended(self) -> bool:
        return bool(len(self.custom_variables) or len(self.custom_constraints))


# `dataclasses.replace` reads this argument from the case, while a call of `Case` gets the default.
# So the variants that methods derive cost nothing, and need not be valid as input.
Case._as_given = True  # type: ignore[attr-defined]


def checked(case: Case) -> Case:
    """A case that a user may have changed, completed and checked again."""
    if not isinstance(case, Case):
        raise InputError(f"case: is a {type(case).__name__}, not a Case")
    return Case(**vars(case))


def on_days(case: Case, positions: np.ndarray, weights: np.ndarray | None = None) -> Case:
    """The days' probabilities are in proportion to the `weights`, by default to their own."""
    days = case.days.iloc[positions]
    weights = days["probability"].to_numpy(float) if weights is None else weights
    return replace(
        case,
        days=days.assign(probability=weights / weights.sum()),
        demand=case.demand.isel(day=positions),
        availability=case.availability.isel(day=positions),
    )
