"""Technologies with their yearly costs, running costs and emissions."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic

from flexcep.errors import InputError, suggest
from flexcep.study.building.rows import Model, read_rows
from flexcep.study.config.assumptions import Assets, Assumptions, Fuel, Technology
from flexcep.study.config.currency import COST_KEYS, Currency, rate, without_rate
from flexcep.tables.currency import USD

_ONLY_FOR = {
    "generator": (
        "fuel",
        "heat_rate",
        "capture_rate",
        "min_output",
        "ramp_per_hour",
        "resource",
        "unit_mw",
    ),
    "storage": ("hours", "round_trip_efficiency"),
    "large_load": ("unit_mw",),
}
_NEEDED = {"generator": (), "storage": _ONLY_FOR["storage"], "large_load": ("unit_mw",)}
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

    @property
    def kind(self) -> str:
        return self.given.kind

    @property
    def label(self) -> str:
        return self.given.label


def annuity(wacc: float, years: float) -> float:
    """The yearly payment that pays off one dollar: r / (1 - (1 + r)^-n)."""
    return wacc / -math.expm1(-years * math.log1p(wacc)) if wacc else 1 / years


def given_technologies(assets: Assets) -> dict[str, Technology]:
    """The technologies as the tables and the config give them."""
    return {name: each.values for name, each in _technologies(assets).items()}


def _technologies(assets: Assets) -> dict[str, "_Layered[Technology]"]:
    tables, changes = assets.technology_tables, assets.technologies
    return _layered(_TechnologyRow, "technology", tables, changes, assets.currency)


def read_technologies(setup: Assumptions) -> dict[str, Entry]:
    """Every technology, checked and costed."""
    layered = _technologies(setup)
    by_fuel = _layered(_FuelRow, "fuel", setup.fuel_tables, setup.fuels, setup.currency)
    technologies = {name: each.values for name, each in layered.items()}
    fuels = {name: each.values for name, each in by_fuel.items()}
    places = {name: each.place for name, each in layered.items() if each.place}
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
    return {name: _entry(each, by_fuel, setup) for name, each in layered.items()}


@dataclass(frozen=True)
class _Layered(Generic[Model]):
    """A technology or a fuel, with later cells laid over earlier ones."""

    values: Model
    place: str = ""
    """Its last row in a table."""
    foreign: dict[str, tuple[str, str]] = field(default_factory=dict)
    """The currency and the place of each cost whose row names a currency."""


def _layered(
    row_model: type[Model],
    key: str,
    tables: Iterable[Path],
    changes: Mapping[str, Model],
    currency: str,
) -> dict[str, _Layered[Model]]:
    layers: list[tuple[str, str, str | None, Model]] = []
    faults: list[str] = []
    for path in tables:
        try:
            rows = read_rows([path], row_model, key, currency)
        except InputError as error:
            faults += error.faults
            continue
        named = [dict(row.values)["currency"] for row in rows]
        usual = USD if path in _BUILT_IN and not any(named) else None
        layers += [
            (r.name, r.place, c or usual, r.values) for r, c in zip(rows, named, strict=True)
        ]
    if faults:
        raise InputError(*faults)
    merged: dict[str, _Layered[Model]] = {}
    for name, place, code, values in [*layers, *((n, "", None, v) for n, v in changes.items())]:
        update = values.model_dump(exclude_unset=True)
        old = merged.get(name, _Layered(values))
        foreign = {cost: where for cost, where in old.foreign.items() if cost not in update}
        if code:
            foreign |= {cost: (code, place) for cost in sorted(COST_KEYS) if update.get(cost)}
        merged[name] = _Layered(old.values.model_copy(update=update), place or old.place, foreign)
    return merged


def _in_currency(item: _Layered[Model], setup: Assumptions) -> tuple[Model, dict[str, str]]:
    """The values in the study's currency. A cost without a rate is NaN, and has a fault."""
    update, faults = {}, {}
    for cost, (code, place) in item.foreign.items():
        factor = rate(code, setup.currency, setup.exchange_rates)
        update[cost] = getattr(item.values, cost) * (factor or math.nan)
        if factor is None:
            cause = without_rate(code, setup.currency, "replace it by a cost in")
            faults[cost] = f"{place}, column {cost}: {cause}"
    return item.values.model_copy(update=update), faults


def _faults(technology: Technology, fuels: Mapping[str, Fuel]) -> Iterable[str]:
    kind, values = technology.kind, dict(technology)
    yield from (f"is a {kind}, so it needs {key}" for key in _NEEDED[kind] if values[key] is None)
    foreign = {key for keys in _ONLY_FOR.values() for key in keys} - set(_ONLY_FOR[kind])
    foreign |= {"other_co2_t_per_mwh"} if kind == "storage" else set()
    foreign |= {"capacity_credit"} if kind == "large_load" else set()
    yield from (f"is a {kind}, which has no {key}" for key in sorted(foreign) if values[key])
    if technology.capex_per_kw and None in (technology.wacc, technology.recovery_years):
        yield "has capex_per_kw, so it needs wacc and recovery_years"
    if (technology.fuel is None) != (technology.heat_rate is None):
        yield "needs both fuel and heat_rate, or neither"
    if (fuel := technology.fuel) is not None:
        if fuel not in fuels:
            yield f"burns '{fuel}', which is not a known fuel{suggest(fuel, fuels)}"
        elif fuels[fuel].price_per_mmbtu is None:
            yield f"burns '{fuel}', which has no price_per_mmbtu"


def _entry(
    layered: _Layered[Technology], fuels: Mapping[str, _Layered[Fuel]], setup: Assumptions
) -> Entry:
    technology, lacking = _in_currency(layered, setup)
    fuel = Fuel(price_per_mmbtu=0, co2_kg_per_mmbtu=0)
    if technology.fuel:
        fuel, more = _in_currency(fuels[technology.fuel], setup)
        lacking |= more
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
