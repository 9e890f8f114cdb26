"""A Case as people change it in Python gives the case that they mean, or a clear message."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import flexcep
from flexcep.case.case import checked
from flexcep.case.store import fingerprint
from flexcep.errors import InputError
from solving import small

SAME = {
    "a column with a default left out": lambda c: {
        "branches": c.branches.drop(columns=["shift_deg", "emergency_mw"]),
        "large_loads": c.large_loads.drop(columns="whole_units"),
    },
    "blanks in a flag": lambda c: {
        "branches": c.branches.assign(candidate=c.branches["candidate"].where(lambda flag: flag))
    },
    "numbers and flags as text": lambda c: {
        "branches": c.branches.astype(str),
        "lost_load_cost": str(c.lost_load_cost),
    },
    "nullable types": lambda c: {"generators": c.generators.convert_dtypes()},
    "a reset index": lambda c: {
        name: getattr(c, name).reset_index()
        for name in vars(c)
        if isinstance(getattr(c, name), pd.DataFrame)
    },
    "columns as an index": lambda c: {
        "tiers": c.tiers.set_index("technology"),
        "generators": c.generators.set_index("bus", append=True),
    },
    "None and an empty frame": lambda c: {"links": None, "outages": pd.DataFrame()},
    "lists in another column": lambda c: {"buses": c.buses.assign(place=[[1, 2]] * 5)},
    "a frame as demand": lambda c: {"demand": c.demand.to_series().unstack("bus")},
    "series in another order": lambda c: {
        "demand": c.demand[::-1, ::-1, ::-1].transpose("bus", "period", "day"),
        "availability": c.availability[::-1],
    },
    "series without labels": lambda c: {"demand": c.demand.drop_vars(["day", "period", "bus"])},
}
REFUSED = {
    "mandates, row 1, column technology: the column is missing": lambda c: {
        "mandates": c.mandates.reset_index(drop=True)
    },
    "its index and its column storage differ": lambda c: {
        "storage": c.storage.assign(storage=["a", "b"])
    },
    "column hours: is given twice": lambda c: {
        "storage": pd.concat([c.storage, c.storage["hours"]], axis=1)
    },
    "'four' is not a number": lambda c: {"storage": c.storage.assign(hours=[4, "four"])},
    "'1,500' may mean": lambda c: {"storage": c.storage.assign(existing_mw=[4, "1,500"])},
    "for no limit, type 1e8": lambda c: {"storage": c.storage.assign(max_new_mw=np.inf)},
    "storage: is of type dict": lambda c: {"storage": c.storage.to_dict()},
    "demand: is of type ndarray": lambda c: {"demand": c.demand.to_numpy()},
    "demand: the table is missing": lambda c: {"demand": None},
    "column day: the column is missing": lambda c: {"demand": c.demand[0].to_pandas()},
    "its dimension bus has no names": lambda c: {"demand": c.demand[:, :, 1:].drop_vars("bus")},
    "key base_mva: -1 is not in the range": lambda c: {"base_mva": -1},
}


@pytest.mark.parametrize("change", SAME)
@pytest.mark.slow
def test_the_same_case_in_another_form(change):
    case = small("plain")
    assert fingerprint(checked(replace(case, **SAME[change](case)))) == fingerprint(case)


@pytest.mark.parametrize("cause", REFUSED)
@pytest.mark.slow
def test_what_is_no_case(cause):
    case = small("plain")
    with pytest.raises(InputError, match=cause):
        checked(replace(case, **REFUSED[cause](case)))


def test_whole_numbers_and_dates_as_names():
    case = small("plain")
    numbers = {name: int(name[1]) for name in case.buses.index}
    dates = pd.date_range("2030-01-01", periods=4, name="day")
    tables = {
        name: frame.assign(**{c: frame[c].map(numbers) for c in frame if c.endswith("bus")})
        for name, frame in vars(case).items()
        if isinstance(frame, pd.DataFrame)
    }
    tables |= {"buses": case.buses.rename(numbers), "days": case.days.set_axis(dates)}
    demand = case.demand.assign_coords(bus=np.arange(5.0), day=dates)[:, :, ::-1]
    availability = case.availability.assign_coords(day=dates)
    found = checked(replace(case, **tables, demand=demand, availability=availability))
    assert found.buses.index.tolist() == list("01234")
    np.testing.assert_array_equal(found.demand, case.demand)


@pytest.mark.parametrize("name", ["case", "case.nc"])
@pytest.mark.slow
def test_lines_without_the_column_candidate_exist(tmp_path, name):
    lines = small("plain").branches.query("not candidate").drop(columns="candidate")
    flexcep.write_case(replace(small("plain"), branches=lines, storage=None), tmp_path / name)
    case = flexcep.read_case(tmp_path / name)
    assert case.branches["candidate"].tolist() == [False] * len(lines) and case.storage.empty


@pytest.mark.parametrize(
    "call",
    [
        flexcep.write_case,
        flexcep.solve,
        flexcep.headroom,
        lambda case, out: flexcep.evaluate(case, {}, out),
        lambda case, out: flexcep.sites(case, "dac", out),
        lambda case, _: flexcep.scenario_creator("scen0", case),
    ],
)
def test_every_way_in_checks_the_case(tmp_path, call):
    case = small("plain")
    with pytest.raises(InputError, match="'nowhere' is not a known bus"):
        call(replace(case, storage=case.storage.assign(bus="nowhere")), tmp_path / "out")
    assert not (tmp_path / "out").exists()
