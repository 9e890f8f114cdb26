"""The whole-year solve on two nodes, against an optimum that is found by enumeration."""

from collections import Counter

import numpy as np
import pytest
from pytest import approx

from flexcep.case.store import read_case
from flexcep.study.layout import lay_out
from studies import Submitter
from valley import COAL_COST, GAS_COST, Folder

pytestmark = pytest.mark.slurm

DAILY_MW = np.r_[400, np.random.default_rng(13).uniform(220, 470, 61).round(), 545, 583]
"""64 unlike days. The first is the representative one, and hides the two that need turbines."""


def operating_cost(turbines):
    """In merit order: 300 MW of coal, 180 MW of gas and 100 MW for each turbine, then shedding."""
    coal = DAILY_MW.clip(max=300)
    gas = (DAILY_MW - coal).clip(max=180 + 100 * turbines)
    return 8760 * (coal * COAL_COST + gas * GAS_COST + (DAILY_MW - coal - gas) * 10_000).mean()


def test_its_ranks_land_on_both_nodes_and_find_the_optimum(cluster, tmp_path, monkeypatch):
    lay_out(tmp_path)
    monkeypatch.chdir(tmp_path)
    folder = Folder.lay_out()
    settings = """days: {dates: {2025-11-10: 1}}
        limits: {co2: {max_per_year: 1e7}}
        year: {solve: true}"""
    work = folder.work(
        folder.flat_load(DAILY_MW, start="2025-11-10") + settings, root="results/mine"
    )
    folder.make(work, work.summary("valley", "firm"))

    study = Submitter(tmp_path, cluster, name="mine", grid="valley")
    study.change({"jobs.whole_year": {"ranks": 4, "mem_mb": 2000}}, "site.yaml")
    study.run(study.target("firm/whole_year/cuts"))

    [job] = cluster.jobs(study.path)  # Its case is built where Snakemake runs.
    assert (job["NumNodes"], job["NumCPUs"], job["JobState"]) == ("2", "4", "COMPLETED")
    found = study.summary("firm/whole_year/cuts")
    assert Counter(found["provenance"]["nodes"]) == {"n1": 2, "n2": 2}

    case = read_case(study.results / "valley/firm/whole_year/case.nc")
    turbine = 100 * case.generators.at["ocgt_2", "annual_cost_per_mw"]
    costs = [turbines * turbine + operating_cost(turbines) for turbines in range(4)]
    assert (len(case.days), np.argmin(costs)) == (64, 1)
    assert found["status"] == "optimal"
    assert (found["lower_bound"], found["upper_bound"]) == approx((min(costs),) * 2, rel=2e-6)
    assert found["shed_mwh"] == approx(8760 * 3 / 64)
