"""The tidy tables: a row for each observation, with its grid and its experiment."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from flexcep.report.numbers import year_tables
from flexcep.report.numbers.accounts import Accounts
from flexcep.report.numbers.experiment import Experiment
from flexcep.report.numbers.findings import Findings, GridFindings
from flexcep.report.numbers.year_tables import Row
from flexcep.study.workplan.paths import WHOLE_YEAR

COSTS = ["investment_cost", "operating_cost", "penalty_cost"]
WITH_MONEY = {
    *("experiments", "gaps", "whole_year_gaps", "comparisons", "plans", "buildout", "limits"),
    *("prices", "security", "security_changes", "sites", "site_changes", "corrections"),
    *("additions", "calendar_years", "full_year", "worst_days"),
}
"""These end in a column `currency`."""

OF_PLANS: dict[str, Callable[[Experiment, Accounts], pd.DataFrame]] = {
    "plans": lambda _, accounts: _plan(accounts).reset_index(names="asset"),
    "buildout": lambda _, accounts: accounts.technologies.reset_index(),
    "targets": lambda each, _: each.targets,
    "limits": lambda each, _: pd.DataFrame(_limits(each)),
    "tiers": lambda each, _: each.tiers,
    "prices": lambda _, accounts: accounts.bus_prices.add_suffix("_per_mwh").reset_index(
        names="bus"
    ),
    "congestion": lambda _, accounts: accounts.branches.reset_index(names="branch"),
}


def make_tables(findings: Findings) -> dict[str, pd.DataFrame]:
    """The tables that have rows, by name, but for the dispatch. An unknown number is blank."""
    parts: dict[str, list[pd.DataFrame]] = {}
    for grid in findings.grids:
        for name, part in _parts(grid):
            if len(part):
                parts.setdefault(name, []).append(_led_by(part, grid=grid.name))
    for name in parts.keys() & WITH_MONEY:
        parts[name] = [part.assign(currency=findings.names.money.currency) for part in parts[name]]
    return {
        name: pd.concat(frames, ignore_index=True).replace([-np.inf, np.inf], np.nan)
        for name, frames in parts.items()
    }


def dispatch_parts(findings: Findings) -> Iterator[pd.DataFrame]:
    """The dispatch table, an experiment at a time, since it may have millions of rows."""
    for grid in findings.grids:
        for each in grid.experiments:
            if each.accounts:
                part = _led_by(_dispatch(each.accounts), grid=grid.name, experiment=each.name)
                text = ["grid", "experiment", "day", "role", "technology"]
                yield part.astype(dict.fromkeys(text, "category"))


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
        "full_year": year_tables.full_year,
        "worst_days": year_tables.worst_days,
        "whole_year_gaps": year_tables.whole_year_gaps,
        "corrections": year_tables.corrections,
        "additions": year_tables.additions,
        "calendar_years": year_tables.calendar_years,
        "calendar_year_tiers": year_tables.calendar_year_tiers,
        "security": _security,
        "provenance": _provenance,
    }.items():
        yield name, pd.DataFrame(rows(grid))
    for each in grid.experiments:
        if each.accounts:
            for name, table in OF_PLANS.items():
                yield name, _led_by(table(each, each.accounts), experiment=each.name)
    for found in grid.security:
        name, skipped = found.secure.name, (found.secure.outages or {})["skipped"]
        yield "binding_outages", _led_by(found.binding, experiment=name)
        yield "cut_off", _led_by(found.cut_off, experiment=name)
        yield "skipped_outages", pd.DataFrame({"experiment": name, "outage": skipped})
        if found.plain:
            yield (
                "security_changes",
                _led_by(found.changes.reset_index(names="asset"), experiment=name),
            )
    yield from _siting(grid)
    for days in grid.day_sets:
        for user in days.experiments:
            yield "day_errors", _led_by(days.errors.reset_index(), experiment=user, days=days.count)


def _siting(grid: GridFindings) -> Iterator[tuple[str, pd.DataFrame]]:
    for ranking in grid.rankings:
        each, technology = ranking.experiment, ranking.technology
        table = ranking.table.assign(over=each.over, period_hours=each.period_hours)
        yield "sites", _led_by(table, experiment=each.name, technology=technology)
        yield "site_changes", _led_by(ranking.changes, experiment=each.name, sites_of=technology)
    for headroom in grid.headrooms:
        each = headroom.experiment
        table = headroom.table.assign(over=each.over, period_hours=each.period_hours)
        yield "headroom", _led_by(table, experiment=each.name, on=headroom.on)


def _led_by(table: pd.DataFrame, **keys: Any) -> pd.DataFrame:
    return table.assign(**keys)[[*keys, *table.columns]]


def _gaps(grid: GridFindings) -> Iterator[Row]:
    for each in grid.first_stages:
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
            "over": each.over,
            "period_hours": each.period_hours,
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
        yield row | {"over": pair.over}


def _security(grid: GridFindings) -> Iterator[Row]:
    for each in grid.security:
        outages = each.secure.outages or {}
        yield {
            "experiment": each.secure.name,
            "checked": outages["checked"],
            "skipped": len(outages["skipped"]),
            "binding": each.binding["outage"].nunique(),
            "without_outages": each.plain.name if each.plain else "",
            "cost_low": each.cost.low if each.cost else np.nan,
            "cost_high": each.cost.high if each.cost else np.nan,
            "loads_that_move": ", ".join(s.technology for s in each.sitings if s.moves),
            "over": each.secure.over,
        }


def _limits(experiment: Experiment) -> Iterator[Row]:
    for name in experiment.uses:
        yield {
            "limit": name,
            "value": experiment.net_use(name),
            "max_per_year": experiment.limits.get(name, {}).get("max_per_year", np.nan),
            "implied_price": experiment.implied_price(name),
            "planning_price": experiment.planning_price(name),
        }


def _plan(accounts: Accounts) -> pd.DataFrame:
    custom = accounts.custom.to_frame("mw").assign(kind="custom")
    return pd.concat([accounts.built, custom]) if len(custom) else accounts.built


def _dispatch(accounts: Accounts) -> pd.DataFrame:
    balance = accounts.balance.round(3) + 0.0
    table = balance.loc[:, balance.any()].melt(value_name="mw", ignore_index=False)
    return table.join(accounts.hourly_prices["hours"]).reset_index()


def _provenance(grid: GridFindings) -> Iterator[Row]:
    for prefix, experiments in (("", grid.first_stages), (f"{WHOLE_YEAR}/", grid.whole_years)):
        for each in experiments:
            for run in each.runs:
                keys = {"experiment": each.name, "method": prefix + run.method}
                for key, value in flatten(run.summary.get("provenance", {})):
                    yield keys | {"key": key, "value": value}
