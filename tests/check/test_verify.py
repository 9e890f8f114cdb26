"""The check agrees with a hand calculation, and catches each way in which a result can be wrong."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import handmade
from flexcep.check import CheckFailed, audit, verify
from flexcep.check.system import AXES


@pytest.fixture(scope="module")
def case():
    return handmade.case()


def edited(case, table, row, **values):
    frame = getattr(case, table).copy()
    for column, value in values.items():
        frame.loc[row, column] = value
    return replace(case, **{table: frame})


def check(case, **options):
    solution = handmade.solution()
    return verify(case, solution.plan, solution.dispatch, **options)


def test_figures_are_those_of_the_hand_calculation(case):
    found = check(case, cost=handmade.COST)
    assert found.costs.investment == pytest.approx(handmade.INVESTMENT)
    assert found.costs.operating == pytest.approx(handmade.OPERATING)
    assert found.costs.penalty == 0
    assert found.unserved_mwh == pytest.approx(handmade.SHED_MWH)
    assert found.limits.loc["co2", "value"] == pytest.approx(handmade.CO2)
    assert found.tiers["served"].tolist() == pytest.approx([1, 0.5])
    assert found.missed == []


def test_the_order_of_labels_and_dimensions_does_not_matter(case):
    solution = handmade.solution()
    backwards = dict.fromkeys(("day", "bus", "branch", "generator"), slice(None, None, -1))
    dispatch = solution.dispatch.isel(backwards).transpose()
    assert verify(case, solution.plan, dispatch).costs.total == pytest.approx(handmade.COST)


@pytest.mark.parametrize(
    ("asset", "size", "fault"),
    [
        ("solar", 81, "outside 0 to 80 MW"),
        ("gas", -1, "outside 0 to 0 MW"),
        ("battery", 31, "outside 0 to 30 MW"),
        ("dac", 40, "outside 0 to 30 MW"),
        ("nuclear", 60, "not in units of 50 MW"),
        ("dac", 21, "not in units of 10 MW"),
        ("solar", np.nan, "no finite size"),
        ("ab2", 0.9, "built 0.9 times"),
        ("ab", 1, "exists already"),
        ("fusion", 1, "not an asset"),
        ("dac", 30, "at most 2 may be"),
        ("dac", 0, "at least 1 must be"),
        ("ab2", 0, "'ab2' carries 125 MW though it is not built"),
        ("ac", 1, "'ac' carries .* off what the angles imply"),
        ("solar", 39, "'solar' makes 1 MW more than is available on day 'peak' in period 1"),
        ("battery", 9, "charges 1 MW outside"),
        ("battery", 7, "discharges 1 MW outside"),
        ("dac", 10, "served 5 MW outside the range of a tier"),
    ],
)
def test_a_wrong_plan_is_caught(case, asset, size, fault):
    solution = handmade.solution()
    solution.plan[asset] = size
    with pytest.raises(CheckFailed, match=fault):
        verify(case, solution.plan, solution.dispatch)


@pytest.mark.parametrize(
    ("table", "row", "values", "fault"),
    [
        ("generators", "nuclear", {"min_output": 0.95}, "2.5 MW less than its minimum"),
        ("storage", "battery", {"hours": 9}, "holds 6 MWh outside"),
        ("storage", "battery", {"charge_efficiency": 0.9}, "level 12 MWh off"),
        ("storage", "battery", {"discharge_efficiency": 1}, "'b' is 4 MW out of balance"),
        ("branches", "ab", {"rating_mw": 120}, "5 MW above its rating"),
        ("branches", "bc", {"shift_deg": -2}, "off what the angles imply"),
        ("branches", "bc", {"reactance_pu": 0.05}, "off what the angles imply"),
        ("tiers", 1, {"reliability": 0.500002}, "tier 1 of large load 'dac' is 0.1752 MWh"),
        ("limits", "co2", {"max_per_year": handmade.CO2 - 0.2}, "'co2' is missed by 0.2"),
    ],
)
def test_a_dispatch_that_breaks_one_rule_gets_that_one_fault(case, table, row, values, fault):
    with pytest.raises(CheckFailed, match=fault) as failure:
        check(edited(case, table, row, **values))
    assert len(failure.value.faults) == 1


@pytest.mark.parametrize(
    ("name", "place", "value", "fault"),
    [
        ("shed_mw", {"bus": "c"}, 1, "sheds 1 MW outside its demand"),
        ("shed_mw", {"bus": "b"}, -1, "sheds 1 MW outside its demand"),
        ("spill_mw", {"bus": "b"}, 1, "spills 1 MW that it may not"),
        ("spill_mw", {"bus": "a"}, -1, "spills 1 MW that it may not"),
        ("generation_mw", {"generator": "gas"}, -1, "less than its minimum"),
        ("served_mw", {"tier": 0}, 9, "1 MW short in a tier of reliability 1"),
        ("flow_mw", {"branch": "ab"}, -151, "1 MW above its rating"),
        ("angle_rad", {"bus": "a"}, np.nan, "not finite"),
    ],
)
def test_a_wrong_value_is_caught(case, name, place, value, fault):
    solution = handmade.solution()
    solution.dispatch[name].loc[{"day": "usual", "period": 0, **place}] = value
    with pytest.raises(CheckFailed, match=fault):
        verify(case, solution.plan, solution.dispatch)


@settings(max_examples=60)
@given(
    st.sampled_from([name for name, axes in AXES.items() if axes != ("link",)]),
    st.integers(0, 99),
    st.floats(0.002, 100),
    st.booleans(),
)
def test_no_single_value_can_change_unnoticed(case, name, place, change, upwards):
    solution = handmade.solution()
    values = solution.dispatch[name].values
    values.flat[place % values.size] += change if upwards else -change
    assert audit(case, solution.plan, solution.dispatch).faults


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        (lambda dispatch: dispatch.drop_vars("flow_mw"), "no flow_mw"),
        (lambda dispatch: dispatch.isel(day=[0]), "day names"),
        (lambda dispatch: dispatch.isel(bus=[0, 1, 1]), "bus names"),
        (lambda dispatch: dispatch.isel(period=[0]), "1 periods"),
        (lambda dispatch: dispatch.isel(tier=[0]), "fewer tiers"),
    ],
)
def test_the_dispatch_of_another_case_is_refused(case, damage, fault):
    solution = handmade.solution()
    with pytest.raises(CheckFailed, match=fault):
        verify(case, solution.plan, damage(solution.dispatch))


def test_a_wrong_cost_is_caught(case):
    with pytest.raises(CheckFailed, match="as claimed"):
        check(case, cost=handmade.COST * (1 - 2e-6))


def test_a_limit_is_met_to_a_millionth_of_its_gross_terms(case):
    assert check(edited(case, "limits", "co2", max_per_year=handmade.CO2 - 0.14)).missed == []


def test_spill_is_paid_for_where_a_generator_must_run(case):
    solution = handmade.solution()
    solution.dispatch["generation_mw"].loc["peak", 1, "nuclear"] += 2
    solution.dispatch["spill_mw"].loc["peak", 1, "a"] = 2
    total = verify(case, solution.plan, solution.dispatch).costs.total
    assert total == pytest.approx(handmade.COST + 2 * 1095 * (10 + 1000))


def test_priced_limits_and_tiers_are_paid_for_and_reported(case):
    case = edited(case, "limits", "co2", max_per_year=handmade.CO2 - 100, penalty=30)
    found = check(replace(edited(case, "tiers", 1, reliability=0.75), tier_shortfall_cost=7))
    shortfall_mwh = 0.25 * 10 * 8760
    assert found.costs.penalty == pytest.approx(100 * 30 + 7 * shortfall_mwh)
    assert found.unserved_mwh == pytest.approx(handmade.SHED_MWH + shortfall_mwh)
    assert len(found.missed) == 2


def test_a_given_plan_may_miss_a_mandate(case):
    found = check(edited(case, "mandates", "dac", max_units=1), given_plan=True)
    assert "at most 1 may be" in found.missed[0]
