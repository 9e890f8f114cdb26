"""Generators."""

import pyomo.core as pyo

from flexcep.case.case import Case
from flexcep.components.ledger import Expression, Ledger


def add_generation(day: pyo.Block, case: Case, ledger: Ledger) -> None:
    """min(min_output, availability) * capacity <= output <= availability * capacity"""
    capacity = day.model().capacity
    weather_bound = set(case.generators.index[case.generators["profile"] != ""])
    day.output = pyo.Var(list(case.generators.index), day.periods, bounds=(0, None))

    @day.Constraint(day.output.index_set())
    def output_max(day: pyo.Block, generator: str, t: int) -> Expression:
        available = day.availability[generator, t] if generator in weather_bound else 1
        return day.output[generator, t] <= available * capacity[generator]

    @day.Constraint(day.must_run.index_set())
    def output_min(day: pyo.Block, generator: str, t: int) -> Expression:
        return day.output[generator, t] >= day.must_run[generator, t] * capacity[generator]

    for generator in case.generators.itertuples():
        for t in day.periods:
            output = day.output[generator.Index, t]
            ledger.inject(generator.bus, t, output, generator.cost_per_mwh * output)
