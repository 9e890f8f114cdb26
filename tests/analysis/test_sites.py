"""Ranked sites against hand calculations, and against the extensive form with each site forced."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pyomo.core as pyo
import pytest
from mpi4py import MPI

from flexcep.analysis.sites import bounds
from flexcep.analysis.sites.ranking import rank_sites
from flexcep.components.hook import extend
from flexcep.methods.outcome import Infeasible, Options
from flexcep.results.answers import read_answer
from flexcep.results.store import read_result
from flexcep.runtime.commands.sites import SitesMonitor
from solving import branch, generator, load, random_case, rich_case, solved, tiny, varied


def ranked(case, technology, folder, gap=1e-4, turns=np.inf):
    """It is interrupted after so many turns."""
    monitor = SitesMonitor(case, technology, folder, True, {}, Options(gap=gap))
    taken, proof = itertools.count(1), ""

    def after_turn(site):
        monitor.answer.after_turn(site)
        monitor.interrupted = next(taken) >= turns

    monitor.start("fingerprint", fresh=False)
    try:
        rank_sites(monitor.whole, MPI.COMM_SELF, after_turn)
    except Infeasible as infeasible:
        proof = str(infeasible)
    monitor.save_progress()
    monitor.answer.write({}, proof)
    return read_answer(folder)


def optimum_with_a_unit_at(case, site):
    """None if there is none. A capacity limit on the site's own zone forces the unit."""
    row = case.large_loads.loc[site]
    zones = case.buses["zone"].where(case.buses.index != row.bus, "forced")
    terms = case.capacity_terms
    inherited = terms[(terms["zone"] == case.buses.at[row.bus, "zone"]) & (terms["zone"] != "")]
    floor = {"limit": "floor", "technology": row.technology, "zone": "forced", "per_mw": -1.0}
    terms = pd.concat([terms, inherited.assign(zone="forced"), pd.DataFrame([floor])])
    forced = varied(
        case,
        buses=case.buses.assign(zone=zones),
        capacity_limits=pd.concat(
            [case.capacity_limits, pd.DataFrame({"max_mw": [-row.unit_mw]}, ["floor"])]
        ),
        capacity_terms=terms[terms["zone"].isin(["", *zones])].reset_index(drop=True),
    )
    try:
        return solved(forced, "ef", gap=1e-7).upper
    except Infeasible:
        return None


def assert_brackets(case, answer):
    for row in answer.table.itertuples():
        optimum = optimum_with_a_unit_at(case, row.load)
        if optimum is None:
            assert (row.status, bool(row.reason)) == ("infeasible", True)
            continue
        slack = 1e-6 * abs(optimum)
        assert row.lower_bound - slack <= optimum <= row.upper_bound + slack
        assert row.status == "worse" or (row.status, row.gap <= 1.001e-4) == ("optimal", True)
        result = read_result(answer.folder / row.folder)
        assert result.summary["upper_bound"] == pytest.approx(row.upper_bound)
        assert result.plan.at[row.load, "mw"] >= case.large_loads.at[row.load, "unit_mw"] * 0.999999


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 3])
@pytest.mark.parametrize("technology", ["campus", "dac"])
def test_each_site_brackets_its_own_optimum(seed, technology, tmp_path):
    case = random_case(seed)
    assert_brackets(case, ranked(case, technology, tmp_path))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3, 8))
def test_with_everything_switched_on(seed, tmp_path):
    case = rich_case(seed)
    case = replace(case, large_loads=case.large_loads.assign(bus=case.buses.index[[0, -1]]))
    assert_brackets(case, ranked(case, "dac", tmp_path))


@pytest.mark.slow
def test_on_many_days(tmp_path):
    case = random_case(0, days=40)
    assert_brackets(case, ranked(case, "campus", tmp_path))


def star(**ratings):
    """A 50 MW campus at the end of any spoke. Only `far` can be reinforced."""
    lines = [branch(bus, "hub", bus, rating=mw) for bus, mw in ratings.items()]
    return tiny(
        ["hub", *ratings],
        {"hub": [10, 10]},
        branches=[*lines, branch("far_2", "hub", "far", rating=40, cost=2e6)],
        generators=[generator("plant", "hub", 10, existing=200)],
        large_loads=[load(f"at_{bus}", bus, 50, "campus") for bus in ratings],
        tiers=[{"technology": "campus", "up_to": 1.0, "reliability": 1.0}],
        mandates=[{"technology": "campus", "min_units": 1, "max_units": 1}],
    )


def test_ties_extra_cost_and_what_else_is_built(tmp_path):
    answer = ranked(star(east=60, west=60, far=40, thin=20), "campus", tmp_path, gap=0)
    table, running = answer.table.set_index("load"), 60 * 10 * 8760
    assert (answer.status, answer.summary["message"][:16]) == ("optimal", "2 sites are tied")
    assert table["rank"].dropna().to_dict() == {"at_east": 1, "at_west": 1, "at_far": 3}
    assert table["tied_with"].to_dict() == {
        "at_east": "at_west",
        "at_west": "at_east",
        "at_far": "",
        "at_thin": "",
    }
    far = table.loc["at_far"]
    assert far["upper_bound"] == pytest.approx(running + 2e6)
    assert 1e6 <= far["extra_cost_low"] <= 2e6 + 1 and far["extra_cost_high"] == pytest.approx(2e6)
    assert far["also_builds"] == "far_2"
    assert "far_2" in set(answer.changes.query("load == 'at_far'")["asset"])
    assert table.at["at_thin", "status"] == "infeasible"
    assert "needs 50 MW on average, and bus 'thin' can get at most 20" in table.reason["at_thin"]


@pytest.mark.slow
def test_a_hook_counts_in_each_sites_bounds(tmp_path):
    """The line to `east` may carry only 45 MW, and `thin` has 30 MW of its own at 40 $/MWh."""

    def hook(model, case):
        day = model.day
        day.stability = pyo.Constraint(day.periods, rule=lambda _, t: day.flow["east", t] <= 45)
        day.engine = pyo.Var(day.periods, bounds=(0, 30))
        day.diesel = pyo.Objective(expr=40 * case.period_hours * sum(day.engine.values()))
        model.land = pyo.Objective(expr=1e3 * model.capacity["at_west"])
        for t in day.periods:
            day.inject("thin", t, day.engine[t])

    case = extend(star(east=60, west=60, far=40, thin=20), hook)
    table = ranked(case, "campus", tmp_path, gap=0).table.set_index("load")
    extra = {"at_west": 5e4, "at_far": 2e6, "at_thin": 30 * 30 * 8760}
    for site, cost in extra.items():
        assert table.at[site, "lower_bound"] <= (60 * 10 * 8760 + cost) * (1 + 1e-7)
        assert table.at[site, "upper_bound"] == pytest.approx(60 * 10 * 8760 + cost)
    assert table.at["at_east", "status"] == "infeasible"
    assert "stability" in table.at["at_east", "reason"]


@pytest.mark.slow
def test_a_site_that_an_outage_cuts_off_names_it(tmp_path):
    case = star(east=60, far=40)
    twin = case.branches.loc[["far"]].rename(index={"far": "far_b"})
    case = varied(
        case,
        branches=pd.concat([case.branches.drop("far_2"), twin]),
        outages=pd.DataFrame([{"outage": "storm", "branch": "far_b"}]),
    )
    table = ranked(case, "campus", tmp_path).table.set_index("load")
    assert table["status"].to_dict() == {"at_east": "optimal", "at_far": "infeasible"}
    assert "'storm'" in table.at["at_far", "reason"] and "'far'" in table.at["at_far", "reason"]


def test_a_case_without_any_plan_rules_out_every_site(tmp_path):
    case = star(east=60, far=40)
    case = replace(case, generators=case.generators.assign(existing_mw=30.0))
    answer = ranked(case, "campus", tmp_path)
    assert answer.status == "infeasible"
    assert answer.table["reason"].all() and answer.table["upper_bound"].isna().all()


@pytest.mark.slow
def test_it_goes_on_from_where_it_was_stopped(tmp_path):
    case = random_case(2)
    first = ranked(case, "dac", tmp_path, turns=3)
    assert first.status == "interrupted"
    second = ranked(case, "dac", tmp_path)
    before, after = (answer.table.set_index("load").sort_index() for answer in (first, second))
    assert second.status == "optimal" and (after["lower_bound"] >= before["lower_bound"]).all()
    assert_brackets(case, second)


@pytest.mark.parametrize("seed", range(20))
def test_what_is_proved_holds_for_any_optima_within_the_bounds(seed):
    random = np.random.default_rng(seed)
    optima = random.uniform(-5, 5, 1 + seed % 8)
    lower, upper = optima + random.exponential(0.5, (2, len(optima))) * [[-1], [1]]
    cheaper = bounds.proved_cheaper(lower, upper)
    assert (optima[None, :] < optima[:, None])[cheaper].all()
    for site, optimum in enumerate(optima):
        least, most = bounds.extra_cost(lower, upper, site)
        assert least <= optimum - optima.min() <= most
        target = bounds.target_bound(upper, site, 0.01)
        assert target >= min(upper[site] - 0.01 * abs(upper[site]), upper.min())


@pytest.mark.parametrize("has_second", [False, True])
@pytest.mark.slow
def test_a_site_behind_one_line_pays_for_a_second_or_cannot_be_served(has_second, tmp_path):
    lines = [branch("spur", "grid", "far", rating=150)]
    lines += [branch("second", "grid", "far", rating=150, cost=9e5)] * has_second
    case = tiny(
        ["grid", "far"],
        {"grid": [10.0]},
        branches=lines,
        outages=[{"outage": row["branch"], "branch": row["branch"]} for row in lines],
        generators=[generator("plant", "grid", 0, 500)],
        large_loads=[load("near", "grid", 100, annual=2e3), load("far", "far", 100, annual=1e3)],
        tiers=[{"technology": "dac", "up_to": 1.0, "reliability": 1.0}],
        mandates=[{"technology": "dac", "min_units": 1, "max_units": 1}],
    )
    near, far = ranked(case, "dac", tmp_path).table.itertuples()
    assert (near.load, near.upper_bound) == ("near", pytest.approx(2e5))
    if has_second:
        assert (far.lower_bound, far.upper_bound) == pytest.approx((1e6, 1e6))
    else:
        assert far.status == "infeasible"
        assert "outage 'spur' cuts off at bus 'far'" in far.reason
