"""The settings from which a case is built."""

import re
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    field_serializer,
    model_validator,
)

from flexcep.io.settings import Resource, Settings
from flexcep.study.config.currency import Currency, Rates
from flexcep.tables.currency import USD
from flexcep.tables.units import ambiguity, conversion

Fraction = Annotated[float, Field(ge=0, le=1)]
Rate = Annotated[float, Field(ge=0, lt=1)]


Item = TypeVar("Item")


class Schema(Settings):
    """Settings whose docstrings are their descriptions in the manual."""

    model_config = ConfigDict(use_attribute_docstrings=True)


def _listed(value: object) -> object:
    return () if value is None else [value] if isinstance(value, str | int) else value


Listed = Annotated[tuple[Item, ...], BeforeValidator(_listed)]
"""A list, for which its one item may stand, or null if it has none."""


def hook_file(hook: str) -> Path:
    if not (parts := re.fullmatch(r"(.+\.py)(:\w+)?", hook)):
        raise ValueError("should be FILE.py or FILE.py:FUNCTION")
    return Path(parts[1])


Hook = Annotated[str, AfterValidator(lambda hook: hook_file(hook) and hook)]


def _percentage(text: str) -> str:
    if not re.fullmatch(r"-?\d+(\.\d+)? ?%", text):
        raise ValueError("should be a percentage such as 25%")
    return text


class NetworkSettings(Schema):
    """The existing grid."""

    file: Path | None = None
    """A MATPOWER `.m` or `.mat` file, a PSS/E `.raw` file, a PyPSA network (`.nc` or a CSV folder),
    a folder of case tables, or a case of the package matpower, as in `matpower:case118`."""
    drop: Listed[str] = ()
    """What may be changed in a PyPSA or PSS/E network because a case cannot state it: the names
    that its refusal gives, or `all`."""
    builtin: Literal["ieee24", "activsg500"] | None = None
    """A network that comes with flexcep, in place of `file`."""
    bus_table: Path | None = None
    """A table that gives buses a `latitude`, `longitude`, `zone` or `name`."""
    generator_table: Path | None = None
    """A table that gives each `generator`, by its name in the network, a `fuel` in place of the
    file's. A technology's name will do as a fuel."""
    generator_fuels: dict[str, str | None] = Field(default_factory=dict)
    """The technology of existing generators, by the fuel in the network file; null leaves them out.
    Without an entry, the technology whose name or `network_fuels` is that fuel."""
    default_technology: str | None = None
    """The technology of existing generators whose fuel is not given."""
    file_costs: bool = False
    """Run each generator of a MATPOWER file at its own `gencost`, not at its technology's cost, and
    each DC line at its `dclinecost`. The generators and storage of case tables and of PyPSA
    networks always keep their figures."""
    file_min_output: bool = False
    """Hold each generator to its file's `PMIN`, or `PB` in PSS/E, in every period, not to its
    technology's `min_output`. No unit is ever switched off."""
    idle_generators: bool = False
    """Count generators that the file has out of service as capacity."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.builtin is None):
            raise ValueError("give either file or builtin, and set the other to null if inherited")
        return self


class Technology(Schema):
    """A kind of generator, storage or large load: a row of a technology table."""

    kind: Literal["generator", "storage", "large_load"] = "generator"
    """What it is."""
    label: str = ""
    """Its name in the report."""
    unit_mw: PositiveFloat | None = None
    """The size of one unit. Needed for a large load; a generator without it is built in any amount,
    as storage always is."""
    capex_per_kw: NonNegativeFloat | None = None
    """Investment in $/kW. Needed for what can be built."""
    fixed_om_per_kw_year: float = 0
    """Fixed cost of new capacity, in $/kW-year."""
    wacc: Rate | None = None
    """The real cost of capital, such as 0.05."""
    recovery_years: PositiveFloat | None = None
    """The years over which the investment is paid off."""
    variable_om_per_mwh: float = 0
    """Non-fuel running cost, in $/MWh. Negative for a load that earns."""
    fuel: str | None = None
    """The fuel that a generator burns."""
    heat_rate: Annotated[float, Field(gt=0, le=100)] | None = None
    """Fuel burnt, in MMBtu/MWh."""
    capture_rate: Fraction = 0
    """The share of the fuel's CO2 that is captured."""
    other_co2_t_per_mwh: Annotated[float, Field(ge=-50, le=50)] = 0
    """CO2 other than the fuel's, in t/MWh. Negative for direct air capture."""
    min_output: Fraction = 0
    """Minimum output, as a share of capacity."""
    ramp_per_hour: NonNegativeFloat | None = None
    """The most that a generator's output changes in an hour, as a share of capacity. Without it, no
    limit."""
    capacity_credit: Fraction | None = None
    """The share of its capacity that counts towards `reserve_margin`. Storage and generators with a
    profile need one. That of other generators is 1 by default."""
    resource: Resource | None = None
    """The weather that limits a generator. Without it, always available."""
    hours: PositiveFloat | None = None
    """Storage: the hours for which it delivers its full MW."""
    round_trip_efficiency: Annotated[float, Field(gt=0, le=1)] | None = None
    """Storage: energy out over energy in. Its MW, in and out, and its costs are at the bus."""
    size_factor: NonNegativeFloat = 1
    """Scales what may be built at every site. 0 rules the technology out."""
    network_fuels: str = ""
    """Fuels in network files that mean this technology, separated by spaces."""
    source: str = ""
    """Where the figures come from."""


class Fuel(Schema):
    """A row of a fuel table."""

    price_per_mmbtu: float | None = None
    """The price in $/MMBtu."""
    co2_kg_per_mmbtu: Annotated[float, Field(ge=-1000, le=1000)] | None = None
    """CO2 from burning it, in kg/MMBtu. Needed by a limit on emissions."""
    source: str = ""
    """Where the figures come from."""


class Transmission(Schema):
    """Branch ratings and candidate branches. Of figures by kV, a branch takes the nearest."""

    rating_factor: PositiveFloat = 1
    """Scales the rating of every branch, existing or candidate, but no cost."""
    parallel_candidates: bool = False
    """Offer one more circuit, like the existing one, on every corridor that has a branch with a
    rating and a positive reactance."""
    candidate_tables: Listed[Path] = ()
    """Tables of further candidate branches."""
    link_tables: Listed[Path] = ()
    """Tables of links, such as HVDC, beside those of the network file."""
    line_cost_per_mw_km: dict[PositiveFloat, NonNegativeFloat] = Field(default_factory=dict)
    """Investment in a line in $/MW-km, by kV."""
    transformer_cost_per_mw: dict[PositiveFloat, NonNegativeFloat] = Field(default_factory=dict)
    """Investment in a transformer in $/MW, by its higher kV."""
    reactance_ohm_per_km: dict[PositiveFloat, PositiveFloat] = Field(
        {230.0: 0.47, 345.0: 0.37}, min_length=1
    )
    """By kV. It gives the length of a line where that is not known."""
    wacc: Rate = 0.05
    """The real cost of capital."""
    recovery_years: PositiveFloat = 40
    """The years over which the investment is paid off."""
    cost_factor: NonNegativeFloat = 1
    """Scales the cost of every candidate."""


class Security(Schema):
    """The outages that every period's dispatch must survive unchanged."""

    outages: Literal["none", "all"] | PositiveFloat = "none"
    """The branches, existing and candidate, that may go out singly: `all`, or a voltage in kV for
    those with an end at or above it."""
    outage_tables: Listed[Path] = ()
    """Tables of further outages, such as circuits that share towers."""
    emergency_rating: Literal["RATE_B", "RATE_C"] | None = None
    """Which rating of a MATPOWER or PSS/E file holds after an outage."""
    emergency_factor: Annotated[float, Field(ge=1, le=100)] = 1
    """The rating after an outage as a multiple of the ordinary one, such as 1.25, for each branch
    that has none of its own."""


class Tier(Schema):
    """A slice of a large load, from the end of the tier before it."""

    up_to: Annotated[float, Field(gt=0, le=1)]
    """Where it ends, as a share of the load's size."""
    reliability: Fraction
    """The share of its energy that must be served."""
    daily_reliability: Fraction = 0
    """The share of its energy that must be served on every single day."""
    cost_per_mwh: float = 0
    """The cost of its use in $/MWh, added to the technology's."""


def _ordered(tiers: tuple[Tier, ...]) -> tuple[Tier, ...]:
    if any(first.up_to >= then.up_to for first, then in pairwise(tiers)):
        raise ValueError("up_to must rise from tier to tier")
    if any(first.reliability < then.reliability for first, then in pairwise(tiers)):
        raise ValueError("reliability must not rise from tier to tier")
    if not tiers or tiers[-1].up_to != 1:
        raise ValueError("the last tier must have up_to: 1")
    return tiers


class LargeLoad(Schema):
    """How flexible a large load is, and how many units of it are mandated."""

    tiers: Annotated[tuple[Tier, ...], AfterValidator(_ordered)] = (Tier(up_to=1, reliability=1),)
    """Its tiers. By default it is inflexible."""
    min_units: NonNegativeInt = 0
    """The fewest units to build over all sites."""
    max_units: NonNegativeInt | None = None
    """The most units to build."""
    whole_units: bool = True
    """False lets a site take any size up to its most."""

    @model_validator(mode="after")
    def _range(self) -> Self:
        if self.max_units is not None and self.max_units < self.min_units:
            raise ValueError(f"max_units ({self.max_units}) is under min_units ({self.min_units})")
        return self


class Limit(Schema):
    """A ceiling on a weighted sum of the year's expected generation and large-load use."""

    max_per_year: float | Annotated[str, AfterValidator(_percentage)] = Field(
        union_mode="left_to_right"
    )
    """The ceiling: a number, or a percentage (`25%`) of the sum that the existing system reaches
    with nothing built and no limits."""
    emissions: bool = False
    """Weigh each technology by its net CO2, in t/MWh."""
    per_mwh: dict[str, float] = Field(default_factory=dict)
    """Weights by technology, added to any CO2. Negative weights and a negative ceiling make a
    floor."""
    penalty: NonNegativeFloat | None = None
    """The price in $ of a unit of excess. Without it the limit is hard."""
    label: str = ""
    """Its name in the report."""
    unit: str = ""
    """Its unit in the report. That of CO2 is t."""

    @property
    def share(self) -> float | None:
        """The ceiling as a share of the value before expansion, if it is given so."""
        ceiling = self.max_per_year
        return float(ceiling.rstrip(" %")) / 100 if isinstance(ceiling, str) else None

    @model_validator(mode="after")
    def _counts_something(self) -> Self:
        if not self.emissions and not self.per_mwh:
            raise ValueError("counts nothing: set emissions to true, or give per_mwh")
        if self.emissions and (ambiguity(self.unit) or conversion(self.unit, "t") not in (None, 1)):
            raise ValueError(f"counts CO2 in t, not {self.unit}; give max_per_year and unit in t")
        return self


class CapacityLimit(Schema):
    """A ceiling or a floor on a weighted sum of capacity, existing and new."""

    per_mw: dict[str, float] = Field(min_length=1)
    """Weights by technology of generator, storage or large load."""
    zones: Listed[str] = ()
    """The zones in which it counts. All by default."""
    max_mw: float | None = None
    """The ceiling."""
    min_mw: float | None = None
    """The floor, in place of `max_mw`."""

    @model_validator(mode="after")
    def _one_side(self) -> Self:
        if (self.max_mw is None) == (self.min_mw is None):
            raise ValueError("give either max_mw or min_mw")
        return self


class Assets(Schema):
    """What exists and what may be built, and where."""

    currency: Currency = USD
    """The ISO code of the study's one currency, for which `$` stands on this page. Only at the top
    of the file."""
    network: NetworkSettings
    """The existing grid."""
    technology_tables: Listed[Path] = tuple(
        Path("resources", f"{name}.csv") for name in ("generators", "storage", "large_loads")
    )
    """Tables with a row per `technology`. A later table's cells replace an earlier one's."""
    technologies: dict[str, Technology] = Field(default_factory=dict)
    """Changes to the tables' technologies, and new ones."""
    site_tables: Listed[Path] = ()
    """Tables of the sites where things may be built."""

    def files(self) -> list[Path]:
        """The user's files that these settings name."""
        network = self.network.file
        files = [self.network.bus_table, self.network.generator_table]
        files += [*self.technology_tables, *self.site_tables]
        if network and network.is_dir():
            files += sorted(network.glob("[!.~]*.*"))
        elif not str(network).startswith("matpower:"):
            files.append(network)
        return list(dict.fromkeys(filter(None, files)))

    @field_serializer("technologies", "fuels", check_fields=False)
    def _only_changes(self, rows: dict[str, Settings]) -> dict[str, Any]:
        """What is set and can alter a case, so that a new label reruns nothing."""
        words = {"label", "source"}
        changes = {
            name: row.model_dump(exclude_unset=True, exclude=words) for name, row in rows.items()
        }
        return {name: change for name, change in changes.items() if change}


class Assumptions(Assets):
    """All that a case holds but its days."""

    exchange_rates: Rates = Field(default_factory=dict)
    """What one unit of another currency is worth in the study's, as in `{USD: 0.9}`. It converts
    the built-in costs, technologies and fuels with a column `currency`, and those of an extended
    config. Without it such costs are refused where they are used. Only at the top of the file."""
    fuel_tables: Listed[Path] = (Path("resources", "fuels.csv"),)
    """Tables with a row per `fuel`."""
    fuels: dict[str, Fuel] = Field(default_factory=dict)
    """Changes to the tables' fuels, and new ones."""
    transmission: Transmission = Transmission()
    """Branch ratings and candidate branches."""
    security: Security = Security()
    """Outages and emergency ratings."""
    large_loads: dict[str, LargeLoad] = Field(default_factory=dict)
    """The large-load technologies that may be built. Sites of others are ignored."""
    limits: dict[str, Limit] = Field(default_factory=dict)
    """Yearly limits, by name."""
    capacity_limits: dict[str, CapacityLimit] = Field(default_factory=dict)
    """Limits on capacity across buses, by name."""
    reserve_margin: Annotated[float, Field(gt=-1, le=1)] | None = None
    """The share, such as 0.15, by which capacity times its `capacity_credit` must exceed the peak
    of the whole series plus the firm share of each tier of the large loads."""
    lost_load_cost: PositiveFloat | None = None
    """The cost of shed load, in $/MWh. By default that of a PyPSA network's load-shedding
    generators, or else 10,000 US dollars."""
    tier_shortfall_cost: NonNegativeFloat | None = None
    """The price in $/MWh of serving a tier less than its reliability. Without it tiers are hard."""
    hooks: Listed[Hook] = ()
    """Your own linear constraints and costs in Pyomo, each as `FILE.py` or `FILE.py:FUNCTION`. The
    function, by default `hook(model, case)`, is run on the finished case, for each set of days."""

    def files(self) -> list[Path]:
        tables = [*self.transmission.candidate_tables, *self.transmission.link_tables]
        tables += [*self.fuel_tables, *self.security.outage_tables]
        return [*super().files(), *tables, *map(hook_file, self.hooks)]
