"""Generators, with their minimum outputs and ramp limits."""

from typing import Any

import numpy as np
import pandas as pd

from flexcep.case.case import HOURS_PER_YEAR, Case
from flexcep.components.component import Plants, margins
from flexcep.components.tags import Expression

ROUNDING = 1e-9


class Generators(Plants):
    table, kind = "generators", "generator"

    def decisions(self, case: Case) -> pd.DataFrame:
        """A generator with a `unit_mw` is built in whole units."""
        table, unit_mw = super().decisions(case), case.generators["unit_mw"]
        step = unit_mw.fillna(1.0)
        figures = ["profile", "cost_per_mwh", "min_output", "ramp_per_hour"]
        return table.assign(
            role="source",
            operation=list(map(str, case.generators[figures].itertuples(index=False))),
            step=step,
            integer=unit_mw.notna(),
            most=np.floor(table["most"] / unit_mw + ROUNDING).fillna(table["most"]),
            annual_cost=table["annual_cost"] * step,
        )

    def add_day(self, day: Any, case: Case) -> None:
        """min(min_output, availability) * capacity <= output <= availability * capacity"""
        plants, capacity = case.generators, day.model().capacity
        has_minimum = plants["min_output"] > 0
        varying, must_run = plants.index[plants["profile"] != ""], plants.index[has_minimum]
        day.availability = day.series(varying, availability(case, varying))
        day.must_run = day.series(must_run, minimum_output(case, must_run))
        day.output = day.variables(plants.index, least=np.where(has_minimum, -np.inf, 0.0))

        @day.each_period(plants.index)
        def output_max(plant: str, t: int) -> Expression:
            available = day.availability[plant, t] if plant in varying else 1
            return day.output[plant, t] <= available * capacity[plant]

        @day.each_period(must_run)
        def output_min(plant: str, t: int) -> Expression:
            return day.output[plant, t] >= day.must_run[plant, t] * capacity[plant]

        self._add_ramping(day, case)
        day.inject(day.output, plants["bus"])
        day.pay(day.output, plants["cost_per_mwh"])
        day.report("generation_mw", day.output, generator=plants.index)

    def _add_ramping(self, day: Any, case: Case) -> None:
        """|output[t] - output[t - 1]| <= ramp * capacity, round the day."""
        capacity, steady = day.model().capacity, binding_ramps(case)
        plants = case.generators.loc[steady.index]
        varying = plants.index[(plants["profile"] != "") & (plants["min_output"] > 0)]
        day.ramp = day.series(varying, ramp_limit(case, varying))

        @day.each_period(steady.index, (1, -1))
        def ramp_max(plant: str, sign: int, t: int) -> Expression:
            ramp = day.ramp[plant, t] if plant in varying else float(steady[plant])
            change = day.output[plant, t] - day.output[plant, day.before(t)]
            return sign * change <= ramp * capacity[plant]

    def matter(self, plants: pd.DataFrame) -> pd.Series:
        """A minimum output is what lets a bus spill, even at no capacity."""
        return super().matter(plants) | (plants["min_output"] > 0)

    def most_earnings(self, case: Case, prices: np.ndarray) -> pd.DataFrame:
        plants = case.generators
        means = case.availability.mean("period").transpose("profile", "day").to_pandas()
        available = plants["profile"].map(means @ case.days["probability"].to_numpy()).fillna(1.0)
        return (
            HOURS_PER_YEAR * available.to_numpy(float) * margins(prices, 1, plants["cost_per_mwh"])
        )


def availability(case: Case, plants: pd.Index) -> np.ndarray:
    """As a share of capacity, by (day, plant, period)."""
    profiles = case.availability.to_numpy().transpose(0, 2, 1)
    always = np.ones((len(case.days), 1, case.periods))
    names = pd.Index(case.availability["profile"].to_numpy(), dtype=object)
    # A blank profile is not found, so it gets the position -1.
    positions = names.get_indexer(case.generators.loc[plants, "profile"])
    return np.concatenate([profiles, always], axis=1)[:, positions]


def minimum_output(case: Case, plants: pd.Index) -> np.ndarray:
    """Likewise. A plant need not make more than is available."""
    min_output = case.generators.loc[plants, "min_output"].to_numpy(float)
    return np.minimum(min_output[:, None], availability(case, plants))


def binding_ramps(case: Case) -> pd.Series:
    """By generator, the share of capacity from one period to the next, where that can bind."""
    ramps = case.generators["ramp_per_hour"] * case.period_hours
    return ramps[(ramps < 1) & (case.periods > 1)]


def ramp_limit(case: Case, plants: pd.Index) -> np.ndarray:
    """By (day, plant, period). A plant can always follow its minimum output, as at an outage."""
    least, steady = minimum_output(case, plants), binding_ramps(case)[plants].to_numpy(float)
    return np.maximum(steady[:, None], np.abs(least - np.roll(least, 1, axis=2)))
