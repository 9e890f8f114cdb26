"""The settings from which a case is built."""

import re
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    field_serializer,
    model_validator,
)

from flexcep.io.settings import Resource, Settings
from flexcep.study.config.currency import Cost, Currency, NonNegativeCost, PositiveCost, Rates
from flexcep.tables.currency import USD
from flexcep.tables.units import conversion, doubt

Fraction = Annotated[float, Field(ge=0, le=1)]
Rate = Annotated[float, Field(ge=0, lt=1)]


def _listed(value: object) -> object:
    return [value] if isinstance(value, str | int) else value


Files = Annotated[tuple[Path, ...], BeforeValidator(_listed)]


def _percentage(text: str) -> str:
    if not re.fullmatch(r"-?\d+(\.\d+)? ?%", text):
        raise ValueError("should be a percentage such as 25%")
    return text


class NetworkSettings(Settings):
    """The existing grid."""

    file: Path | None = Field(
        None,
        description="A MATPOWER `.m` or `.mat` file, a PSS/E `.raw` file, a PyPSA network (`.nc` "
        "or a CSV folder), a folder of case tables, or a case of the package matpower, as in "
        "`matpower:case118`.",
    )
    drop: Annotated[tuple[str, ...], BeforeValidator(_listed)] = Field(
        (),
        description="What may be changed in a PyPSA or PSS/E network because a case cannot state "
        "it: the names that its refusal gives, or `all`.",
    )
    builtin: Literal["ieee24", "activsg500"] | None = Field(
        None, description="A network that comes with flexcep, in place of `file`."
    )
    bus_table: Path | None = Field(
        None, description="A table that gives buses a `latitude`, `longitude`, `zone` or `name`."
    )
    generator_table: Path | None = Field(
        None,
        description="A table that gives each `generator`, by its name in the network, a `fuel` in "
        "place of the file's. A technology's name will do as a fuel.",
    )
    generator_fuels: dict[str, str | None] = Field(
        default_factory=dict,
        description="The technology of existing generators, by the fuel in the network file; "
        "null leaves them out. Without an entry, the technology whose name or `network_fuels` "
        "is that fuel.",
    )
    default_technology: str | None = Field(
        None, description="The technology of existing generators whose fuel is not given."
    )
    file_costs: bool = Field(
        False,
        description="Run each generator of a MATPOWER file at its own `gencost`, not at its "
        "technology's cost, and each DC line at its `dclinecost`. The generators and storage of "
        "case tables and of PyPSA networks always keep their figures.",
    )
    file_min_output: bool = Field(
        False,
        description="Hold each generator to its file's `PMIN`, or `PB` in PSS/E, in every period, "
        "not to its technology's `min_output`. No unit is ever switched off.",
    )
    idle_generators: bool = Field(
        False, description="Count generators that the file has out of service as capacity."
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.builtin is None):
            raise ValueError("give either file or builtin, and set the other to null if inherited")
        return self


class Technology(Settings):
    """A kind of generator, storage or large load: a row of a technology table."""

    kind: Literal["generator", "storage", "large_load"] = Field(
        "generator", description="What it is."
    )
    label: str = Field("", description="Its name in the report.")
    unit_mw: PositiveFloat | None = Field(
        None,
        description="The size of one unit. Needed for a large load; a generator without it is "
        "built in any amount, as storage always is.",
    )
    capex_per_kw: NonNegativeCost | None = Field(
        None, description="Investment in $/kW. Needed for what can be built."
    )
    fixed_om_per_kw_year: Cost = Field(0, description="Fixed cost of new capacity, in $/kW-year.")
    wacc: Rate | None = Field(None, description="The real cost of capital, such as 0.05.")
    recovery_years: PositiveFloat | None = Field(
        None, description="The years over which the investment is paid off."
    )
    variable_om_per_mwh: Cost = Field(
        0, description="Non-fuel running cost, in $/MWh. Negative for a load that earns."
    )
    fuel: str | None = Field(None, description="The fuel that a generator burns.")
    heat_rate: Annotated[float, Field(gt=0, le=100)] | None = Field(
        None, description="Fuel burnt, in MMBtu/MWh."
    )
    capture_rate: Fraction = Field(0, description="The share of the fuel's CO2 that is captured.")
    other_co2_t_per_mwh: Annotated[float, Field(ge=-50, le=50)] = Field(
        0, description="CO2 other than the fuel's, in t/MWh. Negative for direct air capture."
    )
    min_output: Fraction = Field(0, description="Minimum output, as a share of capacity.")
    ramp_per_hour: NonNegativeFloat | None = Field(
        None,
        description="The most that a generator's output changes in an hour, as a share of "
        "capacity. Without it, no limit.",
    )
    capacity_credit: Fraction | None = Field(
        None,
        description="The share of its capacity that counts towards `reserve_margin`. Storage and "
        "generators with a profile need one. That of other generators is 1 by default.",
    )
    resource: Resource | None = Field(
        None, description="The weather that limits a generator. Without it, always available."
    )
    hours: PositiveFloat | None = Field(
        None, description="Storage: the hours for which it delivers its full MW."
    )
    round_trip_efficiency: Annotated[float, Field(gt=0, le=1)] | None = Field(
        None,
        description="Storage: energy out over energy in. Its MW, in and out, and its costs are "
        "at the bus.",
    )
    size_factor: NonNegativeFloat = Field(
        1, description="Scales what may be built at every site. 0 rules the technology out."
    )
    network_fuels: str = Field(
        "", description="Fuels in network files that mean this technology, separated by spaces."
    )
    source: str = Field("", description="Where the figures come from.")


class Fuel(Settings):
    """A row of a fuel table."""

    price_per_mmbtu: Cost | None = Field(None, description="The price in $/MMBtu.")
    co2_kg_per_mmbtu: Annotated[float, Field(ge=-1000, le=1000)] | None = Field(
        None, description="CO2 from burning it, in kg/MMBtu. Needed by a limit on emissions."
    )
    source: str = Field("", description="Where the figures come from.")


class Transmission(Settings):
    """Branch ratings and candidate branches. Of figures by kV, a branch takes the nearest."""

    rating_factor: PositiveFloat = Field(
        1, description="Scales the rating of every branch, existing or candidate, but no cost."
    )
    parallel_candidates: bool = Field(
        False, description="Offer one more circuit, like the existing one, on every corridor."
    )
    candidate_tables: Files = Field((), description="Tables of further candidate branches.")
    link_tables: Files = Field(
        (), description="Tables of links, such as HVDC, beside those of the network file."
    )
    line_cost_per_mw_km: dict[PositiveFloat, NonNegativeCost] = Field(
        default_factory=dict, description="Investment in a line in $/MW-km, by kV."
    )
    transformer_cost_per_mw: dict[PositiveFloat, NonNegativeCost] = Field(
        default_factory=dict, description="Investment in a transformer in $/MW, by its higher kV."
    )
    reactance_ohm_per_km: dict[PositiveFloat, PositiveFloat] = Field(
        {230.0: 0.47, 345.0: 0.37},
        min_length=1,
        description="By kV. It gives the length of a line where that is not known.",
    )
    wacc: Rate = Field(0.05, description="The real cost of capital.")
    recovery_years: PositiveFloat = Field(
        40, description="The years over which the investment is paid off."
    )
    cost_factor: NonNegativeFloat = Field(1, description="Scales the cost of every candidate.")


class Security(Settings):
    """The outages that every period's dispatch must survive unchanged."""

    outages: Literal["none", "all"] | PositiveFloat = Field(
        "none",
        description="The branches, existing and candidate, that may go out singly: `all`, or a "
        "voltage in kV for those with an end at or above it.",
    )
    outage_tables: Files = Field(
        (), description="Tables of further outages, such as circuits that share towers."
    )
    emergency_rating: Literal["RATE_B", "RATE_C"] | None = Field(
        None, description="Which rating of a MATPOWER or PSS/E file holds after an outage."
    )
    emergency_factor: Annotated[float, Field(ge=1, le=100)] = Field(
        1,
        description="The rating after an outage as a multiple of the ordinary one, such as 1.25, "
        "for each branch that has none of its own.",
    )


class Tier(Settings):
    """A slice of a large load, from the end of the tier before it."""

    up_to: Annotated[float, Field(gt=0, le=1)] = Field(
        description="Where it ends, as a share of the load's size."
    )
    reliability: Fraction = Field(description="The share of its energy that must be served.")
    daily_reliability: Fraction = Field(
        0, description="The share of its energy that must be served on every single day."
    )
    cost_per_mwh: Cost = Field(
        0, description="The cost of its use in $/MWh, added to the technology's."
    )


def _ordered(tiers: tuple[Tier, ...]) -> tuple[Tier, ...]:
    if any(first.up_to >= then.up_to for first, then in pairwise(tiers)):
        raise ValueError("up_to must rise from tier to tier")
    if any(first.reliability < then.reliability for first, then in pairwise(tiers)):
        raise ValueError("reliability must not rise from tier to tier")
    if not tiers or tiers[-1].up_to != 1:
        raise ValueError("the last tier must have up_to: 1")
    return tiers


class LargeLoad(Settings):
    """How flexible a large load is, and how many units of it are mandated."""

    tiers: Annotated[tuple[Tier, ...], AfterValidator(_ordered)] = Field(
        (Tier(up_to=1, reliability=1),), description="Its tiers. By default it is inflexible."
    )
    min_units: NonNegativeInt = Field(0, description="The fewest units to build over all sites.")
    max_units: NonNegativeInt | None = Field(None, description="The most units to build.")
    whole_units: bool = Field(True, description="False lets a site take any size up to its most.")

    @model_validator(mode="after")
    def _range(self) -> Self:
        if self.max_units is not None and self.max_units < self.min_units:
            raise ValueError(f"max_units ({self.max_units}) is under min_units ({self.min_units})")
        return self


class Limit(Settings):
    """A ceiling on a weighted sum of the year's expected generation and large-load use."""

    max_per_year: float | Annotated[str, AfterValidator(_percentage)] = Field(
        union_mode="left_to_right",
        description="The ceiling: a number, or a percentage (`25%`) of the sum that the existing "
        "system reaches with nothing built and no limits.",
    )
    emissions: bool = Field(False, description="Weigh each technology by its net CO2, in t/MWh.")
    per_mwh: dict[str, float] = Field(
        default_factory=dict,
        description="Weights by technology, added to any CO2. Negative weights and a negative "
        "ceiling make a floor.",
    )
    penalty: NonNegativeCost | None = Field(
        None, description="The price in $ of a unit of excess. Without it the limit is hard."
    )
    label: str = Field("", description="Its name in the report.")
    unit: str = Field("", description="Its unit in the report. That of CO2 is t.")

    @property
    def share(self) -> float | None:
        """The ceiling as a share of the value before expansion, if it is given so."""
        ceiling = self.max_per_year
        return float(ceiling.rstrip(" %")) / 100 if isinstance(ceiling, str) else None

    @model_validator(mode="after")
    def _counts_something(self) -> Self:
        if not self.emissions and not self.per_mwh:
            raise ValueError("counts nothing: set emissions to true, or give per_mwh")
        if self.emissions and (doubt(self.unit) or conversion(self.unit, "t") not in (None, 1)):
            raise ValueError(f"counts CO2 in t, not {self.unit}; give max_per_year and unit in t")
        return self


class CapacityLimit(Settings):
    """A ceiling or a floor on a weighted sum of capacity, existing and new."""

    per_mw: dict[str, float] = Field(
        min_length=1, description="Weights by technology of generator, storage or large load."
    )
    zones: Annotated[tuple[str, ...], BeforeValidator(_listed)] = Field(
        (), description="The zones in which it counts. All by default."
    )
    max_mw: float | None = Field(None, description="The ceiling.")
    min_mw: float | None = Field(None, description="The floor, in place of `max_mw`.")

    @model_validator(mode="after")
    def _one_side(self) -> Self:
        if (self.max_mw is None) == (self.min_mw is None):
            raise ValueError("give either max_mw or min_mw")
        return self


class Assets(Settings):
    """What exists and what may be built, and where."""

    currency: Currency = Field(
        USD,
        description="The ISO code of the study's one currency, for which `$` stands on this page. "
        "Only at the top of the file.",
    )
    network: NetworkSettings = Field(description="The existing grid.")
    technology_tables: Files = Field(
        tuple(
            Path("resources", f"{name}.csv") for name in ("generators", "storage", "large_loads")
        ),
        description="Tables with a row per `technology`. A later table's cells replace an "
        "earlier one's.",
    )
    technologies: dict[str, Technology] = Field(
        default_factory=dict, description="Changes to the tables' technologies, and new ones."
    )
    site_tables: Files = Field((), description="Tables of the sites where things may be built.")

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

    exchange_rates: Rates = Field(
        default_factory=dict,
        description="What one unit of another currency is worth in the study's, as in "
        "`{USD: 0.9}`. It converts the built-in costs, technologies and fuels with a column "
        "`currency`, and those of an extended config. Without it such costs are "
        "refused where they are used. Only at the top of the file.",
    )
    fuel_tables: Files = Field(
        (Path("resources", "fuels.csv"),), description="Tables with a row per `fuel`."
    )
    fuels: dict[str, Fuel] = Field(
        default_factory=dict, description="Changes to the tables' fuels, and new ones."
    )
    transmission: Transmission = Field(
        Transmission(), description="Branch ratings and candidate branches."
    )
    security: Security = Field(Security(), description="Outages and emergency ratings.")
    large_loads: dict[str, LargeLoad] = Field(
        default_factory=dict,
        description="The large-load technologies that may be built. Sites of others are ignored.",
    )
    limits: dict[str, Limit] = Field(default_factory=dict, description="Yearly limits, by name.")
    capacity_limits: dict[str, CapacityLimit] = Field(
        default_factory=dict, description="Limits on capacity across buses, by name."
    )
    reserve_margin: Annotated[float, Field(gt=-1, le=1)] | None = Field(
        None,
        description="The share, such as 0.15, by which capacity times its `capacity_credit` must "
        "exceed the peak of the whole series plus the firm share of each tier of the large loads.",
    )
    lost_load_cost: PositiveCost | None = Field(
        None,
        description="The cost of shed load, in $/MWh. By default that of a PyPSA network's "
        "load-shedding generators, or else 10,000 US dollars.",
    )
    tier_shortfall_cost: NonNegativeCost | None = Field(
        None,
        description="The price in $/MWh of serving a tier less than its reliability. Without it "
        "tiers are hard.",
    )
