"""Technologies with their yearly costs, running costs and emissions."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from flexcep.errors import InputError, suggest
from flexcep.study.building.rows import Row, read_rows
from flexcep.study.config.assumptions import Assets, Assumptions, Fuel, Technology
from flexcep.study.config.currency import COST_KEYS, Currency, rate, without_rate
from flexcep.study.config.faults import Faults, Model
from flexcep.tables.currency import USD

_OF_PLANTS = ("fuel", "heat_rate", "capture_rate", "min_output", "ramp_per_hour", "resource")
_OF_STORES = ("hours", "round_trip_efficiency")
_FOREIGN = {
    "generator": _OF_STORES,
    "storage": (*_OF_PLANTS, "unit_mw", "other_co2_t_per_mwh"),
    "large_load": (*_OF_PLANTS, *_OF_STORES, "capacity_credit"),
}
_NEEDED = {"generator": (), "storage": _OF_STORES, "large_load": ("unit_mw",)}
_BUILT_IN = [
    path
    for key in ("technology_tables", "fuel_tables")
    for path in Assumptions.model_fields[key].default
]
"""In US dollars, also in a study folder whose copies have no column `currency`."""


class _TechnologyRow(Technology):
    currency: Currency | None = None


class _FuelRow(Fuel):
    currency: Currency | None = None


@dataclass(frozen=True)
class Entry:
    """A technology and the figures that follow from it and its fuel."""

    given: Technology
    annual_cost_per_mw: float
    """NaN if it has no investment cost, so that it can exist but not be built."""
    cost_per_mwh: float
    co2_t_per_mwh: float
    """NaN if its fuel's CO2 is not given."""
    investment_faults: list[str]
    running_faults: list[str]
    """Why its yearly and its running cost are NaN: a part of them is in another currency."""

    def figures(self) -> dict[str, Any]:
        """What it gives to an asset, in the columns of a case."""
        given = self.given
        return {
            "kind": given.kind,
            "annual_cost_per_mw": self.annual_cost_per_mw,
            "cost_per_mwh": self.cost_per_mwh,
            "unit_mw": given.unit_mw or math.nan,
            "size_factor": given.size_factor,
            "min_output": given.min_output,
            "ramp_per_hour": math.nan if given.ramp_per_hour is None else given.ramp_per_hour,
            "hours": given.hours or math.nan,
            # A case's capacity, hours and running cost are of what leaves the store. With the
            # whole loss on the way in, that is what reaches the bus, as batteries are rated.
            "charge_efficiency": given.round_trip_efficiency or math.nan,
            "discharge_efficiency": 1.0,
        }


def annuity(wacc: float, years: float) -> float:
    """The yearly payment that pays off one dollar: r / (1 - (1 + r)^-n)."""
    return wacc / -math.expm1(-years * math.log1p(wacc)) if wacc else 1 / years


def given_technologies(assets: Assets) -> dict[str, Technology]:
    """The technologies as the tables and the config give them, for uses that need no costs."""
    rows = _read(assets.technology_tables, _TechnologyRow, "technology", assets.currency, {})
    return _merged(rows, assets.technologies)


def read_technologies(setup: Assumptions) -> dict[str, Entry]:
    """Every technology, checked and costed."""
    money = setup.currency, setup.exchange_rates
    rows = _read(setup.technology_tables, _TechnologyRow, "technology", *money)
    technologies, places = _merged(rows, setup.technologies), {row.name: row.place for row in rows}
    fuels = _merged(_read(setup.fuel_tables, _FuelRow, "fuel", *money), setup.fuels)
    faults = []
    for name, technology in technologies.items():
        place = f"technologies.{name}" if name in setup.technologies else places[name]
        faults += [f"{place}: technology '{name}' {cause}" for cause in _faults(technology, fuels)]
        if name not in places and not {"kind", "fuel", "resource"} & technology.model_fields_set:
            faults.append(
                f"{place}: is in no technology table, and has no kind, as a new technology needs"
                + suggest(name, places)
            )
    burnt = {technology.fuel for technology in technologies.values()}
    faults += [
        f"fuels.{name}: no technology burns it{suggest(name, filter(None, burnt))}"
        for name in setup.fuels
        if name not in burnt
    ]
    if faults:
        raise InputError(*faults)
    return {name: _entry(technology, fuels) for name, technology in technologies.items()}


class _Unconverted(float):
    """A cost in a currency without a rate. It is NaN, and a fault only where it is used."""

    def __new__(cls, fault: str) -> Self:
        return super().__new__(cls, math.nan)

    def __init__(self, fault: str) -> None:
        self.fault = fault


def _read(
    tables: Iterable[Path], model: type[Any], key: str, currency: str, rates: Mapping[str, float]
) -> list[Row[Any]]:
    """The rows of the tables, with their costs in the study's currency."""

    def converted(row: Row[Any], code: str) -> Row[Any]:
        factor, cause = rate(code, currency, rates), without_rate(code, currency)
        costs = {
            name: factor * cost if factor else _Unconverted(f"{row.place}, column {name}: {cause}")
            for name, cost in row.values
            if name in COST_KEYS and cost
        }
        return replace(row, values=row.values.model_copy(update=costs))

    rows, faults = [], Faults()
    for path in tables:
        with faults.collecting():
            own = read_rows([path], model, key, currency)
            in_dollars = path in _BUILT_IN and not any(row.values.currency for row in own)
            usual = USD if in_dollars else currency
            rows += [converted(row, row.values.currency or usual) for row in own]
    if faults:
        raise faults.error()
    return rows


def _merged(rows: Iterable[Row[Model]], changes: Mapping[str, Model]) -> dict[str, Model]:
    """By name, with later cells laid over earlier ones, and the config's over all."""
    merged: dict[str, Model] = {}
    for name, values in [*((row.name, row.values) for row in rows), *changes.items()]:
        given = {key: value for key, value in values if key in values.model_fields_set}
        merged[name] = merged.get(name, values).model_copy(update=given)
    return merged


def _faults(technology: Technology, fuels: Mapping[str, Fuel]) -> Iterable[str]:
    kind, values = technology.kind, dict(technology)
    yield from (f"is a {kind}, so it needs {key}" for key in _NEEDED[kind] if values[key] is None)
    yield from (f"is a {kind}, which has no {key}" for key in _FOREIGN[kind] if values[key])
    if technology.capex_per_kw and None in (technology.wacc, technology.recovery_years):
        yield "has capex_per_kw, so it needs wacc and recovery_years"
    if (technology.fuel is None) != (technology.heat_rate is None):
        yield "needs both fuel and heat_rate, or neither"
    if (fuel := technology.fuel) is not None:
        if fuel not in fuels:
            yield f"burns '{fuel}', which is not a known fuel{suggest(fuel, fuels)}"
        elif fuels[fuel].price_per_mmbtu is None:
            yield f"burns '{fuel}', which has no price_per_mmbtu"


def _entry(technology: Technology, fuels: Mapping[str, Fuel]) -> Entry:
    fuel = fuels[technology.fuel] if technology.fuel else Fuel(co2_kg_per_mmbtu=0)
    lacking = {k: v.fault for k, v in (*technology, *fuel) if isinstance(v, _Unconverted)}
    capex = technology.capex_per_kw
    factor = annuity(technology.wacc or 0, technology.recovery_years or 1)
    per_kw = math.nan if capex is None else capex * factor + technology.fixed_om_per_kw_year
    mmbtu = technology.heat_rate or 0
    kg_per_mmbtu = math.nan if fuel.co2_kg_per_mmbtu is None else fuel.co2_kg_per_mmbtu
    emitted_kg = mmbtu * kg_per_mmbtu * (1 - technology.capture_rate)
    return Entry(
        given=technology,
        annual_cost_per_mw=1000 * per_kw,
        cost_per_mwh=technology.variable_om_per_mwh + mmbtu * (fuel.price_per_mmbtu or 0),
        co2_t_per_mwh=emitted_kg / 1000 + technology.other_co2_t_per_mwh,
        investment_faults=[fault for cost, fault in lacking.items() if "_per_kw" in cost],
        running_faults=[fault for cost, fault in lacking.items() if "_per_kw" not in cost],
    )
