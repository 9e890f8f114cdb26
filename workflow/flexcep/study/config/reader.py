"""Read a study's config, work out each experiment's settings, and report all faults together."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from flexcep.errors import InputError
from flexcep.methods.registry import METHODS
from flexcep.study.config.currency import in_one_currency
from flexcep.study.config.document import Keys, Layer, locate, merge, read_layer
from flexcep.study.config.faults import explain, suggest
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

Model = TypeVar("Model", bound=BaseModel)

_NAME = r"[A-Za-z0-9][A-Za-z0-9_.-]{0,99}"
_TAKEN = {
    "grids": {"report", "logs", "benchmarks"},
    "experiments": {"present", "series.nc", "days.nc", EVALUATE, *METHODS},
}
"""Names that the results folder uses for other things."""


def load_study(path: Path | str) -> Study:
    """Read and check a config. It opens no file but those that it extends."""
    path = Path(path)
    config = _Config(in_one_currency(_read_chain(path)))
    outline = config.check(Outline, config.outline)
    grids = {name: config.grid(name) for name in config.names("grids")}
    config.check_references(grids)
    if config.faults or outline is None:
        raise InputError(*dict.fromkeys(config.faults))

    checked = {name: grid for name, grid in grids.items() if grid}
    experiments = {k: v for grid in checked.values() for k, v in grid.experiments.items()}
    main = [name for name in outline.experiments if not experiments[name].optional]
    optimised = [name for name in main if not experiments[name].fixed_plan]
    return Study(
        name=path.stem,
        title=outline.title or path.stem,
        description=outline.description,
        grids=checked,
        comparisons=outline.comparisons or (),
        headline=outline.headline or (optimised or main or list(experiments))[-1],
    )


def _read_chain(path: Path) -> list[Layer]:
    """The file and those that it extends, the furthest first."""
    files = [read_layer(path)]
    while True:
        top = files[0]
        if (version := top.settings.get("format")) != FORMAT:
            cause = "is missing" if version is None else f"is {version!r}"
            raise InputError(
                f"{top.place(('format',))}: {cause}; this flexcep reads format {FORMAT}"
            )
        if not isinstance(parent := top.settings.get("extends"), str):
            return files
        if not Path(parent).is_file():
            raise InputError(
                f"{top.place(('extends',))}: there is no file {parent} in {Path.cwd()}"
            )
        if any(file.file.samefile(parent) for file in files):
            raise InputError(f"{top.place(('extends',))}: {parent} extends itself")
        files.insert(0, read_layer(Path(parent)))


@dataclass(frozen=True)
class _SweptLayer(Layer):
    """One value of a sweep, whose faults are reported at the sweep."""

    def place(self, keys: Keys) -> str:
        return f"{super().place(())}: {'.'.join(map(str, keys))}"


@dataclass
class _Config:
    """The files of a config, and the faults found in them so far."""

    files: list[Layer]
    faults: list[str] = field(default_factory=list)

    @property
    def outline(self) -> list[Layer]:
        return [file.only(Outline.model_fields) for file in self.files]

    def check(self, model: type[Model], layers: Sequence[Layer]) -> Model | None:
        settings = merge(layers)
        try:
            return model.model_validate(settings)
        except ValidationError as error:
            for keys, cause in explain(error, model, settings, Outline.model_fields):
                self.faults.append(f"{locate(layers, keys)}: {cause}")
            return None

    def names(self, section: str) -> list[str]:
        entries = merge(self.outline).get(section)
        return list(entries) if isinstance(entries, dict) else []

    def layers(self, grid: str, experiment: str | None = None) -> list[Layer]:
        """File by file: the top, then the grid, then the experiment."""
        layers = []
        for file in self.files:
            layers += [file.only(file.settings.keys() - Outline.model_fields.keys())]
            layers += [file.under("grids", grid)]
            if experiment is not None:
                layers[-2:] = [layer.only(Setup.model_fields) for layer in layers[-2:]]
                layers += [file.under("experiments", experiment)]
        return layers

    def grid(self, name: str) -> Grid | None:
        setup = self.check(GridSetup, self.layers(name))
        experiments: dict[str, Experiment] = {}
        written: dict[str, list[Layer]] = {}
        for experiment in self.names("experiments"):
            only_on = merge(layers := self.layers(name, experiment)).get("only_on")
            if isinstance(only_on, list) and only_on and name not in map(str, only_on):
                continue
            written[experiment] = layers
            if own := self.check(ExperimentSetup, layers):
                experiments[experiment] = Experiment(**dict(own))
        self.check_links(name, written)
        for sweep_name, sweep in self.sweeps():
            if sweep.of in experiments:
                experiments |= self.points(sweep_name, sweep, written)
        return Grid(setup.label or name, setup, experiments, written) if setup else None

    def sweeps(self) -> Iterator[tuple[str, Sweep]]:
        for name in self.names("sweeps"):
            if sweep := self.check(Sweep, [file.under("sweeps", name) for file in self.files]):
                yield name, sweep

    def points(
        self, name: str, sweep: Sweep, written: dict[str, list[Layer]]
    ) -> dict[str, Experiment]:
        """The experiments of a sweep on one grid. Their layers join those `written`."""
        file = next(file for file in reversed(self.files) if file.under("sweeps", name).settings)
        points: dict[str, Experiment] = {}
        for point, value in _point_values(name, sweep):
            change = value
            for key in reversed(sweep.setting.split(".")):
                change = {key: change}
            swept = _SweptLayer(file.file, file.lines, ("sweeps", name), change)
            layers = [*written[sweep.of], swept]
            written.setdefault(point, layers)
            if own := self.check(ExperimentSetup, layers):
                marks: dict[str, Any] = {
                    "description": f"{sweep.of} with {sweep.setting} = {value}",
                    "group": "",
                    "optional": sweep.optional,
                    "starts": () if own.fixed_plan else (sweep.of, *list(points)[-1:]),
                    "sweep": SweepPoint(name, sweep.setting, _typed(value)),
                }
                points[point] = Experiment(**dict(own) | marks)
        return points

    def check_links(self, grid: str, written: dict[str, list[Layer]]) -> None:
        """Each experiment's starts and sources run on the grid, and none waits for itself."""
        needs = {}
        for name, layers in written.items():
            links = self.check(Links, [layer.only(Links.model_fields) for layer in layers])
            if links is None:
                continue
            needs[name], plan = links.needs, links.fixed_plan
            place = locate(layers, ("fixed_plan" if plan else "starts",))
            for other in links.needs:
                if other not in written and other in self.names("experiments"):
                    self.faults.append(f"{place}: '{other}' does not run on grid {grid}")
                else:
                    self.known(place, other, "experiment", written)
            loads = merge([layer.under("large_loads") for layer in layers])
            for load in plan.co_site if plan else ():
                self.known(place, load, "large load of this experiment", loads)
            if plan and plan.without:
                base = written.get(plan.of or "", [])
                loads |= merge([layer.under("large_loads") for layer in base])
                for load in plan.without:
                    self.known(place, load, "large load of this experiment or its base", loads)
        try:
            TopologicalSorter(needs).prepare()
        except CycleError as error:
            circle = error.args[1]
            self.fault(("experiments", circle[0]), f"waits for its own plan: {' -> '.join(circle)}")

    def check_references(self, grids: dict[str, Grid | None]) -> None:
        """Names can be folders, and every name that the outline uses is known."""
        experiments = self.names("experiments")
        entries = [("grids", "grids", name, name) for name in grids]
        entries += [("experiments", "experiments", name, name) for name in experiments]
        for name, sweep in self.sweeps():
            self.known(self.place("sweeps", name, "of"), sweep.of, "experiment", experiments)
            entries += [("experiments", "sweeps", name, p) for p, _ in _point_values(name, sweep)]
        seen = set()
        for kind, section, key, name in entries:
            if not re.fullmatch(_NAME, name):
                cause = "names a folder, so use up to 100 letters, digits and _ . -"
                self.fault((section, key), f"'{name}' {cause}")
            elif name.lower() in _TAKEN[kind] or (kind, name.lower()) in seen:
                self.fault((section, key), f"the name '{name}' is taken, whatever its case")
            seen.add((kind, name.lower()))

        outline = merge(self.outline)
        for name in experiments:
            only_on = merge([file.under("experiments", name) for file in self.files]).get("only_on")
            for grid in only_on if isinstance(only_on, list) else ():
                self.known(self.place("experiments", name, "only_on"), grid, "grid", grids)
        known = [name for kind, _, _, name in entries if kind == "experiments"]
        self.known(self.place("headline"), outline.get("headline"), "experiment", known)
        comparisons = outline.get("comparisons")
        for row, pair in enumerate(comparisons if isinstance(comparisons, list) else ()):
            for key in ("baseline", "alternative") if isinstance(pair, dict) else ():
                self.known(self.place("comparisons", row, key), pair.get(key), "experiment", known)

    def known(self, place: str, name: object, what: str, choices: Iterable[str]) -> None:
        if isinstance(name, str | int) and str(name) not in choices:
            self.faults.append(f"{place}: '{name}' is no {what}{suggest(name, choices)}")

    def place(self, *keys: str | int) -> str:
        return locate(self.files, keys)

    def fault(self, keys: Keys, cause: str) -> None:
        self.faults.append(f"{locate(self.files, keys)}: {cause}")


def _point_values(name: str, sweep: Sweep) -> list[tuple[str, Any]]:
    """The name and the value of each point."""
    if isinstance(sweep.values, dict):
        return [(f"{name}_{label}", value) for label, value in sweep.values.items()]
    points = []
    for number, value in enumerate(sweep.values, 1):
        label = str(
            number if isinstance(value, list | dict) else "null" if value is None else value
        )
        points.append(
            (f"{name}_{re.sub(r'[^A-Za-z0-9.-]+', '_', label.replace('%', 'pct'))}", value)
        )
    return points


def _typed(value: Any) -> Any:
    """A swept value as a number, where it is one."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        return value
    return int(number) if number.is_integer() else number
