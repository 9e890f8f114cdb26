"""Rows of units and totals in a study's tables."""

from flexcep.study.building.rows import read_rows
from flexcep.study.building.sites import Site


def test_sites_with_units_and_a_total(tmp_path, caplog):
    path = tmp_path / "sites.csv"
    path.write_text("technology,bus,max_new_mw\n,,GW\nocgt,2,0.5\nccgt,3,1.25\nTotal,,1.75\n")
    assert [row.values.max_new_mw for row in read_rows([path], Site)] == [500, 1250]
    assert "row 5: is left out, as a row of totals" in caplog.text
