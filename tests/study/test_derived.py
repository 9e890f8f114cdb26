"""What is derived from solves: shares of present emissions, and fixed plans."""

import pytest
from pytest import approx

from flexcep.case.store import read_case
from flexcep.errors import FlexcepError
from flexcep.results.store import read_result
from flexcep.study.year import read_year
from valley import COAL_T, GAS_T


@pytest.mark.slow
def test_a_percentage_is_of_what_the_existing_system_emits(folder):
    """Coal gives its 300 MW first, and gas the rest."""
    case = folder.case(folder.flat_load([250, 400]) + "limits: {co2: {max_per_year: 25%}}")
    present = 8760 * ((250 + 300) / 2 * COAL_T + 100 / 2 * GAS_T)
    assert case.limits.at["co2", "max_per_year"] == approx(0.25 * present)


@pytest.mark.slow
def test_a_fixed_plan_takes_one_plan_whole_and_the_loads_of_another(folder):
    work = folder.work("""
        days: {count: 2}
        limits: {co2: {max_per_year: 1000000}}
        experiments:
          without: {large_loads: {campus: null}}
          late:
            fixed_plan:
              of: without
              add: {firm: [campus]}
              co_site: {campus: {technology: ccgt, mw: 110}}
        """)
    summary = folder.make(work, work.summary("valley", "late"))
    late = read_result(summary.parent).plan
    without, firm = (
        read_result(work.folder("valley", e, "cuts")).plan for e in ("without", "firm")
    )
    [campus] = firm.index[firm["technology"] == "campus"]
    assert len(without) and not without["mw"].equals(firm["mw"].drop(campus))
    assert late["mw"].to_dict() == approx(
        without["mw"].to_dict() | {campus: 120, f"ccgt_at_{campus}": 110}
    )
    assert late.at[f"ccgt_at_{campus}", "bus"] == firm.at[campus, "bus"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "late",
    [
        "{fixed_plan: {of: firm, without: [campus]}}",
        "{fixed_plan: {of: firm, without: [campus]}, large_loads: {campus: null}}",
        "{fixed_plan: {file: results/valley/firm/cuts/plan.csv, without: [campus]}}",
    ],
)
def test_a_fixed_plan_leaves_out_its_large_loads(folder, late):
    work = folder.work(f"days: {{count: 1}}\nexperiments: {{late: {late}}}")
    firm = read_result(folder.make(work, work.summary("valley", "firm")).parent).plan
    result = read_result(folder.make(work, work.summary("valley", "late")).parent)
    others = firm[firm["technology"] != "campus"]
    assert 0 < len(others) < len(firm)
    assert result.plan["mw"].to_dict() == approx(others["mw"].to_dict())
    assert not read_case(work.case("valley", "late")).mandates["min_units"].any()


def test_a_load_to_leave_out_must_be_known(folder):
    text = "experiments: {late: {fixed_plan: {of: firm, without: [campos]}}}"
    assert "did you mean 'campus'" in folder.faults(folder.work, text)[0]


@pytest.mark.slow
def test_a_result_without_a_plan_is_neither_built_on_nor_checked(folder):
    text = folder.flat_load([300, 300], "late: {fixed_plan: {of: firm}}")
    work = folder.work(text + "limits: {co2: {max_per_year: -1}}")
    with pytest.raises(FlexcepError, match="has no plan to build on; its status is infeasible"):
        folder.make(work, work.summary("valley", "late"))
    check = read_year(folder.make(work, work.year("valley", "firm", "cuts")))
    assert (check.rounds, check.holds) == ((), False)
    assert check.message == "there is no plan to check: infeasible"
