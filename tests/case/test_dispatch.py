"""A compact dispatch, and the work that is done on a few of its days at a time."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import handmade
from flexcep.case import dispatch as compact
from flexcep.check import audit
from flexcep.methods.outcome import Options, Solution
from flexcep.methods.progress import Progress
from flexcep.results.dispatch import read_dispatch, write_dispatch
from flexcep.runtime.checkpoint import Checkpoint, CheckpointFile

COORDINATES = {
    "day": list("pqrst"),
    "period": range(3),
    "bus": list("abc"),
    "branch": ["ab", "unbuilt", "cb"],
    "load": ["x", "y"],
    "tier": range(2),
    "storage": ["idle"],
}


@pytest.fixture
def pair():
    """A compact dispatch, and the same written out in full."""
    random = np.random.default_rng(0)
    served, angle = random.random((5, 3, 4)), random.random((5, 3, 3))
    lines = ["cb", "ab"], ["c", "a"], ["b", "b"], [10.0, -20.0], [0.0, 0.5]
    held = {
        **compact.entries("served_mw", served, {"load": list("yxyz"), "tier": [1, 0, 1, 0]}),
        **compact.entries("charge_mw", np.zeros((5, 3, 0)), {"storage": np.zeros(0, object)}),
        **compact.entries("flow_mw", None, dict(zip(compact.BRANCH, lines, strict=True))),
        "angle_rad": (("day", "period", "bus"), angle),
    }
    by_tier, (a, b, c) = np.zeros((5, 3, 2, 2)), angle.transpose(2, 0, 1)
    by_tier[..., 1, 1], by_tier[..., 0, 0] = served[..., 0] + served[..., 2], served[..., 1]
    flow = np.stack([-20 * (a - b - 0.5), 0 * a, 10 * (c - b)], axis=-1)
    full = {
        "served_mw": (("day", "period", "load", "tier"), by_tier),
        "charge_mw": (("day", "period", "storage"), np.zeros((5, 3, 1))),
        "flow_mw": (("day", "period", "branch"), flow),
        "angle_rad": held["angle_rad"],
    }
    return xr.Dataset(held, COORDINATES), xr.Dataset(full, COORDINATES)


@pytest.mark.parametrize(
    "part",
    [
        {},
        {"day": 3},
        {"day": slice(1, 4), "period": 2, "load": 1},
        {"day": [4, 0], "branch": [2, 0], "tier": 1},
        {"day": 0, "period": 0, "branch": 0},
    ],
)
def test_any_part_of_a_compact_dispatch_is_that_of_the_full_one(pair, part):
    held, full = pair
    xr.testing.assert_allclose(compact.expanded(held).isel(part), full.isel(part))


def test_it_is_written_in_full_day_by_day(pair, tmp_path, monkeypatch):
    held, full = pair
    monkeypatch.setattr(compact, "VALUES_AT_ONCE", 20)
    write_dispatch(compact.expanded(held).assign_attrs(currency="EUR"), tmp_path / "dispatch.nc")
    xr.testing.assert_allclose(read_dispatch(tmp_path / "dispatch.nc"), full)


def test_a_checkpoint_gives_it_back(pair, tmp_path):
    held, full = pair
    file, best = CheckpointFile(tmp_path, "", Options()), Solution(pd.Series(dtype=float), held, 1)
    file.write(Checkpoint(Progress(best=best), 0.0, {}))
    xr.testing.assert_allclose(file.read(pytest.fail).progress.best.dispatch, full)


@pytest.mark.parametrize("seed", range(3))
def test_the_check_finds_the_same_day_by_day_as_all_at_once(seed, monkeypatch):
    random, case, solution = np.random.default_rng(seed), handmade.case(), handmade.solution()
    for array in solution.dispatch.data_vars.values():
        array.values = array.values + random.normal(0, 5, array.shape)
    at_once = audit(case, solution.plan, solution.dispatch)
    monkeypatch.setattr(compact, "VALUES_AT_ONCE", 1)
    by_day = audit(case, solution.plan, solution.dispatch.isel(day=slice(None, None, -1)))
    assert len(at_once.faults) > 5
    assert by_day.faults == at_once.faults
    assert by_day.costs.total == pytest.approx(at_once.costs.total, rel=1e-12)
    pd.testing.assert_frame_equal(by_day.waste, at_once.waste)
