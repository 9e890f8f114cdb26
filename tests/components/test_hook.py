"""Users' hooks: against hand calculations, against Pyomo alone, and what is refused."""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import flexcep
from flexcep import InputError, extend
from flexcep.case.store import fingerprint
from flexcep.check import audit
from flexcep.results.plan import sizes
from hooked import KINDS, optimum_by_pyomo, random_hook
from solving import branch, generator, irregular_case, link, rich_case, solved, tiny

EXAMPLES = Path(__file__).parents[2] / "docs/examples"
HOURS = 8760 / 4
"""Of each period of the town's two days."""


def example(name):
    return f"{EXAMPLES / 'hooks.py'}:{name}"


@pytest.fixture(scope="module")
def town():
    """The line brings 60 MW for nothing, which leaves 40, 100, 0 and 20 MW for the town."""
    return runpy.run_path(EXAMPLES / "town.py")["case"]


def cost(case, hook=(), method="cuts"):
    result = flexcep.solve(case, hook=hook, method=method, gap=1e-6, quiet=True)
    assert result.status == "optimal"
    assert result.summary["lower_bound"] == pytest.approx(result.summary["upper_bound"], rel=2e-6)
    return result.summary["upper_bound"]


@pytest.mark.parametrize("method", ["cuts", "ef"])
@pytest.mark.parametrize(
    ("hooks", "by_hand"),
    [
        # 1,200 MWh of gas a day are 100 MW over its two periods, so winter needs 40 of oil.
        (["daily_fuel"], HOURS * (120 * 40 + 40 * 150)),
        # 60% of 400 MW.
        (["local_share"], HOURS * 240 * 40),
        (["daily_fuel", "local_share"], HOURS * (200 * 40 + 40 * 150)),
        # One turbine saves 10 MW in three periods. A second would save 0.88 million more.
        (["reservoir"], HOURS * 130 * 40 + 1e6),
    ],
)
def test_the_examples_of_the_manual(town, hooks, by_hand, method):
    assert cost(town, list(map(example, hooks)), method) == pytest.approx(by_hand, rel=1e-6)


def against_pyomo(case, seed, method):
    hook = random_hook(seed, case)
    optimum, found = optimum_by_pyomo(case, hook), solved(extend(case, hook), method, gap=1e-5)
    rounding = 2e-6 * abs(optimum)
    assert found.lower - rounding <= optimum <= found.upper + rounding
    assert found.gap <= 1e-5


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_cuts_finds_the_optimum_of_pyomo_alone(seed):
    against_pyomo(irregular_case(seed), seed, "cuts")


@pytest.mark.slow
@pytest.mark.parametrize("method", ["cuts", "ef"])
@pytest.mark.parametrize("seed", range(10, 10 + len(KINDS)))
def test_also_with_outages_ramps_and_daily_tiers(seed, method):
    case = rich_case(seed)
    case = replace(case, links=case.links[:0])
    if optimum_by_pyomo(case, hook := random_hook(seed, case)) is None:
        assert flexcep.solve(case, hook=hook, method=method, quiet=True).status == "infeasible"
    else:
        against_pyomo(case, seed, method)


@pytest.mark.parametrize("scale", [1e-3, 1e4])
def test_a_hook_counts_in_the_units_of_its_case(town, scale):
    plants = town.generators
    case = replace(
        town,
        demand=town.demand * scale,
        branches=town.branches.assign(rating_mw=60 * scale),
        generators=plants.assign(
            existing_mw=plants["existing_mw"] * scale, cost_per_mwh=plants["cost_per_mwh"] / scale
        ),
        lost_load_cost=town.lost_load_cost / scale,
    )

    def hook(model, case):
        day = model.day
        supply = day.series("supply", {"winter": 100 * scale, "summer": 10 * scale})
        model.contract = pyo.Var(domain=pyo.Binary)
        burnt = sum(day.output["gas", t] for t in day.periods)
        day.fuel = pyo.Constraint(expr=burnt <= supply[0] + 30 * scale * model.contract)
        model.fee = pyo.Objective(expr=2e6 * model.contract + 7)

    assert cost(case, hook) == pytest.approx(HOURS * (150 * 40 + 10 * 150) + 2e6 + 7, rel=1e-6)


@pytest.mark.parametrize("method", ["cuts", "ef"])
def test_a_hook_can_tell_twin_circuits_apart(method):
    case = tiny(
        "ab",
        demand={"b": [30]},
        branches=[branch(name, "a", "b", rating=50, cost=1e5) for name in ("first", "second")],
        generators=[generator("cheap", "a", 10, existing=99)],
    )
    found = solved(extend(case, lambda model, _: model.build["first"].fix(0)), method)
    assert found.best.plan.to_dict() == {"second": 1}


def test_a_link_does_not_meet_a_constraint_by_sending_both_ways():
    case = tiny(
        "ab",
        demand={"b": [30]},
        links=[link("cable", "a", "b", existing=50)],
        generators=[
            generator("dear", "a", 50, existing=99),
            generator("near", "b", 10, existing=99),
        ],
    )
    assert cost(case, lambda model, _: model.day.sent["cable", 0].setlb(20)) == pytest.approx(
        8760 * (20 * 50 + 10 * 10)
    )


@pytest.mark.parametrize("method", ["cuts", "ef"])
def test_a_constraint_that_no_plan_meets_is_named(town, method):
    def hook(model, _):
        model.day.too_much = pyo.Constraint(expr=model.day.output["wind", 1] >= 70)

    result = flexcep.solve(town, hook=hook, method=method, quiet=True)
    assert result.status == "infeasible"
    assert "constraint 'day.too_much'" in result.summary["message"]


def test_the_check_finds_a_dispatch_that_breaks_a_constraint(town):
    free = flexcep.solve(town, quiet=True)
    case = extend(extend(town, example("daily_fuel")), example("local_share"))
    faults = audit(case, sizes(free.plan), free.dispatch).faults
    assert faults == [
        "constraint 'day.fuel' is missed by 3,840 on its worst day",
        "constraint 'local' is missed by 14,600",
    ]


def test_evaluate_keeps_own_investments_and_reports_what_is_missed(town):
    def hook(model, _):
        model.day.too_much = pyo.Constraint(expr=model.day.output["wind", 1] >= 70)

    result = flexcep.evaluate(town, {"turbines": 2}, hook=[example("reservoir"), hook], quiet=True)
    assert result.summary["investment_cost"] == 2e6
    assert result.summary["operating_cost"] == pytest.approx(HOURS * 120 * 40)
    assert result.summary["custom"]["day.too_much"]["excess"] == pytest.approx(365 * 10)
    assert len(result.summary["missed"]) == 1
    assert result.dispatch["injected_mw"].sel(bus="town").sum() == pytest.approx(40)


@pytest.mark.parametrize("name", ["case", "case.nc"])
def test_an_extended_case_is_stored_whole(town, tmp_path, name):
    case = extend(extend(town, example("reservoir")), example("local_share"))
    flexcep.write_case(case, tmp_path / name)
    assert fingerprint(flexcep.read_case(tmp_path / name)) == fingerprint(case) != fingerprint(town)


def test_a_case_that_no_longer_fits_its_hook_is_refused(town):
    case = extend(town, example("daily_fuel"))
    with pytest.raises(InputError, match=r"custom_terms.*the case has no 'gas'"):
        flexcep.solve(replace(case, generators=case.generators.drop("gas")))
    with pytest.raises(InputError, match="is for days of 2 periods, and the case has 1"):
        flexcep.solve(replace(case, demand=case.demand[:, :1], availability=None))
    with pytest.raises(InputError, match=r"already has 'day\.fuel'"):
        extend(case, example("daily_fuel"))


def on_day(expression):
    return lambda m: m.day.add_component("mine", pyo.Constraint(expr=expression(m, m.day)))


def on_model(expression):
    return lambda m: m.add_component("mine", pyo.Constraint(expr=expression(m, m.day)))


def free_gain(model):
    model.day.gain = pyo.Var(bounds=(0, None))
    model.day.mine = pyo.Objective(expr=-model.day.gain)


REFUSED = {
    r"constraint 'day.mine' is not linear: it multiplies": on_day(
        lambda m, d: d.output["gas", 0] * d.output["oil", 0] <= 1
    ),
    r"constraint 'day.mine' is not linear: it has abs": on_day(
        lambda m, d: abs(d.flow["line", 0]) <= 1
    ),
    r"is not linear: it multiplies day.(demand|output)": on_day(
        lambda m, d: d.demand["town", 0] * d.output["oil", 0] <= 1
    ),
    r"'mine' is not linear: it multiplies capacity": on_model(
        lambda m, d: m.capacity["gas"] ** 2 <= 1
    ),
    r"line \d+: PyomoException": on_day(lambda m, d: max(d.output["gas", 0], 3) <= 9),
    r"line \d+: KeyError.*coal": on_day(lambda m, d: d.output["coal", 0] <= 9),
    r"'mine' has quantities of a day": on_model(lambda m, d: d.output["gas", 0] <= 1),
    r"'day.mine' has a yearly total": on_day(lambda m, d: m.yearly(d.output["gas", 0]) <= 1),
    r"not a finite number": on_day(lambda m, d: np.nan * d.output["gas", 0] <= 1),
    r"variable 'day.on\[0\]' has whole numbers within a day": lambda m: m.day.add_component(
        "on", pyo.Var(m.day.periods, domain=pyo.Binary)
    ),
    r"variable 'x' is an investment, so it needs bounds": lambda m: m.add_component("x", pyo.Var()),
    r"variable 'gas' has the name of an asset": lambda m: m.add_component(
        "gas", pyo.Var(bounds=(0, 1))
    ),
    r"one is a SOSConstraint": lambda m: m.add_component(
        "one", pyo.SOSConstraint(var=m.capacity, sos=1)
    ),
    r"cost 'day.mine' could fall without end, so its variable day.gain needs an upper": free_gain,
    r"injection at bus 'town' may have only": lambda m: m.day.inject(
        "town", 0, m.day.shed["town", 0]
    ),
    r"series 's' needs one number": lambda m: m.day.series("s", pd.Series({"winter": 1})),
}


@pytest.mark.parametrize(("said", "add"), REFUSED.items(), ids=range(len(REFUSED)))
def test_what_cannot_be_solved_is_refused_by_name(town, said, add):
    with pytest.raises(InputError, match=said):
        extend(town, lambda model, _: add(model))


def test_a_file_that_is_no_hook_is_refused(town, tmp_path):
    (path := tmp_path / "rules.py").write_text("import math\n\nmath.sqrt(-1)\n")
    with pytest.raises(InputError, match=r"rules\.py, line 3: ValueError"):
        extend(town, path)
    with pytest.raises(InputError, match=r"has no function hook\(model, case\)"):
        extend(town, EXAMPLES / "hooks.py")
    with pytest.raises(InputError, match="no such file"):
        extend(town, tmp_path / "absent.py")
