"""Parts of the case format that no method honours. A case that relies on one is refused."""

from functools import partial

from flexcep.tables.columns import Column, Records

CAUSE = "this version of flexcep does not model {}, and would solve another problem"

_OUTAGES, _EPOCHS = "plants that fail at random", "planning over several years"
_number = partial(Column, kind="number", blank="none", optional=True)
_EPOCH = Column("epoch", "text", _EPOCHS, blank="none", optional=True)
_YEARS = (
    _number("lead_years", description=_EPOCHS, default=0),
    _number("first_year", description=_EPOCHS),
    _number("last_year", description=_EPOCHS),
)

SETTINGS = dict.fromkeys(["max_eue_mwh", "max_lole_days"], "standards of adequacy") | dict.fromkeys(
    ["discount_rate", "planning_year", "risk_weight", "risk_tail"], _EPOCHS
)
TABLES = dict.fromkeys(["epochs", "epoch_costs"], _EPOCHS)
COLUMNS = {
    "branches": (
        _number("max_new_mw", description="upgrades of branches", default=0),
        _number("annual_cost_per_mw", description="the cost of an upgrade", detail=True),
        *_YEARS,
    ),
    "links": _YEARS,
    "generators": (
        _number("outage_rate", description=_OUTAGES, unit="fraction", default=0),
        _number("existing_units", description="the units that may fail", detail=True),
        _number("upkeep_per_mw", description="upkeep and early retirement"),
        *_YEARS,
    ),
    "storage": (
        Column("across_days", "flag", "storage from day to day", blank="false", optional=True),
        _number("loss_per_hour", description="standing losses", unit="fraction", default=0),
        _number("charge_share", description="a separate limit on charge", default=1),
        Column("inflow", "text", "inflow to storage", blank="none", optional=True),
        *_YEARS,
    ),
    "large_loads": _YEARS,
    "mandates": (_number("waiting_cost_per_mw", description="mandates that may wait"), _EPOCH),
    "limits": (_EPOCH,),
    "capacity_limits": (_EPOCH,),
    "days": (_EPOCH,),
}
"""By table, each described by what it asks for. A `detail` has no effect without another one."""


def refuse_unsupported(records: Records, table: str) -> None:
    """Take these columns out of a table that was read with them. Only blanks and defaults pass."""
    for column in COLUMNS.get(table, ()):
        if not column.detail and (said := column.says(records.frame[column.name])).any():
            cause = f"{CAUSE.format(column.description)}; remove the column to solve without it"
            records.refuse(column.name, said & (said.cumsum() == 1), cause)
        del records.frame[column.name]
