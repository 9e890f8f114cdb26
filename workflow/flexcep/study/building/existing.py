"""The grid as it stands: the network, and its generators by technology."""

from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated

import pandas as pd
from pydantic import Field

from flexcep.errors import InputError
from flexcep.io.network import Network
from flexcep.io.read_network import read_network
from flexcep.study.building.builtin import read_builtin
from flexcep.study.building.rows import read_rows
from flexcep.study.config.assumptions import NetworkSettings, Schema, Technology

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=360)]


class BusDetails(Schema):
    """A row of the bus table, which names its buses in a column `bus`."""

    latitude: Latitude | None = None
    """Degrees north."""
    longitude: Longitude | None = None
    """Degrees east."""
    zone: str | None = None
    """The zone whose load it shares."""
    name: str | None = None
    """A name for the report."""


class GeneratorDetails(Schema):
    """A row of the generator table, which names its generators in a column `generator`."""

    fuel: str | None = None
    """A fuel or a technology."""


def read_grid(settings: NetworkSettings) -> Network:
    """The network, with the bus table's details in place of its own."""
    if settings.file:
        network = read_network(settings.file, settings.drop)
    else:
        network = read_builtin(str(settings.builtin))
    buses = network.buses.copy()
    known = {"bus": ("bus of the network", buses.index)}
    rows = read_rows([settings.bus_table], BusDetails, "bus", known=known)
    for column in BusDetails.model_fields:
        given = pd.Series({row.name: getattr(row.values, column) for row in rows}).dropna()
        if len(given):
            buses[column] = given.reindex(buses.index).fillna(buses.get(column, float("nan")))
    return replace(network, buses=buses)


def existing_plants(
    network: Network, settings: NetworkSettings, technologies: Mapping[str, Technology]
) -> tuple[pd.DataFrame, list[str]]:
    """The plants in the network file by name, and notes on what is left out.

    Each has `technology, bus, existing_mw`. One that has figures of its own has their columns
    too, and `own` set; the others are summed by technology and bus.
    """
    units, notes = _units(network, settings)
    units = units.assign(fuel=_fuels(network, units, settings.generator_table))
    meant: dict[str, str | None] = {}
    for name, technology in technologies.items():
        meant |= dict.fromkeys(technology.network_fuels.casefold().split(), name)
    meant |= {name.casefold(): name for name in technologies}
    meant |= {"": settings.default_technology} if settings.default_technology else {}
    meant |= {fuel.casefold(): name for fuel, name in settings.generator_fuels.items()}

    named, burnt = {*map(str.casefold, settings.generator_fuels)}, {*units["fuel"].str.casefold()}
    if unused := sorted(named - burnt):
        notes.append(f"No generator is of {', '.join(unused)}, named in generator_fuels")

    faults = [
        f"no generator is of '{fuel}', named in network.generator_fuels; did you mean '{near[0]}'?"
        for fuel in unused
        if (near := get_close_matches(fuel, burnt - named, n=1, cutoff=0.8))
    ]
    for fuel, group in units.groupby("fuel"):
        if not fuel and fuel not in meant:
            faults.append(
                f"no fuel is given for {_amount(group)}; set network.default_technology, or list "
                f"each in network.generator_table by a name such as {group.index[0]}"
            )
        elif fuel.casefold() not in meant:
            faults.append(
                f"no technology stands for '{fuel}', of which it has {_amount(group)}; set "
                f"network.generator_fuels.{fuel}, or add a technology of that name"
            )
        elif meant[fuel.casefold()] is None:
            notes.append(f"Left out, as the config asks: {_amount(group)} of '{fuel}'")
    if faults:
        raise InputError(*(f"{settings.file or settings.builtin}: {fault}" for fault in faults))

    chosen = [meant[fuel.casefold()] for fuel in units["fuel"]]
    plants = units.assign(technology=pd.array(chosen, str)).dropna(subset="technology")
    if network.tables:
        return plants.assign(own=True), notes
    own = plants["unlimited"] | settings.file_costs | settings.file_min_output
    summed = plants[~own].groupby(["technology", "bus"], sort=False, as_index=False)
    summed = summed["existing_mw"].sum().assign(own=False)
    summed = summed.set_axis(summed["technology"] + "_" + summed["bus"])
    if not own.any():
        return summed, notes
    return pd.concat([_with_own_figures(plants[own], settings, technologies), summed]), notes


def _with_own_figures(
    units: pd.DataFrame, settings: NetworkSettings, technologies: Mapping[str, Technology]
) -> pd.DataFrame:
    """MATPOWER units that stay apart, with those of the file's figures that the config asks for."""
    if settings.file_min_output:
        min_output = units["min_mw"] / units["existing_mw"]
    else:
        usual = units["technology"].map(lambda name: technologies[name].min_output)
        min_output = usual.mask(units["unlimited"], 0.0)
    unused = ["min_mw"] if settings.file_costs else ["min_mw", "cost_per_mwh"]
    return units.drop(columns=unused).assign(min_output=min_output, own=True)


def _units(network: Network, settings: NetworkSettings) -> tuple[pd.DataFrame, list[str]]:
    """The generators and stores that count, with `fuel`."""
    if network.tables:
        kinds = {"generator": network.tables["generators"], "storage": network.tables["storage"]}
        table = pd.concat(table.assign(kind=kind) for kind, table in kinds.items())
        return table.rename(columns={"technology": "fuel"}), []
    units = network.generators.rename(columns={"capacity_mw": "existing_mw"})
    units, notes = units[units["existing_mw"] > 0], []
    if len(idle := units[~units["in_service"]]):
        fate = "counted as capacity" if settings.idle_generators else "left out"
        notes.append(f"Out of service in the network file, and {fate}: {_amount(idle)}")
        units = units if settings.idle_generators else units.drop(idle.index)
    if settings.file_costs and len(free := units[units["cost_per_mwh"].isna()]):
        raise InputError(f"network.file_costs: the network gives no cost for {_amount(free)}")
    return units[["bus", "fuel", "existing_mw", "min_mw", "cost_per_mwh", "unlimited"]], notes


def _fuels(network: Network, units: pd.DataFrame, table: Path | None) -> pd.Series:
    """Of the units: the generator table's, or else the network's own."""
    known = {"generator": ("generator of the network", units.index.union(network.generators.index))}
    rows = read_rows([table], GeneratorDetails, "generator", known=known)
    given = {row.name: row.values.fuel for row in rows}
    fuels = [given.get(str(name)) or fuel for name, fuel in units["fuel"].items()]
    return pd.Series(fuels, units.index, str)


def _amount(units: pd.DataFrame) -> str:
    return f"{len(units)} unit{'s' * (len(units) > 1)} ({units['existing_mw'].sum():,.0f} MW)"
