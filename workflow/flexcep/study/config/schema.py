"""A study: grids, the experiments on each, and how they are solved and compared."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from flexcep.methods.registry import DEFAULT, METHODS
from flexcep.study.config.assumptions import Assumptions, Rate, Schema
from flexcep.study.config.layers import Layer
from flexcep.study.scenarios.settings import DaySettings, PeriodHours, SeriesSettings

FORMAT = 1
EVALUATE = "evaluate"
"""The method of an experiment whose plan is fixed."""
WHOLE_YEAR_METHOD = "cuts"
"""The method that copes with hundreds of days."""
SITES, HEADROOM = "sites", "headroom"
HEADROOM_GRIDS = ("existing", "plan")
CURTAILMENT = (0.0, 0.0025, 0.005, 0.01)
"""The levels of Norris et al. (2025), after that of a firm load."""

if TYPE_CHECKING:
    Method = str
else:
    Method = Literal[tuple(METHODS)]
Solver = Literal["highs", "gurobi"]


class Solve(Schema):
    """How a plan is optimised. Cores, ranks and memory are set in the profile."""

    methods: tuple[Method, ...] = Field((DEFAULT,), min_length=1)
    """The methods to run on the representative days. Fixed plans, the full-year check and the
    whole-year solve take the plan of the first."""
    cluster_methods: tuple[Method, ...] = ()
    """Further methods that run only under a cluster's profile."""
    solver: Solver = "highs"
    """The solver."""
    gap: Rate = 0.005
    """The gap at which a solve stops, such as 0.005 for 0.5%."""
    time_limit: PositiveFloat | None = None
    """The seconds that a solve may take. A Slurm job's time caps it."""
    time_limits: dict[Method, PositiveFloat] = Field(default_factory=dict)
    """Overrides `time_limit` for single methods."""

    def seconds(self, method: str) -> float | None:
        """The time limit of one method."""
        own: dict[Any, float] = self.time_limits
        return own.get(method, self.time_limit)


class Year(Schema):
    """What is done on every day of the series, after the representative days."""

    solve: bool = True
    """Solve the experiment on all days by `cuts`, starting from its plan for the representative
    days. A fixed plan is put together from whole-year plans and evaluated."""
    period_hours: PeriodHours = 1
    """The hours that are averaged into one period of that solve and of the check."""
    gap: Rate | None = None
    """The gap at which that solve stops. By default `solve.gap`."""
    time_limit: PositiveFloat | None = None
    """The seconds that it may take. By default those that `solve` gives to `cuts`."""
    check: bool = False
    """Run the full-year check, which operates the plan for the representative days on all days."""
    extra_unserved_mwh: NonNegativeFloat = 1
    """A plan holds if it meets the hard limits and tiers, and its unserved energy exceeds that on
    the representative days by no more than this many MWh a year."""
    rounds: NonNegativeInt = 0
    """Above 0, it asks for a plan that holds on all days, and so turns `solve` on."""
    days_per_round: PositiveInt = 3
    """It has no effect, since the whole-year solve takes all days."""

    @property
    def is_solved(self) -> bool:
        return self.solve or self.rounds > 0


class Siting(Schema):
    """The siting questions that are asked of an experiment."""

    sites: tuple[str, ...] = ()
    """The large-load technologies whose sites are ranked."""
    ranked_on: Literal["year", "days"] = "year"
    """Rank them on the whole year if `year.solve` is on, or only on the representative `days`."""
    gap: Rate | None = None
    """The gap to which they are ranked. By default that of the solve."""
    time_limit: PositiveFloat | None = None
    """The seconds that a ranking may take. A Slurm job's time caps it."""
    headroom: tuple[Literal["existing", "plan"], ...] = ()
    """The grids on which headroom is found: what exists, and that with the experiment's plan. It is
    over all days if `year.solve` is on, and else over the representative days."""
    curtailment: tuple[Annotated[float, Field(ge=0, lt=1)], ...] = Field(CURTAILMENT, min_length=1)
    """The shares of the new load's yearly energy that may go unserved."""
    buses: tuple[str, ...] = ()
    """The buses to find it for. All by default."""
    min_kv: NonNegativeFloat | None = None
    """Leave out the buses of a lower voltage."""


class Setup(Assumptions):
    """Settings that may stand at the top of the file, in a grid or in an experiment."""

    series: SeriesSettings = SeriesSettings()
    """Hourly load and weather."""
    days: DaySettings = DaySettings()
    """The representative days."""
    solve: Solve = Solve()
    """Methods, gap and time."""
    year: Year = Year()
    """The whole-year solve and the full-year check."""
    siting: Siting = Siting()
    """Ranked sites and headroom."""


class GridSetup(Setup):
    """A network with its series. Every experiment runs on it."""

    label: str = ""
    """Its name in the report."""


class CoSited(Schema):
    """A plant or store that each unit of a large load brings to its bus."""

    technology: str
    """A generator or storage technology."""
    mw: PositiveFloat
    """Its size for each unit of the load."""


class FixedPlan(Schema):
    """A plan that is assembled and evaluated, not optimised. An empty one builds nothing."""

    of: str | None = None
    """The experiment whose plan is taken whole."""
    file: Path | None = None
    """A `plan.csv` to take whole, in place of `of`."""
    without: tuple[str, ...] = ()
    """Large loads to leave out of that plan. Their `min_units` then lapse."""
    add: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """For each experiment named, the technologies to copy from its plan."""
    co_site: dict[str, CoSited] = Field(default_factory=dict)
    """By large-load technology, what is built beside it."""

    @property
    def sources(self) -> list[str]:
        """The experiments whose plans it needs."""
        return list(dict.fromkeys([*filter(None, [self.of]), *self.add]))

    @model_validator(mode="after")
    def _one_base(self) -> Self:
        if self.of and self.file:
            raise ValueError("give of or file, not both")
        return self


class Links(Schema):
    """How an experiment depends on others."""

    starts: tuple[str, ...] = ()
    """Experiments whose plans it tries first. If it is a relaxation of one of them, its result
    never costs more than that one's."""
    fixed_plan: FixedPlan | None = None
    """Evaluate this plan."""

    @property
    def needs(self) -> list[str]:
        """The experiments whose plans must be known first."""
        return self.fixed_plan.sources if self.fixed_plan else list(self.starts)


class ExperimentSetup(Links, Setup):
    """One case on each grid, and what is done with it."""

    description: str = ""
    """A line for the report."""
    group: str = ""
    """Experiments of one group are shown side by side."""
    optional: bool = False
    """Run it only when its result is asked for by name."""
    only_on: tuple[str, ...] | None = Field(None, min_length=1)
    """The grids that it runs on. All by default."""

    @property
    def methods(self) -> tuple[str, ...]:
        """The methods that run on any machine. The first is the main one."""
        return (EVALUATE,) if self.fixed_plan else tuple(dict.fromkeys(self.solve.methods))

    @property
    def listed_methods(self) -> tuple[str, ...]:
        """The methods that run on a cluster."""
        further = () if self.fixed_plan else self.solve.cluster_methods
        return tuple(dict.fromkeys([*self.methods, *further]))

    @property
    def possible_methods(self) -> tuple[str, ...]:
        """The methods whose results can be asked for by name."""
        return (EVALUATE,) if self.fixed_plan else tuple(METHODS)

    @property
    def whole_year_method(self) -> str:
        """The method of its whole-year step."""
        return EVALUATE if self.fixed_plan else WHOLE_YEAR_METHOD

    @property
    def whole_year_gap(self) -> float:
        return self.solve.gap if self.year.gap is None else self.year.gap

    @property
    def plans_on_all_days(self) -> bool:
        """Whether it asks for the whole year and has all days, though maybe in longer periods."""
        return self.year.is_solved and self.days.is_all

    @property
    def has_whole_year_step(self) -> bool:
        """Whether it is repeated on all days after its representative days."""
        return self.year.is_solved and not self.is_own_whole_year

    @property
    def is_own_whole_year(self) -> bool:
        """Whether it has all days already, in periods as short as the year's."""
        return self.days.is_all and self.days.period_hours <= self.year.period_hours

    @property
    def is_checked(self) -> bool:
        """Whether the study includes its full-year check."""
        return self.year.check and not (self.year.is_solved and self.is_own_whole_year)

    @property
    def ranks_on_whole_year(self) -> bool:
        """Whether its sites are ranked on the case of its whole-year step."""
        return self.has_whole_year_step and self.siting.ranked_on == "year"


@dataclass(frozen=True)
class SweepPoint:
    """The sweep that an experiment is a point of, and its value there."""

    name: str
    setting: str
    value: Any

    @classmethod
    def of(cls, name: str, setting: str, value: Any) -> Self:
        """A value that is a number is kept as one."""
        with suppress(TypeError, ValueError):
            value = int(number) if (number := float(value)).is_integer() else number
        return cls(name, setting, value)


class Experiment(ExperimentSetup):
    """An experiment with all its settings on one grid."""

    sweep: SweepPoint | None = None


class Sweep(Schema):
    """Copies of an experiment, named `<sweep>_<value>`, that differ in one setting."""

    of: str
    """The experiment to copy."""
    setting: str
    """The setting, with dots: `limits.co2.max_per_year`."""
    values: tuple[Any, ...] | dict[str, Any] = Field(min_length=1, max_length=1000)
    """A list of values, or a mapping from name to value. Each point tries the plans of the
    experiment and of the point before, so list the tightest first."""
    optional: bool = False
    """Run a point only when it is asked for by name."""

    def points(self, name: str) -> list[tuple[str, Any]]:
        """The name and the value of each point."""
        if isinstance(self.values, dict):
            return [(f"{name}_{label}", value) for label, value in self.values.items()]
        points = []
        for number, value in enumerate(self.values, 1):
            label = number if isinstance(value, list | dict) else "null" if value is None else value
            label = re.sub(r"[^A-Za-z0-9.-]+", "_", str(label).replace("%", "pct"))
            points.append((f"{name}_{label}", value))
        return points


class Comparison(Schema):
    """What an alternative saves against a baseline."""

    title: str
    """Its title in the report."""
    baseline: str
    """An experiment."""
    alternative: str
    """Another experiment."""


class Outline(Schema):
    """The keys that stand only at the top of a file."""

    format: Literal[1]
    """The version of the config format."""
    extends: Path | None = None
    """A config to start from. This file overrides its settings."""
    title: str = ""
    """The report's title. The file's name by default."""
    description: str = ""
    """The report's opening words."""
    grids: dict[str, dict[str, Any]] = Field(min_length=1)
    """The grids, by name."""
    experiments: dict[str, dict[str, Any]] = Field(min_length=1)
    """The experiments, by name."""
    sweeps: dict[str, Sweep] = Field(default_factory=dict)
    """The sweeps, by name."""
    comparisons: tuple[Comparison, ...] | None = None
    """Costs to compare."""
    headline: str | None = None
    """The experiment that the report opens with. By default the last that is optimised and not
    optional."""


@dataclass(frozen=True)
class Grid:
    """A grid's own settings, and its experiments in the config's order, sweep points last."""

    label: str
    setup: Setup
    experiments: dict[str, Experiment]
    layers: dict[str, list[Layer]] = field(repr=False, compare=False)
    """Where each experiment's settings are written."""


@dataclass(frozen=True)
class Study:
    """A checked config, with every experiment's settings worked out on every grid."""

    name: str
    title: str
    description: str
    grids: dict[str, Grid]
    comparisons: tuple[Comparison, ...]
    headline: str
