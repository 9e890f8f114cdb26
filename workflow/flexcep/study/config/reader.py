"""Read a study's config, work out each experiment's settings, and report all faults together."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from flexcep.errors import InputError
from flexcep.methods.registry import METHODS
from flexcep.study.config.currency import in_one_currency
from flexcep.study.config.faults import Faults
from flexcep.study.config.layers import Keys, Layer, locate, merge, read_layer
from flexcep.study.config.schema import (
    EVALUATE,
    FORMAT,
    Experiment,
    ExperimentSetup,
    Grid,
    GridSetup,
    Links,
    Outline,
    Setup,
    Study,
    Sweep,
    SweepPoint,
)

_TAKEN = {
    "grids": {"report", "logs", "benchmarks"},
    "experiments": {"present", "series.nc", "days.nc", EVALUATE, *METHODS},
}
"""Names that the results folder uses for other things."""


def load_study(path: Path | str) -> Study:
    """Read and check a config. It opens no file but those that it extends."""
    path = Path(path)
    config = _Config(in_one_currency(_read_chain(path)))
    outline = config.faults.validate(Outline, [f.only(Outline.model_fields) for f in config.files])
    grids = {name: grid for name in config.names("grids") if (grid := config.grid(name))}
    config.check_names(outline)
    if config.faults or outline is None:
        raise config.faults.error()

    experiments = {k: v for grid in grids.values() for k, v in grid.experiments.items()}
    main = [name for name in outline.experiments if not experiments[name].optional]
    optimised = [name for name in main if not experiments[name].fixed_plan]
    return Study(
        name=path.stem,
        title=outline.title or path.stem,
        description=outline.description,
        grids=grids,
        comparisons=outline.comparisons or (),
        headline=outline.headline or (optimised or main or list(experiments))[-1],
    )


def _read_chain(path: Path, later: tuple[Path, ...] = ()) -> list[Layer]:
    """The file and those that it extends, the furthest first."""
    file = read_layer(path)
    if (version := file.settings.get("format")) != FORMAT:
        cause = "is missing" if version is None else f"is {version!r}"
        raise InputError(f"{file.place(('format',))}: {cause}; this flexcep reads format {FORMAT}")
    if not isinstance(parent := file.settings.get("extends"), str):
        return [file]
    if not Path(parent).is_file():
        raise InputError(f"{file.place(('extends',))}: there is no file {parent} in {Path.cwd()}")
    if any(each.samefile(parent) for each in (path, *later)):
        raise InputError(f"{file.place(('extends',))}: {parent} extends itself")
    return [*_read_chain(Path(parent), (path, *later)), file]


@dataclass(frozen=True)
class _SweptLayer(Layer):
    """One value of a sweep, whose faults are reported at the sweep."""

    def place(self, keys: Keys) -> str:
        return f"{super().place(())}: {'.'.join(map(str, keys))}"


class _Config:
    """The files of a config, and the faults found in them so far."""

    def __init__(self, files: list[Layer]) -> None:
        self.files, self.faults = files, Faults()
        self.sweeps = {
            name: sweep
            for name in self.names("sweeps")
            if (sweep := self.faults.validate(Sweep, [f.under("sweeps", name) for f in files]))
        }

    def names(self, section: str) -> list[str]:
        entries = merge(self.files).get(section)
        return list(entries) if isinstance(entries, dict) else []

    def layers(self, grid: str, experiment: str | None = None) -> Iterator[Layer]:
        """File by file: the top, then the grid, then the experiment."""
        for file in self.files:
            top = file.only(file.settings.keys() - Outline.model_fields.keys())
            if experiment is None:
                yield from (top, file.under("grids", grid))
            else:
                yield from (at.only(Setup.model_fields) for at in (top, file.under("grids", grid)))
                yield file.under("experiments", experiment)

    def grid(self, grid: str) -> Grid | None:
        faults = self.faults
        setup = faults.validate(GridSetup, list(self.layers(grid)), Outline.model_fields)
        experiments: dict[str, Experiment] = {}
        written: dict[str, list[Layer]] = {}
        for name in self.names("experiments"):
            only_on = merge(layers := list(self.layers(grid, name))).get("only_on")
            named = list(map(str, only_on)) if isinstance(only_on, list) else []
            for other in named:
                faults.require(locate(layers, ("only_on",)), other, "grid", self.names("grids"))
            if grid in named or not named:
                written[name] = layers
                if own := faults.validate(ExperimentSetup, layers):
                    experiments[name] = Experiment(**dict(own))
        for name, sweep in self.sweeps.items():
            if sweep.of in experiments:
                experiments |= dict(self.points(name, sweep, written))
        self.check_links(grid, written)
        return Grid(setup.label or grid, setup, experiments, written) if setup else None

    def points(
        self, name: str, sweep: Sweep, written: dict[str, list[Layer]]
    ) -> Iterator[tuple[str, Experiment]]:
        """The experiments of a sweep on one grid. Their layers join those `written`."""
        file = next(file for file in reversed(self.files) if file.under("sweeps", name).settings)
        starts: tuple[str, ...] = (sweep.of,)
        for point, value in sweep.points(name):
            keys = reversed(sweep.setting.split("."))
            change = reduce(lambda inner, key: {key: inner}, keys, value)
            swept = _SweptLayer(file.file, change, file.lines, ("sweeps", name))
            layers = written.setdefault(point, [*written[sweep.of], swept])
            if own := self.faults.validate(ExperimentSetup, layers):
                marks = {
                    "description": f"{sweep.of} with {sweep.setting} = {value}",
                    "group": "",
                    "optional": sweep.optional,
                    "starts": () if own.fixed_plan else starts,
                    "sweep": SweepPoint.of(name, sweep.setting, value),
                }
                yield point, Experiment(**dict(own) | marks)
                starts = (sweep.of, point)

    def check_links(self, grid: str, written: dict[str, list[Layer]]) -> None:
        """Each experiment's starts and sources run on the grid, and none waits for itself."""
        faults, needs = self.faults, {}
        for name, layers in written.items():
            links = faults.validate(Links, [layer.only(Links.model_fields) for layer in layers])
            if links is None:
                continue
            needs[name], plan = links.needs, links.fixed_plan
            place = locate(layers, ("fixed_plan" if plan else "starts",))
            for other in links.needs:
                faults.require(place, other, f"experiment on grid {grid}", written)
            if plan:
                loads = merge([layer.under("large_loads") for layer in layers])
                for load in plan.co_site:
                    faults.require(place, load, "large load of this experiment", loads)
                loads |= merge([at.under("large_loads") for at in written.get(plan.of or "", [])])
                for load in plan.without:
                    faults.require(place, load, "large load of this experiment or its base", loads)
        try:
            TopologicalSorter(needs).prepare()
        except CycleError as error:
            place, circle = self.place("experiments", error.args[1][0]), error.args[1]
            faults.append(f"{place}: waits for its own plan: {' -> '.join(circle)}")

    def check_names(self, outline: Outline | None) -> None:
        """Names can be folders, and every name that the outline uses is known."""
        declared = self.names("experiments")
        experiments = [(name, self.place("experiments", name)) for name in declared]
        for name, sweep in self.sweeps.items():
            self.faults.require(self.place("sweeps", name, "of"), sweep.of, "experiment", declared)
            experiments += [(point, self.place("sweeps", name)) for point, _ in sweep.points(name)]
        grids = [(name, self.place("grids", name)) for name in self.names("grids")]
        for section, folders in (("grids", grids), ("experiments", experiments)):
            taken = set(_TAKEN[section])
            for name, place in folders:
                if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,99}", name):
                    cause = "names a folder, so use up to 100 letters, digits and _ . -"
                    self.faults.append(f"{place}: '{name}' {cause}")
                elif name.lower() in taken:
                    self.faults.append(f"{place}: the name '{name}' is taken, whatever its case")
                taken.add(name.lower())
        if outline:
            used = {self.place("headline"): outline.headline}
            for row, pair in enumerate(outline.comparisons or ()):
                used[self.place("comparisons", row, "baseline")] = pair.baseline
                used[self.place("comparisons", row, "alternative")] = pair.alternative
            for place, chosen in used.items():
                self.faults.require(place, chosen, "experiment", dict(experiments))

    def place(self, *keys: str | int) -> str:
        return locate(self.files, keys)
