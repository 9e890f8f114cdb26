"""The one statement of what a case holds: each column's type, unit, range and meaning."""

from dataclasses import dataclass
from functools import partial

from flexcep.tables.columns import Column

FORMAT = 1
MAX_TABLE_ROWS = 1_000_000
MAX_SERIES_VALUES = 200_000_000
"""Of demand, and of availability: days times periods times buses or profiles."""
MAX_MW = 1e8
CURRENCY = "USD"
"""Of a case that names none."""


@dataclass(frozen=True)
class TableSchema:
    name: str
    row: str
    """What one row is, and the table's dimension in NetCDF."""
    columns: tuple[Column, ...]
    keyed: bool = True
    """Whether the first column names the rows."""
    required: bool = False
    optional: bool = False
    """Whether the table is so often absent that it counts in a fingerprint only with rows."""

    @property
    def key(self) -> str:
        return self.columns[0].name


def _text(name: str, description: str, blank: str | None = None) -> Column:
    return Column(name, "text", description, blank=blank)


_number = partial(Column, kind="number")
_positive = partial(_number, low=0, above_low=True)
_power = partial(_number, unit="MW", low=0, high=MAX_MW)
_fraction = partial(_number, unit="fraction", low=0, high=1)
_count = partial(Column, kind="whole", unit="units", low=0, high=1e9)
_detail = partial(Column, blank="not known", optional=True, detail=True)

_BUS = _text("bus", "the bus that it is connected to")
_TECHNOLOGY = _text("technology", "its technology")
_EXISTING = _power(
    "existing_mw",
    description="the capacity in place, which pays no annual cost",
    no_limit="type 1e8",
)
_MAX_NEW = _power("max_new_mw", description="the most that may be built", no_limit="type 1e8")
_PENALTY = _number(
    "penalty", description="the price of a unit of excess", unit="$", low=0, blank="hard"
)
_NO_ROW = "leave out the limit and its terms"
_ANNUAL_COST = _number("annual_cost_per_mw", description="the cost of new capacity", unit="$/MW/y")

SETTINGS = (
    _positive("base_mva", description="the base of per-unit reactances", unit="MVA", high=1e6),
    _positive("period_hours", description="the length of a period", unit="h", high=8784),
    _positive("lost_load_cost", description="the cost of shed or spilled energy", unit="$/MWh"),
    _number(
        "tier_shortfall_cost",
        description="the price of serving a tier below its reliability",
        unit="$/MWh",
        low=0,
        blank="tiers are hard",
    ),
    _text("currency", "the ISO 4217 code of the money that $ stands for", blank=CURRENCY),
)

BUSES = TableSchema(
    "buses",
    "bus",
    (
        _text("bus", "the name that other tables know it by"),
        _detail("name", "text", "a name for people"),
        _detail("latitude", "number", "its position, north positive", "degrees", -90, 90),
        _detail("longitude", "number", "its position, east positive", "degrees", -180, 360),
        _detail("zone", "text", "its load zone"),
        _detail("base_kv", "number", "its nominal voltage", "kV", 0, 1e4),
    ),
    required=True,
)

BUS_DEMAND = _power("demand_mw", description="its demand", low=-MAX_MW, blank="0", default=0)
"""A further column of buses, in a folder that holds a network and no series."""

BRANCHES = TableSchema(
    "branches",
    "branch",
    (
        _text("branch", "its name"),
        _text("from_bus", "the bus that a positive flow leaves"),
        _text("to_bus", "the bus that a positive flow enters"),
        _number(
            "reactance_pu",
            description="its reactance on base_mva, which is not zero",
            unit="p.u.",
            low=-1e6,
            high=1e6,
        ),
        _power(
            "rating_mw",
            description="the most that it carries either way",
            above_low=True,
            blank="unlimited, on an existing branch",
            no_limit="leave it blank, or type 1e8 for a candidate",
        ),
        _number(
            "shift_deg",
            description="its phase shift",
            unit="degrees",
            low=-360,
            high=360,
            blank="0",
            default=0,
        ),
        Column("candidate", "flag", "whether it has yet to be built", blank="false"),
        _number(
            "annual_cost",
            description="the cost of a candidate, if built",
            unit="$/y",
            low=0,
            blank="0, on an existing branch",
        ),
        _power(
            "emergency_mw",
            description="its rating after an outage",
            above_low=True,
            blank="rating_mw",
            no_limit="type 1e8",
            optional=True,
        ),
    ),
)

OUTAGES = TableSchema(
    "outages",
    "outage_branch",
    (
        _text("outage", "its name; rows with one name go out together"),
        _text("branch", "a branch that it takes out, existing or candidate"),
    ),
    keyed=False,
    optional=True,
)

LINKS = TableSchema(
    "links",
    "link",
    (
        _text("link", "its name"),
        _text("from_bus", "the bus that sends"),
        _text("to_bus", "the bus that receives"),
        _EXISTING,
        _MAX_NEW,
        _ANNUAL_COST,
        _number(
            "cost_per_mwh", description="the cost of sending", unit="$/MWh", blank="0", default=0
        ),
        _fraction(
            "efficiency", description="the share that arrives", above_low=True, blank="1", default=1
        ),
        Column("reversible", "flag", "whether it can also send back", blank="true", default=1),
    ),
    optional=True,
)

GENERATORS = TableSchema(
    "generators",
    "generator",
    (
        _text("generator", "its name"),
        _BUS,
        _TECHNOLOGY,
        _EXISTING,
        _MAX_NEW,
        _power("unit_mw", description="the size of a new unit", above_low=True, blank="any size"),
        _ANNUAL_COST,
        _number("cost_per_mwh", description="the cost of output", unit="$/MWh"),
        _fraction(
            "min_output",
            description="its least output, as far as it is available",
            blank="0",
            default=0,
        ),
        _text("profile", "its column of the availability table", blank="always available"),
        _number(
            "ramp_per_hour",
            description="the most that its output changes in an hour, as a share of capacity",
            unit="fraction",
            low=0,
            high=1e6,
            blank="no limit",
            optional=True,
        ),
    ),
)

STORAGE = TableSchema(
    "storage",
    "storage",
    (
        _text("storage", "its name"),
        _BUS,
        _TECHNOLOGY,
        _EXISTING,
        _MAX_NEW,
        _positive("hours", description="the energy held per MW of capacity", unit="h", high=1e5),
        _fraction("charge_efficiency", description="the share of charge stored", above_low=True),
        _fraction(
            "discharge_efficiency", description="the share of discharge delivered", above_low=True
        ),
        _ANNUAL_COST,
        _number("cost_per_mwh", description="the cost of discharge", unit="$/MWh"),
    ),
)

LARGE_LOADS = TableSchema(
    "large_loads",
    "load",
    (
        _text("load", "its name"),
        _BUS,
        _text("technology", "its technology, which has tiers"),
        _power("unit_mw", description="the size of a unit", above_low=True),
        _count(
            "max_units",
            kind="number",
            description="the most that may be built, whole if they are",
            no_limit="type 1e6",
        ),
        _ANNUAL_COST,
        _number("cost_per_mwh", description="the cost of use, negative if it earns", unit="$/MWh"),
        Column(
            "whole_units",
            "flag",
            "whether it is built in whole units, or in any size",
            blank="true",
            default=1,
            optional=True,
        ),
    ),
)

_LOAD_TECHNOLOGY = _text("technology", "a technology of large loads")

TIERS = TableSchema(
    "tiers",
    "tier",
    (
        _LOAD_TECHNOLOGY,
        _fraction("up_to", description="the share of capacity where it ends", above_low=True),
        _fraction("reliability", description="the share of its energy that must be served"),
        _number(
            "cost_per_mwh",
            description="the cost of its use, added to the site's",
            unit="$/MWh",
            blank="0",
            default=0,
            optional=True,
        ),
        _fraction(
            "daily_reliability",
            description="the share of its energy that must be served on every day",
            blank="0",
            default=0,
            optional=True,
        ),
    ),
    keyed=False,
)

MANDATES = TableSchema(
    "mandates",
    "mandate",
    (
        _LOAD_TECHNOLOGY,
        _count("min_units", description="the fewest to build over all sites", blank="0", default=0),
        _count("max_units", description="the most to build over all sites", blank="no maximum"),
    ),
)

LIMITS = TableSchema(
    "limits",
    "limit",
    (
        _text("limit", "its name"),
        _number(
            "max_per_year",
            description="the most that its terms may add up to",
            unit="1/y",
            no_limit=_NO_ROW,
        ),
        _PENALTY,
    ),
)

LIMIT_TERMS = TableSchema(
    "limit_terms",
    "limit_term",
    (
        _text("limit", "the limit that it counts towards"),
        _text("technology", "a technology of generators or large loads"),
        _number("per_mwh", description="what a MWh made or used adds", unit="1/MWh"),
    ),
    keyed=False,
)

CAPACITY_LIMITS = TableSchema(
    "capacity_limits",
    "capacity_limit",
    (
        _text("limit", "its name"),
        _number(
            "max_mw",
            description="the most that its terms may add up to",
            unit="MW",
            no_limit=_NO_ROW,
        ),
        _number(
            "per_added_mw",
            description="the weight of a firm MW of the load that `headroom` adds",
            low=-1e6,
            high=1e6,
            blank="the largest weight that a large load would have at that bus",
            optional=True,
        ),
    ),
    optional=True,
)

CAPACITY_TERMS = TableSchema(
    "capacity_terms",
    "capacity_term",
    (
        _text("limit", "the capacity limit that it counts towards"),
        _text("technology", "a technology of generators, storage or large loads"),
        _text("zone", "the zone of buses in which it counts", blank="everywhere"),
        _number("per_mw", description="what a MW adds, existing or new", low=-1e6, high=1e6),
    ),
    keyed=False,
    optional=True,
)

OPERATION = {
    "output": "generators",
    "charge": "storage",
    "discharge": "storage",
    "level": "storage",
    "served": "large_loads",
    "shed": "buses",
    "spill": "buses",
    "flow": "branches",
    "sent": "links",
    "sent_back": "links",
}
"""The model's variables that a custom term may have, each with the table of its items."""
QUANTITIES = (*OPERATION, "demand", "availability", "custom", "capacity", "constant")
STAGES = ("investment", "day", "period")
SCOPES = ("investment", "day", "year", "cost")

_LOWER = _number("lower", description="the least that it may be", blank="no bound")
_UPPER = _number("upper", description="the most that it may be", blank="no bound")

CUSTOM_VARIABLES = TableSchema(
    "custom_variables",
    "custom_variable",
    (
        _text("variable", "its name"),
        _text("stage", "investment, or day or period if it has a value for each"),
        _LOWER,
        _UPPER,
        _positive("unit", description="what an investment is a multiple of", blank="any size"),
        _text("bus", "the bus into which it injects its value in MW", blank="none"),
    ),
    optional=True,
)

CUSTOM_CONSTRAINTS = TableSchema(
    "custom_constraints",
    "custom_constraint",
    (
        _text("constraint", "its name"),
        _text("scope", "investment, day or year; or cost, if its terms are added to the objective"),
        _LOWER,
        _UPPER,
        _PENALTY,
        _count(
            "periods", description="the periods of the day that it is for", unit="", blank="any"
        ),
    ),
    optional=True,
)

CUSTOM_TERMS = TableSchema(
    "custom_terms",
    "custom_term",
    (
        _text("constraint", "the constraint or cost that it counts towards"),
        _text("quantity", "a variable or series of a day, or custom, capacity or constant"),
        _text("item", "whose quantity: an asset, bus, profile or custom variable", blank="none"),
        _count("tier", description="the tier that is served, from 0", unit="", blank="none"),
        _count("period", description="its period, from 0", unit="", blank="none"),
        _text("times", "the asset whose capacity multiplies a series", blank="none"),
        _number("coefficient", description="what one of the quantity adds"),
    ),
    keyed=False,
    optional=True,
)

DAYS = TableSchema(
    "days",
    "day",
    (
        _text("day", "its name"),
        _fraction("probability", description="its share of the year", above_low=True),
        _detail("date", "text", "the date that it was taken from"),
    ),
    required=True,
)

TABLES = (
    BUSES,
    BRANCHES,
    OUTAGES,
    LINKS,
    GENERATORS,
    STORAGE,
    LARGE_LOADS,
    TIERS,
    MANDATES,
    LIMITS,
    LIMIT_TERMS,
    CAPACITY_LIMITS,
    CAPACITY_TERMS,
    CUSTOM_VARIABLES,
    CUSTOM_CONSTRAINTS,
    CUSTOM_TERMS,
    DAYS,
)

SERIES_KEYS = (
    _text("day", "a day of the days table"),
    Column("period", "whole", "the period's number in its day, from 0 or from 1", "", 0, 1e5),
)
SERIES = {
    "demand": _power("bus", description="the demand at a bus", low=-MAX_MW),
    "availability": _fraction("profile", description="the share of capacity that is available"),
}
"""The values of each series, named after its third dimension."""
