"""The Pyomo model that a hook is given. It has the model's quantities, and none of its rows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyomo.core as pyo
import xarray as xr
from pyomo.core.base.block import ScalarBlock

from flexcep.case.assets import load_tiers
from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.case.schema import OPERATION
from flexcep.components import catalogue
from flexcep.components.tags import Expression
from flexcep.errors import InputError


class AnyDay(ScalarBlock):
    """It stands for each of the case's days. Variables and series are by (item, period)."""

    def __init__(self, case: Case) -> None:
        super().__init__()
        self.periods = pyo.RangeSet(0, case.periods - 1)
        self.injected: list[tuple[str, int, Expression]] = []
        items = {name: getattr(case, table).index for name, table in OPERATION.items()}
        items |= {"served": load_tiers(case).index, "demand": case.buses.index}
        for name, index in (items | {"availability": case.generators.index}).items():
            self.add_component(name, _quantity(name, list(index), self.periods))

    def series(self, name: str, values: pd.Series | pd.DataFrame | Mapping[str, float]) -> Any:
        """Numbers of your own that differ between days, as an expression by period.

        They are by day, or a table with a row for each day and a column for each period.
        """
        return self.model().add_series(name, values)

    def inject(self, bus: str, period: int, mw: Expression) -> None:
        """Add a sum of your own variables of the day to a bus's balance. A load is negative."""
        if bus not in self.model().case.buses.index or period not in self.periods:
            raise InputError(f"inject: the case has no bus {bus!r} with a period {period!r}")
        self.injected.append((bus, period, mw))


class Symbols(pyo.ConcreteModel):
    """`capacity` is in MW, existing and new. `build` is in whole units, MW, or 1 for a branch."""

    def __init__(self, case: Case) -> None:
        super().__init__()
        assets = catalogue.decisions(case)
        self.case, self.assets, self.profiles = case, assets, case.availability
        self.capacity = _quantity("capacity", list(assets.index))
        self.build = _quantity("build", list(assets.index))
        self.day = AnyDay(case)
        self.days_per_year = HOURS_PER_YEAR / (case.periods * case.period_hours)
        self.totals: list[Expression] = []
        self.yearly_total = _quantity("yearly", pyo.NonNegativeIntegers, dense=False)

    def yearly(self, each_day: Expression) -> Expression:
        """The expected sum over a year of what each day comes to."""
        self.totals.append(each_day)
        return self.yearly_total[len(self.totals) - 1]

    def add_series(self, name: str, values: Any) -> pyo.Expression:
        """It is stored as a profile, which runs from 0 to 1."""
        case = self.case
        table = values if isinstance(values, pd.DataFrame) else pd.Series(values).to_frame()
        numbers = table.rename(index=str).reindex(case.days.index).to_numpy(float)
        if numbers.shape[1] not in (1, case.periods) or not np.isfinite(numbers).all():
            raise InputError(
                f"series {name!r} needs one number, or {case.periods}, for each day in `case.days`"
            )
        if name in self.profiles["profile"]:
            raise InputError(f"series {name!r}: the case already has a profile of that name")
        least, spread = float(numbers.min()), float(np.ptp(numbers)) or 1.0
        shares = np.broadcast_to((numbers - least) / spread, (len(numbers), case.periods))
        labels = {"day": case.demand["day"], "period": case.demand["period"], "profile": [name]}
        added = xr.DataArray(shares[..., None], labels, dims=list(labels))
        self.profiles = xr.concat([self.profiles, added], "profile", join="exact")
        profile = _quantity("profile", [name], self.day.periods)
        self.day.add_component(f"profile {name}", profile)
        series = pyo.Expression(
            self.day.periods, rule=lambda _, t: least + spread * profile[name, t]
        )
        self.day.add_component(f"series {name}", series)
        return series


def _quantity(name: str, *sets: Any, dense: bool = True) -> pyo.Var:
    """Variables that stand for something of the model's. A hook's own have no `quantity`."""
    variables = pyo.Var(*sets, dense=dense)
    variables.quantity = name
    return variables
