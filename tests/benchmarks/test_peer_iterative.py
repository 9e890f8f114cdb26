import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.peer import highs
from benchmarks.peer.corridors import corridors, with_lines
from benchmarks.peer.highs import solving
from benchmarks.peer.iterative import find_plan, whole_units
from benchmarks.peer.optimise import MODEL, sunk_cost
from benchmarks.peer.relaxation import Relaxation
from commands import CASES
from flexcep import Case, read_result
from flexcep.cli import main
from flexcep.io.pypsa.library import pypsa_options
from solving import small, solved


def two_towns(*candidates):
    """A line of 100 MW joins power at 10 $/MWh to a load of 190 MW, whose own costs 50."""
    rows = [("old", "a", "b", 0.1, 100, False, 0), *candidates]
    columns = [
        "branch",
        "from_bus",
        "to_bus",
        "reactance_pu",
        "rating_mw",
        "candidate",
        "annual_cost",
    ]
    plants = {"bus": ["a", "b"], "existing_mw": 500, "cost_per_mwh": [10, 50]}
    return Case(
        buses=["a", "b", "c"],
        branches=pd.DataFrame(rows, columns=columns),
        generators=pd.DataFrame(plants),
        demand=pd.DataFrame({"b": [190]}),
    )


def test_a_candidate_becomes_the_growth_of_the_line_beside_it():
    """With twice the reactance it takes a third of the flow, so its 40 MW are reached at 120."""
    case = two_towns(("weak", "b", "a", 0.2, 40, True, 1), ("apart", "a", "c", 0.1, 70, True, 1))
    table = corridors(case)
    assert table["line"].to_dict() == {"weak": "old", "apart": "apart"}
    assert table["most_mw"].to_dict() == pytest.approx({"weak": 120, "apart": 70})
    assert corridors(two_towns(("harmful", "a", "b", 0.1, 40, True, 1))).empty


@pytest.mark.parametrize("seed", range(20))
def test_rounding_keeps_totals_and_limits(seed):
    random = np.random.default_rng(seed)
    assets = pd.DataFrame({"technology": [*"aaaaabbbbb"], "unit_mw": [50.0] * 5 + [0.3] * 5})
    most = pd.Series(2, assets.index)
    units = pd.Series(np.append(random.dirichlet([9] * 5) * 4, random.uniform(0, 2, 5))).clip(0, 2)
    whole = whole_units(units * assets["unit_mw"], assets, most) / assets["unit_mw"]
    assert whole.to_numpy() == pytest.approx(whole.round())
    assert (whole - units).abs().max() < 1
    assert whole[:5].sum() == pytest.approx(4)
    assert -0.3 <= (whole - units)[5:].sum() <= 0.7


@pytest.mark.slow
@pytest.mark.parametrize("name", ["plain", "output_floor"])
def test_the_relaxation_has_the_optimum_of_the_case_in_any_size(name):
    case = with_lines(small(name), [])
    case = replace(
        case,
        generators=case.generators.assign(unit_mw=math.nan),
        large_loads=case.large_loads.assign(whole_units=False),
    )
    model = Relaxation(case)
    with pypsa_options():
        model.network.optimize(
            multi_investment_periods=True,
            extra_functionality=lambda network, _: model.constrain(network),
            **MODEL | solving({"solver": "simplex"}),
        )
    optimum = solved(case, gap=1e-8).best.cost
    assert model.network.objective - sunk_cost(model.network) == pytest.approx(optimum, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("annual_cost", "plan"), [(3e7, {"twin": 1}), (4e7, {})])
def test_a_circuit_is_built_only_if_it_pays(annual_cost, plan):
    """It saves 90 MW x 40 $/MWh x 8,760 h = 31.5 M."""
    case = two_towns(("twin", "a", "b", 0.1, 100, True, annual_cost))
    assert find_plan(case, math.inf).to_dict() == plan


@pytest.mark.slow
@pytest.mark.skipif(not highs.has_hipo(), reason="needs highspy-extras")
@pytest.mark.parametrize("stalls", [False, True])
def test_hipo_plans_and_ipx_takes_over_if_it_does_not(monkeypatch, capfd, stalls):
    monkeypatch.setattr(highs, "HIPO_FROM_VARIABLES", 0)
    monkeypatch.setattr(highs, "usable_cores", lambda: 0)  # This process may have set its threads.
    monkeypatch.setitem(highs.HIPO, "presolve", "off")
    monkeypatch.setitem(highs.HIPO, "ipm_iteration_limit", 1 if stalls else 100)
    case = two_towns(("twin", "a", "b", 0.1, 100, True, 3e7))
    assert find_plan(case, math.inf).to_dict() == {"twin": 1}
    assert ("Iteration limit" in capfd.readouterr().out) == stalls


def test_there_is_no_plan_without_time():
    assert find_plan(two_towns(), deadline=0) is None


@pytest.mark.slow
def test_the_peers_plan_is_costed_by_evaluate_and_kept(tmp_path, capsys):
    cases = [str(CASES / name) for name in ("island", "richer/outages")]
    words = ["benchmark", *cases, "--out", str(tmp_path), "--methods", "pypsa_iterative"]
    assert main(words) == 0
    (run,) = pd.read_csv(tmp_path / "benchmark.csv").itertuples()
    costed = read_result(tmp_path / "island/pypsa_iterative/evaluate").summary
    assert (run.status, run.upper_bound) == ("plan", pytest.approx(costed["upper_bound"]))
    optimum = pd.read_csv(CASES / "optima.csv", index_col=0).loc["island"].max()
    assert run.upper_bound == pytest.approx(optimum, rel=0.01)
    assert math.isnan(run.lower_bound)
    page = capsys.readouterr().out
    assert "and misses nothing" in page
    assert "outages, pypsa_iterative: skipped, since the case has outages" in page
    assert main(words) == 0
    assert "kept from" in capsys.readouterr().err
