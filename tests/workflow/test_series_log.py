"""What the readers assume reaches the log of the job that builds the series."""

import pandas as pd
import pytest

from studies import StudyFolder

pytestmark = pytest.mark.slow


def test_assumed_defaults_stand_in_the_log(tmp_path):
    study = StudyFolder.new(tmp_path)
    hours = pd.date_range("2020-06-01", periods=72, freq="h")
    lines = ["Zeit,load,état", *(f"{hour},2000,ok" for hour in hours), "Total,144000,"]
    (tmp_path / "load.csv").write_text("\n".join(lines), encoding="cp1252")
    study.change({"series.load": {"file": "load.csv", "time_zone": "UTC-8"}})
    study.change({"series.rts_year": 2020})
    study.run("results/small/bus24/series.nc")
    log = study.log("series")
    for said in (
        "is read as Windows-1252",
        "left out totals or remarks, which have no time: row 74",
        "values are read from 'load', and not from 'état'",
        "beginning of 60-minute intervals, which is assumed",
        "stamps are read in UTC-08:00",
        "MW is assumed",
        "Days run from midnight to midnight at UTC-08:00",
    ):
        assert said in log
