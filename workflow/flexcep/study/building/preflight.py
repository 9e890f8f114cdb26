"""The check of a config against its tables, which needs no network, load or weather."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path

from flexcep.errors import InputError, suggest
from flexcep.study.building.catalogue import Entry, read_technologies
from flexcep.study.building.rows import read_rows
from flexcep.study.building.security import OutageBranch
from flexcep.study.building.sites import Site
from flexcep.study.building.transmission import CandidateBranch, Link
from flexcep.study.config.assumptions import Assumptions
from flexcep.study.config.layers import Layer, locate
from flexcep.study.config.schema import CoSited, Experiment, Study
from flexcep.tables.currency import USD


def check_tables(study: Study) -> None:
    """Raise every fault in the tables' cells, and in the technologies that the config names."""
    faults: list[str] = []
    catalogues: dict[str, dict[str, Entry] | InputError] = {}

    @cache
    def cell_faults(path: Path, model: type, key: str = "", currency: str = USD) -> tuple[str, ...]:
        try:
            read_rows([path], model, key, currency)
        except InputError as error:
            return error.faults
        return ()

    for grid in study.grids.values():
        for name, experiment in grid.experiments.items():
            key = experiment.model_dump_json(include=_CATALOGUE_KEYS)
            if key not in catalogues:
                try:
                    catalogues[key] = read_technologies(experiment)
                except InputError as error:
                    catalogues[key] = error
            found: Iterable[str]
            if isinstance(catalogue := catalogues[key], InputError):
                found = catalogue.faults
            else:
                plan = experiment.fixed_plan
                found = name_faults(experiment, plan.co_site if plan else {}, catalogue)
            faults += [_placed(fault, grid.layers[name]) for fault in found]
            faults += [_placed(fault, grid.layers[name]) for fault in _siting_faults(experiment)]
            for path in experiment.site_tables:
                faults += cell_faults(path, Site)
            for path in experiment.transmission.candidate_tables:
                faults += cell_faults(path, CandidateBranch, "branch", experiment.currency)
            for path in experiment.transmission.link_tables:
                faults += cell_faults(path, Link, "link", experiment.currency)
            for path in experiment.security.outage_tables:
                faults += cell_faults(path, OutageBranch)
    if faults:
        raise InputError(*dict.fromkeys(faults))


_CATALOGUE_KEYS = {"technology_tables", "technologies", "fuel_tables", "fuels"}


def name_faults(
    setup: Assumptions, co_site: Mapping[str, CoSited], catalogue: Mapping[str, Entry]
) -> Iterator[str]:
    """Each technology that the config names is one of the right kind."""

    def among(key: str, name: str | None, what: str, known: list[str]) -> Iterator[str]:
        if name is not None and name not in known:
            yield f"{key}: '{name}' is no {what}{suggest(name, known)}"

    loads = [name for name, entry in catalogue.items() if entry.kind == "large_load"]
    counted = [name for name, entry in catalogue.items() if entry.kind != "storage"]
    plants = [name for name in catalogue if name not in loads]
    firm = [
        name
        for name in plants
        if not catalogue[name].given.resource and catalogue[name].given.capex_per_kw is not None
    ]
    plant = "generator or storage technology"
    yield from among("network.default_technology", setup.network.default_technology, plant, plants)
    for fuel, chosen in setup.network.generator_fuels.items():
        yield from among(f"network.generator_fuels.{fuel}", chosen, plant, plants)
    for name in setup.large_loads:
        yield from among(f"large_loads.{name}", name, "large-load technology", loads)
    for key, limit in setup.limits.items():
        for name in limit.per_mwh:
            what = "generator or large-load technology"
            yield from among(f"limits.{key}.per_mwh.{name}", name, what, counted)
    for key, ceiling in setup.capacity_limits.items():
        for name in ceiling.per_mw:
            yield from among(
                f"capacity_limits.{key}.per_mw.{name}", name, "technology", [*catalogue]
            )
    for load, brought in co_site.items():
        what = f"{plant} that can be built and needs no weather"
        yield from among(f"fixed_plan.co_site.{load}.technology", brought.technology, what, firm)


def _siting_faults(experiment: Experiment) -> Iterator[str]:
    for name in experiment.siting.sites:
        if name not in (known := experiment.large_loads):
            cause = f"is no large load of this experiment{suggest(name, known)}"
            yield f"siting.sites: '{name}' {cause}"


def _placed(fault: str, layers: list[Layer]) -> str:
    """A fault that begins with a dotted key, with the file and line where that is written."""
    dotted, _, cause = fault.partition(": ")
    keys = tuple(dotted.split("."))
    is_key = keys[0] in Experiment.model_fields and ", row " not in dotted
    return f"{locate(layers, keys)}: {cause}" if is_key else fault
