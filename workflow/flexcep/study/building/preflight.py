"""The check of a config against its tables and hooks, which needs no network, load or weather."""

from collections.abc import Mapping
from functools import cache

from flexcep.errors import InputError
from flexcep.study.building.catalogue import Entry, read_technologies
from flexcep.study.building.rows import read_rows
from flexcep.study.building.security import OutageBranch
from flexcep.study.building.sites import Site
from flexcep.study.building.transmission import CandidateBranch, Link
from flexcep.study.config.assumptions import Assumptions
from flexcep.study.config.faults import Faults
from flexcep.study.config.layers import Layer, locate
from flexcep.study.config.schema import CoSited, Experiment, Study

_OF_THE_CATALOGUE = {"technology_tables", "technologies", "fuel_tables", "fuels"}


def check_files(study: Study) -> None:
    """Raise every fault in the tables' cells, in the names that the config uses, and in hooks."""
    read, load, catalogues = cache(read_rows), cache(_load_hook), {}
    placed = Faults()
    for grid in study.grids.values():
        for name, setup in grid.experiments.items():
            faults, transmission = Faults(), setup.transmission
            with faults.collecting():
                if (key := setup.model_dump_json(include=_OF_THE_CATALOGUE)) not in catalogues:
                    catalogues[key] = read_technologies(setup)
                co_site = setup.fixed_plan.co_site if setup.fixed_plan else {}
                check_names(setup, co_site, catalogues[key])
            for each in setup.siting.sites:
                faults.require(
                    "siting.sites", each, "large load of this experiment", setup.large_loads
                )
            for paths, model, key in (
                (setup.site_tables, Site, ""),
                (transmission.candidate_tables, CandidateBranch, "branch"),
                (transmission.link_tables, Link, "link"),
                (setup.security.outage_tables, OutageBranch, ""),
            ):
                with faults.collecting():
                    read(paths, model, key, setup.currency)
            for hook in setup.hooks:
                with faults.collecting():
                    load(hook)
            placed += [_placed(fault, grid.layers[name]) for fault in faults]
    if placed:
        raise placed.error()


def check_names(
    setup: Assumptions, co_site: Mapping[str, CoSited], catalogue: Mapping[str, Entry]
) -> None:
    """Each technology that the config names is one of the right kind."""
    given = {name: entry.given for name, entry in catalogue.items()}
    loads = [name for name, each in given.items() if each.kind == "large_load"]
    counted = [name for name, each in given.items() if each.kind != "storage"]
    plants = [name for name in given if name not in loads]
    firm = [n for n in plants if not given[n].resource and given[n].capex_per_kw is not None]

    faults, plant = Faults(), "generator or storage technology"
    faults.require("network.default_technology", setup.network.default_technology, plant, plants)
    for fuel, chosen in setup.network.generator_fuels.items():
        faults.require(f"network.generator_fuels.{fuel}", chosen, plant, plants)
    for name in setup.large_loads:
        faults.require(f"large_loads.{name}", name, "large-load technology", loads)
    for key, limit in setup.limits.items():
        for name in limit.per_mwh:
            what = "generator or large-load technology"
            faults.require(f"limits.{key}.per_mwh.{name}", name, what, counted)
    for key, ceiling in setup.capacity_limits.items():
        for name in ceiling.per_mw:
            faults.require(f"capacity_limits.{key}.per_mw.{name}", name, "technology", given)
    for load, brought in co_site.items():
        what = f"{plant} that can be built and needs no weather"
        faults.require(f"fixed_plan.co_site.{load}.technology", brought.technology, what, firm)
    if faults:
        raise faults.error()


def _load_hook(hook: str) -> None:
    from flexcep.components.hook import load_hook  # A study without hooks starts without Pyomo.

    try:
        load_hook(hook)
    except InputError as error:
        raise InputError(f"hooks: {error}") from error


def _placed(fault: str, layers: list[Layer]) -> str:
    """A fault that begins with a dotted key, with the file and line where that is written."""
    dotted, _, cause = fault.partition(": ")
    keys = tuple(dotted.split("."))
    is_key = keys[0] in Experiment.model_fields and ", row " not in dotted
    return f"{locate(layers, keys)}: {cause}" if is_key else fault
