"""The snapshots and series of a PyPSA folder that a spreadsheet or a script has written."""

import numpy as np
import pandas as pd
import pytest

import flexcep
from flexcep.errors import InputError
from flexcep.io.pypsa.importing import import_pypsa
from tests.io.pypsa.networks import PYPSA_WARNINGS, plain, refused, saved

pytestmark = PYPSA_WARNINGS
TIMES = pd.date_range("2023-01-01", periods=6, freq="12h")
ISO, LOAD = list(TIMES.astype(str)), np.arange(10.0, 70, 10)
SHUFFLED = [2, 0, 1, 5, 3, 4]


def folder(path, snapshots=ISO, labels=None, load=LOAD):
    (path / "buses.csv").write_text("name\na\n")
    (path / "loads.csv").write_text("name,bus\ntown,a\n")
    pd.DataFrame({"snapshot": snapshots}).to_csv(path / "snapshots.csv")
    pd.DataFrame({"town": load}, labels).to_csv(path / "loads-p_set.csv")
    return path


def assert_read_right(path):
    demand = flexcep.read_network(path).demand["a"]
    assert demand[::12].to_dict() == dict(zip(TIMES, LOAD, strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("spelling", ["%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d.%m.%y %H:%M"])
def test_the_day_or_the_month_may_come_first(tmp_path, spelling):
    assert_read_right(folder(tmp_path, TIMES.strftime(spelling)))
    assert list(import_pypsa(tmp_path)[0].days.index) == ["2023-01-01", "2023-01-02", "2023-01-03"]


def test_dates_with_two_readings_are_refused(tmp_path):
    folder(
        tmp_path, [f"{day} {hour}:00" for day in ("1/2/23", "1/5/23", "1/9/23") for hour in (0, 12)]
    )
    assert refused(tmp_path) == {"snapshots.dates"}


@pytest.mark.slow
def test_summer_time_is_taken_out(tmp_path):
    stamps = [f"{time}+01:00" for time in TIMES[:3]]
    stamps += [f"{time}+02:00" for time in TIMES[3:] + pd.Timedelta(hours=1)]
    assert_read_right(folder(tmp_path, stamps))


@pytest.mark.slow
@pytest.mark.parametrize("labels", [ISO, TIMES.strftime("%d/%m/%Y %H:%M"), range(6)])
def test_the_rows_of_a_series_go_by_their_labels(tmp_path, labels):
    assert_read_right(folder(tmp_path, labels=np.array(labels)[SHUFFLED], load=LOAD[SHUFFLED]))
    assert list(import_pypsa(tmp_path)[0].demand.to_numpy().ravel()) == list(LOAD)


@pytest.mark.slow
def test_snapshots_may_be_out_of_order_and_rows_be_counted_from_one(tmp_path):
    assert_read_right(folder(tmp_path, np.array(ISO)[SHUFFLED], range(1, 7), LOAD[SHUFFLED]))


@pytest.mark.slow
@pytest.mark.parametrize("labels", [TIMES + pd.Timedelta(hours=1), [*ISO[:5], ISO[0]]])
def test_a_series_of_other_times_is_refused(tmp_path, labels):
    assert refused(folder(tmp_path, labels=labels)) == {"snapshots.stamps"}
    case, _ = import_pypsa(tmp_path, ["snapshots.stamps"])
    assert list(case.demand.to_numpy().ravel()) == list(LOAD)


def test_a_series_that_pypsa_would_pass_over_is_a_fault(tmp_path):
    file = folder(tmp_path) / "loads-p_set.csv"
    pd.DataFrame({"town": LOAD}).to_csv(file, index=False)
    with pytest.raises(InputError, match="first column must name the snapshots"):
        import_pypsa(tmp_path)
    file.rename(tmp_path / "Load_p_set.csv")
    with pytest.raises(InputError, match=r"Load_p_set\.csv: .* name it loads-p_set\.csv"):
        import_pypsa(tmp_path)


def test_hours_weigh_as_their_snapshots_do(tmp_path):
    n = plain()
    n.set_snapshots(pd.to_datetime(["2030-01-01 00:00", "2030-01-01 12:00"]).append(TIMES[:2]))
    n.snapshot_weightings.loc[:, :] = np.repeat([[100.0], [300.0]], 2, axis=0)
    weight = flexcep.read_network(saved(n, tmp_path / "n.nc")).weight["objective"]
    assert list(weight.groupby(weight.index.year).sum()) == pytest.approx([6570, 2190])
