"""The handmade dispatch, with its day `peak` in one year and its day `usual` in the next."""

from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

import handmade
from flexcep.report.numbers.calendar_years import spans_years, split_years
from flexcep.results.plan import read_plan_table, write_plan

DATES = ["2020-12-31", "2021-01-01"]


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    case, solution = handmade.case(), handmade.solution()
    assert not spans_years(case)
    case = replace(
        case,
        days=case.days.set_axis(pd.Index(DATES, name="day")),
        demand=case.demand.assign_coords(day=DATES),
        availability=case.availability.assign_coords(day=DATES),
    )
    dispatch = solution.dispatch.assign_coords(day=DATES).copy(deep=True)
    dispatch["served_mw"].loc[DATES[0], 1, "dac", 1] = 4
    write_plan(solution.plan, case, path := tmp_path_factory.mktemp("plan") / "plan.csv")
    return split_years(case, read_plan_table(path), dispatch.isel(day=[1, 0]))


def test_each_year_is_scaled_to_a_whole_one(years):
    """Each of a day's two periods then stands for 4,380 hours."""
    operating = [10 * 290 + 50 * 100 + 8 - 4 * 24 + 1000 * 6, 10 * 300 + 50 * 16 + 8 - 4 * 30]
    assert years.totals["cost"].tolist() == approx(
        [handmade.INVESTMENT + 4380 * c for c in operating]
    )
    assert years.totals["shed_mwh"].tolist() == approx([4380 * 6, 0])
    assert years.totals["unserved_mwh"].tolist() == approx([4380 * (6 + 6), 0])
    assert years.limits["value"].tolist() == approx([2190 * (100 - 24), 2190 * (16 - 30)])
    assert years.limits["met"].tolist() == [False, True]
    assert years.service().loc["dac", "served"].tolist() == approx([1, 1, 0.2, 0.5])


def test_the_worst_year_is_not_a_scrap_of_one_while_there_is_a_whole_one(years):
    assert years.worst == 2020
    assert replace(years, totals=years.totals.assign(days=[30, 365])).worst == 2021
