"""The tidy tables: a row for each observation, with its grid and its experiment."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from flexcep.report.numbers.accounts import Accounts
from flexcep.report.numbers.experiment import Experiment
from flexcep.report.numbers.findings import Findings, GridFindings

Row = dict[str, Any]
COSTS = ["investment_cost", "operating_cost", "penalty_cost"]

OF_PLANS: dict[str, Callable[[Experiment, Accounts], pd.DataFrame]] = {
    "plans": lambda _, accounts: accounts.built.reset_index(names="asset"),
    "buildout": lambda _, accounts: accounts.technologies.reset_index(),
    "targets": lambda each, _: each.targets,
    "limits": lambda each, _: pd.DataFrame(_limits(each)),
    "tiers": lambda each, _: each.tiers,
    "dispatch": lambda _, accounts: _dispatch(accounts),
    "prices": lambda _, accounts: accounts.bus_prices.add_suffix("_per_mwh").reset_index(
        names="bus"
    ),
    "congestion": lambda _, accounts: accounts.branches.reset_index(names="branch"),
}


def make_tables(findings: Findings) -> dict[str, pd.DataFrame]:
    """The tables that have rows, by name. An unknown number is blank."""
    parts: dict[str, list[pd.DataFrame]] = {}
    for grid in findings.grids:
        for name, part in _parts(grid):
            if len(part):
                parts.setdefault(name, []).append(_led_by(part, grid=grid.name))
    return {
        name: pd.concat(frames, ignore_index=True).replace([-np.inf, np.inf], np.nan)
        for name, frames in parts.items()
    }


def flatten(tree: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """The leaves of nested mappings and lists, by dotted path."""
    if isinstance(tree, list) and not any(isinstance(item, Mapping) for item in tree):
        yield path, ", ".join(map(str, tree))
    elif isinstance(tree, Mapping | list):
        for key, branch in tree.items() if isinstance(tree, Mapping) else enumerate(tree):
            yield from flatten(branch, f"{path}.{key}" if path else str(key))
    else:
        yield path, tree


def _parts(grid: GridFindings) -> Iterator[tuple[str, pd.DataFrame]]:
    for name, rows in {
        "gaps": _gaps,
        "experiments": _experiments,
        "comparisons": _comparisons,
        "full_year": _full_year,
        "worst_days": _worst_days,
        "provenance": _provenance,
    }.items():
        yield name, pd.DataFrame(rows(grid))
    for each in grid.experiments:
        if each.accounts:
            for name, table in OF_PLANS.items():
                yield name, _led_by(table(each, each.accounts), experiment=each.name)
    for days in grid.day_sets:
        for user in days.experiments:
            yield "day_errors", _led_by(days.errors.reset_index(), experiment=user, days=days.count)


def _led_by(table: pd.DataFrame, **keys: Any) -> pd.DataFrame:
    return table.assign(**keys)[[*keys, *table.columns]]


def _gaps(grid: GridFindings) -> Iterator[Row]:
    for each in grid.experiments:
        for run in each.runs:
            yield {
                "experiment": each.name,
                "method": run.method,
                "status": run.status,
                **{key: run.value(key) for key in ("lower_bound", "upper_bound", "gap", "seconds")},
                "cost_against_best": each.against_best(run),
                "message": run.message,
            }


def _experiments(grid: GridFindings) -> Iterator[Row]:
    swept = {
        point.name: {"sweep": sweep.name, "setting": sweep.setting, "value": value}
        for sweep in grid.sweeps
        for value, point in sweep.points.items()
    }
    for each in grid.experiments:
        yield {
            "experiment": each.name,
            "group": each.group,
            "fixed_plan": each.fixed_plan,
            "status": each.status,
            "method": each.best.method if each.best else "",
            "cost": each.cost,
            "lower_bound": np.nan if each.fixed_plan else each.bounds[0],
            "gap": each.gap,
            **{key: each.value(key) for key in (*COSTS, "unserved_mwh", "shed_mwh")},
            "simultaneous_storage_mwh": each.value("simultaneous_storage_mwh"),
            "miss_charge": each.miss_charge if each.best else np.nan,
            "hard_targets_missed": len(each.misses) if each.best else np.nan,
            **swept.get(each.name, {"sweep": "", "setting": "", "value": ""}),
        }


def _comparisons(grid: GridFindings) -> Iterator[Row]:
    for pair in grid.comparisons:
        row: Row = {
            "title": pair.title,
            "baseline": pair.baseline.name,
            "alternative": pair.alternative.name,
            "like_for_like": pair.like_for_like,
        }
        for prefix, saving in (("", pair.saving), ("charged_", pair.charged_saving)):
            row[f"{prefix}saving_low"], row[f"{prefix}saving_high"] = saving.low, saving.high
            row[f"{prefix}verdict"] = saving.verdict
        yield row


def _limits(experiment: Experiment) -> Iterator[Row]:
    for name in experiment.uses:
        yield {
            "limit": name,
            "value": experiment.net_use(name),
            "max_per_year": experiment.limits.get(name, {}).get("max_per_year", np.nan),
            "implied_price": experiment.implied_price(name),
        }


def _dispatch(accounts: Accounts) -> pd.DataFrame:
    balance = accounts.balance.round(3) + 0.0
    table = balance.loc[:, balance.any()].melt(value_name="mw", ignore_index=False)
    return table.join(accounts.hourly_prices["hours"]).reset_index()


def _full_year(grid: GridFindings) -> Iterator[Row]:
    for year in grid.years:
        for number, each in enumerate(year.check.rounds if year.check else ()):
            for over, totals in (
                ("representative days", each.promised),
                ("full year", each.full_year),
            ):
                yield {
                    "experiment": year.experiment.name,
                    "method": year.method,
                    "round": number,
                    "holds": each.holds,
                    "over": over,
                    "cost": totals.cost,
                    "penalty_cost": totals.penalty_cost,
                    "unserved_mwh": totals.unserved_mwh,
                    **{f"limit_{name}": value for name, value in totals.limits.items()},
                }


def _worst_days(grid: GridFindings) -> Iterator[Row]:
    for year in grid.years:
        for day in year.check.rounds[0].worst_days if year.check else ():
            yield {
                "experiment": year.experiment.name,
                "method": year.method,
                "date": day.date,
                "operating_cost": day.operating_cost,
                "shed_mwh": day.shed_mwh,
                "firm_shortfall_mwh": day.firm_shortfall_mwh,
                **{f"limit_{name}": value for name, value in day.limits.items()},
            }


def _provenance(grid: GridFindings) -> Iterator[Row]:
    for each in grid.experiments:
        for run in each.runs:
            for key, value in flatten(run.summary.get("provenance", {})):
                yield {"experiment": each.name, "method": run.method, "key": key, "value": value}
