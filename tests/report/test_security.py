"""The report of a study with outages, links and a reserve margin, really solved."""

from pathlib import Path

import pandas as pd
import pytest

from flexcep.report.build import make_report
from flexcep.results.store import read_result
from valley import Folder

STUDY = """
days: {count: 2, period_hours: 12}
solve: {gap: 1e-4}
year: {solve: false, check: false}
comparisons: []
reserve_margin: 0.1
transmission: {link_tables: data/links.csv}
large_loads:
  campus: {tiers: [{up_to: 1, reliability: 0.9, daily_reliability: 0.8}]}
experiments:
  flexible: null
  firm: {year: {solve: false, check: false}}
  secure: {security: {outages: all, emergency_factor: 1.1}}
"""


@pytest.mark.slow
def test_the_cost_of_security_and_what_it_changes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = Folder.lay_out()
    header = "link,from_bus,to_bus,existing_mw,max_new_mw,annual_cost_per_mw,efficiency\n"
    folder.write("data/links.csv", header + "cable,5,3,5,20,10,0.95\n")
    work = folder.work(STUDY)
    plain, secure = (
        read_result(folder.make(work, Path(f"results/valley/{name}/cuts/summary.json")).parent)
        for name in ("firm", "secure")
    )
    page = make_report(work.study, "results").read_text(encoding="utf-8")

    def table(name):
        return pd.read_csv(f"results/report/tables/{name}.csv", dtype={"bus": str})

    (row,) = table("security").itertuples()
    assert (row.experiment, row.without_outages, row.checked, row.skipped) == (
        "secure",
        "firm",
        6,
        1,
    )
    assert row.cost_low == pytest.approx(
        secure.summary["lower_bound"] - plain.summary["upper_bound"]
    )
    assert row.cost_high == pytest.approx(
        secure.summary["upper_bound"] - plain.summary["lower_bound"]
    )
    assert row.cost_low > 0
    assert table("skipped_outages")["outage"].tolist() == ["line5"]
    assert table("cut_off")["outage"].tolist() == ["line5"]
    assert "1 outage cuts off a part of the network" in page
    assert len(table("binding_outages")) == len(secure.summary["outages"]["binding"]) > 0
    added = table("security_changes")["added_annual_cost"].sum()
    assert added == pytest.approx(
        secure.summary["investment_cost"] - plain.summary["investment_cost"]
    )

    before, after = (r.plan.query("kind == 'large_load'")["bus"].item() for r in (plain, secure))
    said = f"stays at bus {after}" if before == after else f"moves from bus {before} to bus {after}"
    assert said in page
    assert "surviving 6 outages costs" in page
    assert Path("results/report/figures/valley-security-secure.png").exists()
    assert set(table("targets")["kind"]) == {"limit", "tiers", "daily", "mandate", "capacity"}
    assert "Transmission, links" in page

    mwh = table("dispatch").eval("mwh = mw * hours").groupby("role")["mwh"].sum()
    supply = mwh.index.isin(["generation", "discharge", "shed"])
    assert mwh["link_loss"] > 0
    assert mwh[supply].sum() == pytest.approx(mwh[~supply].sum(), rel=1e-5)
