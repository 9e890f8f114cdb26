"""summary.json: its content for a plan, and writing and reading it for any command."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import xarray as xr

from flexcep.check import Audit
from flexcep.check.outages import Outages
from flexcep.errors import InputError
from flexcep.files import atomic_path
from flexcep.methods.outcome import Status
from flexcep.methods.progress import Progress
from flexcep.results.names import FORMAT, HEADROOM, SITES, SUMMARY


@dataclass(frozen=True, eq=False)
class Record:
    """How a run ended."""

    status: Status
    method: str
    seconds: float
    progress: Progress = field(default_factory=Progress)
    message: str = ""
    provenance: dict[str, Any] = field(default_factory=dict)


def summarise(record: Record, currency: str) -> dict[str, Any]:
    """Every key of a summary, with those that describe a plan left empty."""
    progress = record.progress
    return {
        "format": FORMAT,
        "status": record.status,
        "message": record.message,
        "method": record.method,
        "currency": currency,
        "lower_bound": _known(progress.lower),
        "upper_bound": _known(progress.upper),
        "gap": _known(progress.gap),
        "seconds": round(record.seconds, 3),
        "bound_sources": {"lower": progress.lower_source, "upper": progress.upper_source},
        "investment_cost": None,
        "operating_cost": None,
        "penalty_cost": None,
        "unserved_mwh": None,
        "shed_mwh": None,
        "limits": {},
        "tiers": [],
        "capacity_limits": {},
        "custom": {},
        "outages": None,
        "missed": [],
        "simultaneous_storage_mwh": None,
        "storage_waste": {},
        "warnings": [],
        "provenance": record.provenance,
    }


def describe_plan(
    checked: Audit, dispatch: xr.Dataset, planning_prices: Mapping[str, float]
) -> dict[str, Any]:
    """The keys of a summary that describe a plan."""
    prices = dispatch["limit_price"].to_series() if "limit_price" in dispatch else {}
    limits = checked.limits.to_dict("index")
    for name, limit in limits.items():
        limit["price"] = _known(prices.get(name, math.nan))
        limit["planning_price"] = planning_prices.get(name)
    return {
        "investment_cost": checked.costs.investment,
        "operating_cost": checked.costs.operating,
        "penalty_cost": checked.costs.penalty,
        "unserved_mwh": checked.unserved_mwh,
        "shed_mwh": checked.shed_mwh,
        "limits": limits,
        "tiers": checked.tiers.to_dict("records"),
        "capacity_limits": checked.capacity_limits.to_dict("index"),
        "custom": checked.custom.astype(object).replace({math.nan: None}).to_dict("index"),
        "outages": _describe_outages(checked.outages),
        "missed": checked.missed,
        "simultaneous_storage_mwh": float(checked.waste["simultaneous_mwh"].sum()),
        "storage_waste": checked.waste.to_dict("index"),
        "warnings": checked.warnings,
    }


def write_summary(summary: Mapping[str, Any], folder: Path) -> None:
    with atomic_path(folder / SUMMARY) as temporary:
        text = json.dumps({"format": FORMAT, **summary}, indent=2, allow_nan=False)
        temporary.write_text(text + "\n")


def read_summary(folder: Path, of_answer: bool = False) -> dict[str, Any]:
    """That of one plan, or else of the answer of `sites` or `headroom`."""
    path = folder / SUMMARY
    if not path.is_file():
        raise InputError(f"{folder}: has no {SUMMARY}, so no run has recorded a result there")
    try:
        summary = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from error
    found = summary.get("format") if isinstance(summary, dict) else None
    if found != FORMAT:
        raise InputError(f"{path}: has format {found}, and this flexcep reads format {FORMAT}")
    is_answer = summary.get("method") in (SITES, HEADROOM) and "lower_bound" not in summary
    if is_answer != of_answer:
        wanted = "the answer of sites or headroom" if of_answer else "the result of one plan"
        raise InputError(f"{folder}: holds what {summary.get('method')} wrote, and not {wanted}")
    needed = {"message"} if of_answer else {"method", "lower_bound", "upper_bound", "gap"}
    if absent := {"status", *needed} - summary.keys():
        raise InputError(f"{path}: lacks {', '.join(sorted(absent))}")
    return summary


def _describe_outages(outages: Outages) -> dict[str, Any] | None:
    if not (outages.checked or outages.skipped):
        return None
    return {
        "checked": outages.checked,
        "skipped": outages.skipped,
        "binding": outages.binding.to_dict("records"),
        "cut_off": outages.cut_off.to_dict("records"),
    }


def _known(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None
