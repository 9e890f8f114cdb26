"""The units of power, price and angle in which a case is solved.

A solver's tolerances are absolute, and so are many settings of the methods. They suit a grid of
some thousand MW whose energy costs some tens of dollars, so any other case is brought to that size.
Each unit is a power of two, so that converting loses no digit.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from flexcep.case import schema
from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.case.custom import is_dimensionless

USUAL_MW = 400.0, 1e5
USUAL_PRICE = 8.0, 100.0
USUAL_MW_PER_RAD = 200.0, 2e4
"""A case whose size, typical price or typical susceptance is in its range keeps that unit."""
LOST_LOAD_RATIO = 250.0
"""Where only lost load has a price, a typical price is taken to be this much lower."""


@dataclass(frozen=True)
class Units:
    """One of each, in the case's own MW, money per MWh and radians."""

    power: float = 1.0
    price: float = 1.0
    angle: float = 1.0

    @classmethod
    def of(cls, case: Case, least_mw: float = 0.0) -> "Units":
        """For a system of the case's size, or of this one if it is larger."""
        power = _unit(max(size_mw(case), least_mw), *USUAL_MW)
        susceptance = case.base_mva / power / case.branches["reactance_pu"].abs()
        angle = 1 / _unit(susceptance.median(), *USUAL_MW_PER_RAD)
        return cls(power, _unit(_typical_price(case), *USUAL_PRICE), angle)

    @property
    def money(self) -> float:
        return self.power * self.price

    def express(self, case: Case) -> Case:
        """The same case in these units."""
        if self == Units():
            return case
        sizes = {
            "MW": self.power,
            "1/y": self.power,
            "MVA": self.power / self.angle,
            "degrees": self.angle,
            "$": self.price,
            "$/MWh": self.price,
            "$/MW/y": self.price,
            "$/y": self.money,
        }
        settings = {
            column.name: value / sizes[column.unit]
            for column in schema.SETTINGS
            if column.unit in sizes and (value := getattr(case, column.name)) is not None
        }
        tables = {
            table.name: (frame := getattr(case, table.name)).assign(
                **{c.name: frame[c.name] / sizes[c.unit] for c in table.columns if c.unit in sizes}
            )
            for table in schema.TABLES
            if table is not schema.BUSES
        }
        expressed = replace(case, **settings, **tables, demand=case.demand / self.power)
        return self._express_custom(expressed)

    def _express_custom(self, case: Case) -> Case:
        """A user's own variables and constraints count as power does, whatever they measure."""
        rows, terms, own = case.custom_constraints, case.custom_terms, case.custom_variables
        is_cost = terms["constraint"].map(rows["scope"]) == "cost"
        size = np.where(is_dimensionless(case), self.power, 1.0) * np.where(
            is_cost, self.price, 1.0
        )
        return replace(
            case,
            custom_variables=own.assign(**own[["lower", "upper", "unit"]] / self.power),
            custom_constraints=rows.assign(**rows[["lower", "upper"]] / self.power),
            custom_terms=terms.assign(coefficient=terms["coefficient"] / size),
        )


def size_mw(case: Case) -> float:
    """The peak of demand, or the largest unit of a large load if that is more."""
    peak_mw = np.abs(case.demand.to_numpy()).sum(axis=2).max()
    loads = case.large_loads
    return float(max([peak_mw, *(loads["unit_mw"] * loads["max_units"].clip(upper=1))]))


def _typical_price(case: Case) -> float:
    """The median of what plants cost to build and run, for a MWh. Nothing dearer than lost load
    counts: it is a way of saying never.
    """
    plants = pd.concat([case.generators, case.storage, case.large_loads, case.links])
    is_on_offer = plants["max_new_mw"].fillna(plants["max_units"]) > 0
    annual = plants["annual_cost_per_mw"][is_on_offer] / HOURS_PER_YEAR
    prices = pd.concat([annual, plants["cost_per_mwh"]]).abs()
    prices = prices[(prices > 0) & (prices < case.lost_load_cost)]
    return prices.median() if len(prices) else case.lost_load_cost / LOST_LOAD_RATIO


def _unit(size: float, least: float, most: float) -> float:
    """The power of two that brings a size nearest to a range."""
    return float(2.0 ** np.round(np.log2(size / np.clip(size, least, most)))) if size > 0 else 1.0
