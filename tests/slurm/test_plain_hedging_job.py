"""`ph_plain` under the Slurm profile, on two nodes, against an optimum that is found by hand."""

from collections import Counter

import numpy as np
import pytest
from pytest import approx

from flexcep.case.store import read_case
from flexcep.study.layout import lay_out
from studies import Submitter
from valley import COAL_COST, GAS_COST, Folder

pytestmark = pytest.mark.slurm

DAILY_MW, WEIGHTS = np.array([400, 545]), np.array([0.75, 0.25])


def operating_cost(turbines):
    """In merit order: 300 MW of coal, 180 MW of gas and 100 MW for each turbine, then shedding."""
    gas = (DAILY_MW - 300).clip(max=180 + 100 * turbines)
    hourly = 300 * COAL_COST + gas * GAS_COST + (DAILY_MW - 300 - gas) * 10_000
    return 8760 * np.average(hourly, weights=WEIGHTS)


def test_its_cylinders_span_both_nodes_and_find_the_optimum(cluster, tmp_path, monkeypatch):
    lay_out(tmp_path)
    monkeypatch.chdir(tmp_path)
    folder = Folder.lay_out()
    settings = """days: {dates: {2025-11-10: 0.75, 2025-11-11: 0.25}}
        limits: {co2: {max_per_year: 1e7}}"""
    work = folder.work(
        folder.flat_load(DAILY_MW, start="2025-11-10") + settings, root="results/mine"
    )
    folder.make(work, work.summary("valley", "firm"))

    study = Submitter(tmp_path, cluster, name="mine", grid="valley")
    study.change({"jobs.ph_plain": {"nodes": 2, "ranks": 4, "mem_mb": 2000}}, "site.yaml")
    study.run(study.target("firm/ph_plain"))

    [job] = cluster.jobs(study.path)
    assert (job["NumNodes"], job["NumCPUs"], job["JobState"]) == ("2", "4", "COMPLETED")
    found = study.summary("firm/ph_plain")
    assert Counter(found["provenance"]["nodes"]) == {"n1": 2, "n2": 2}

    case = read_case(study.results / "valley/firm/case.nc")
    turbine = 100 * case.generators.at["ocgt_2", "annual_cost_per_mw"]
    optimum = min(turbines * turbine + operating_cost(turbines) for turbines in range(4))
    assert found["upper_bound"] == approx(optimum, rel=2e-6)
    assert 0.95 * optimum <= found["lower_bound"] <= optimum * (1 + 1e-6)
