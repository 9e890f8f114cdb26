"""The sums that the report shows, against those worked out by hand."""

import math

import numpy as np
import pytest

import handmade
from flexcep.methods.progress import Progress
from flexcep.report.numbers.accounts import take_accounts
from flexcep.report.numbers.experiment import Experiment
from flexcep.report.numbers.runs import read_run
from flexcep.results.store import Record, read_result, write_result


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("handmade") / "ef"
    progress = Progress(lower=0.9 * handmade.COST, best=handmade.solution())
    write_result(folder, handmade.case(), Record("time_limit", "ef", 1.0, progress))
    return folder


@pytest.fixture(scope="module")
def experiment(folder):
    case = handmade.case()
    return Experiment("hand", (read_run(folder, folder / "no.log", case, ""),), case)


def test_energy_and_investment_by_technology(experiment):
    table = experiment.accounts.technologies.droplevel("kind")
    assert table["annual_cost"].sum() == pytest.approx(handmade.INVESTMENT)
    assert table["new_mw"].to_dict() == {
        "nuclear": 50, "gas": 0, "solar": 40, "battery": 10, "dac": 20, "transmission": 200,
    }  # fmt: skip
    assert table.loc[["nuclear", "gas", "battery", "dac"], "energy_mwh"].tolist() == pytest.approx(
        [handmade.NUCLEAR_MWH, handmade.GAS_MWH, 0.5 * handmade.DISCHARGE_MWH, handmade.DAC_MWH]
    )


def test_supply_equals_use_in_every_period(experiment):
    roles = experiment.accounts.balance.T.groupby("role").sum().T
    supply = roles[["generation", "discharge", "shed"]].sum(axis=1)
    assert supply.tolist() == pytest.approx([260, 180, 160, 180])
    assert roles[["demand", "large_load", "charge", "spill"]].sum(axis=1).equals(supply)


def test_net_load_counts_the_solar_that_the_plan_builds(experiment):
    assert experiment.accounts.peak_net_load_mw.to_dict() == {"peak": 250, "usual": 150}


def test_congestion_and_prices_are_weighted_by_the_days(folder):
    case, result = handmade.case(), read_result(folder)
    case.branches.loc["ab", "rating_mw"] = 80.0
    dispatch = result.dispatch.copy(deep=True)
    dispatch["price_per_mwh"].loc["peak", 0, "b"] = 1000
    dispatch["flow_mw"].loc["usual", 1, "ab"] = -80
    shuffled = dispatch.isel(day=[1, 0], bus=[2, 0, 1], branch=[3, 2, 1, 0])

    accounts = take_accounts(case, result.plan, shuffled)

    hours = accounts.branches["congested_hours"].to_dict()
    assert hours == {"ab": 1095 + 3285, "bc": 0, "ab2": 0}
    assert accounts.bus_prices["mean"].tolist() == pytest.approx([50, 50 + 950 / 8, 50])
    energy = np.array([250 * 1095, 150 * 1095, 150 * 3285, 150 * 3285])
    assert accounts.mean_price == pytest.approx(energy @ [1000, 50, 50, 50] / energy.sum())


def test_targets_and_tiers(experiment):
    targets = experiment.targets.set_index("kind")
    assert targets["value"].to_dict() == pytest.approx(
        {"limit": handmade.CO2, "tiers": 0, "mandate": 2}
    )
    assert targets["met"].all()
    assert experiment.implied_price("co2") == 75
    assert experiment.uses["co2"]["dac"] == pytest.approx(-0.5 * handmade.DAC_MWH)
    tiers = experiment.tiers_by_technology()[["above", "up_to", "mw", "required", "served"]]
    assert tiers.to_numpy().tolist() == [[0, 0.5, 10, 1, 1], [0.5, 1, 10, 0.5, 0.5]]


@pytest.mark.parametrize("unknown", [[], ["nuclear"]])
def test_co2_without_a_limit_needs_every_technology_s_factor(tmp_path, unknown):
    case = handmade.case()
    case = handmade.Case(
        **vars(case) | {"limits": case.limits[:0], "limit_terms": case.limit_terms[:0]}
    )
    solution = handmade.solution()
    solution = type(solution)(solution.plan, solution.dispatch.isel(limit=[]), solution.cost)
    write_result(tmp_path, case, Record("time_limit", "ef", 1.0, Progress(best=solution)))
    factors = {"gas": 0.4, "nuclear": 0, "solar": 0, "dac": 0}
    factors = {name: factor for name, factor in factors.items() if name not in unknown}
    run = read_run(tmp_path, tmp_path / "no.log", case, "")

    co2 = Experiment("hand", (run,), case, co2_t_per_mwh=factors).net_use("co2")

    assert co2 == pytest.approx(math.nan if unknown else 0.4 * handmade.GAS_MWH, nan_ok=True)
