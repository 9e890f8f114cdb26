"""Technologies with their yearly costs, running costs and emissions."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from flexcep.errors import InputError
from flexcep.study.building.rows import Model, read_rows
from flexcep.study.config.assumptions import Assets, Assumptions, Fuel, Technology
from flexcep.study.config.faults import suggest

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


@dataclass(frozen=True)
class Entry:
    """A technology and the figures that follow from it and its fuel."""

    given: Technology
    annual_cost_per_mw: float
    """NaN if it has no investment cost, so that it can exist but not be built."""
    cost_per_mwh: float
    co2_t_per_mwh: float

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
    return _layered(Technology, "technology", assets.technology_tables, assets.technologies)[0]


def read_technologies(setup: Assumptions) -> dict[str, Entry]:
    """Every technology, checked and costed."""
    technologies, places = _layered(
        Technology, "technology", setup.technology_tables, setup.technologies
    )
    fuels, _ = _layered(Fuel, "fuel", setup.fuel_tables, setup.fuels)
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


def _layered(
    model: type[Model], key: str, tables: Iterable[Path], changes: Mapping[str, Model]
) -> tuple[dict[str, Model], dict[str, str]]:
    """Rows by name, each with later cells laid over earlier ones; and their last table row."""
    rows = read_rows(tables, model, key)
    merged: dict[str, Model] = {}
    for name, values in [*((row.name, row.values) for row in rows), *changes.items()]:
        update = values.model_dump(exclude_unset=True)
        merged[name] = merged.get(name, values).model_copy(update=update)
    return merged, {row.name: row.place for row in rows}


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


def _entry(technology: Technology, fuels: Mapping[str, Fuel]) -> Entry:
    capex = technology.capex_per_kw
    factor = annuity(technology.wacc or 0, technology.recovery_years or 1)
    per_kw = math.nan if capex is None else capex * factor + technology.fixed_om_per_kw_year
    fuel = fuels[technology.fuel] if technology.fuel else Fuel()
    mmbtu = technology.heat_rate or 0
    emitted_kg = mmbtu * fuel.co2_kg_per_mmbtu * (1 - technology.capture_rate)
    return Entry(
        given=technology,
        annual_cost_per_mw=1000 * per_kw,
        cost_per_mwh=technology.variable_om_per_mwh + mmbtu * (fuel.price_per_mmbtu or 0),
        co2_t_per_mwh=emitted_kg / 1000 + technology.other_co2_t_per_mwh,
    )
