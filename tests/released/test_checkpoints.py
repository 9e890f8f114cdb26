"""A solve goes on from the checkpoint that the release wrote in the middle of it."""

import json
import shutil

import numpy as np
import pytest

import flexcep
from released.support import METHODS, OPTIMUM, RELEASE, changed_fields, recorded, run

STOPPED_AT = 0.025
"""The gap that the release was asked for."""
OPEN_BOUNDS = {
    "cuts": ("state/node_bounds", 162_345_678),
    "ph": ("state/hub.part_bound", 159_456_789),
    "hybrid": ("state/cuts.node_bounds", 162_345_678),
}
"""Where a checkpoint has the bounds of its open nodes, and a true bound to put there.

That of `ph` is low, since it gives up on a node whose bound it cannot raise. That of `hybrid` is
high, so that its hub does not get there first.
"""


def resume(folder, method, gap, case):
    """The result, once it is seen to have come from the checkpoint."""
    old = flexcep.read_result(RELEASE / "results" / method)
    flags = "--method", method, "--gap", gap, "--time-limit", 300
    said = run("flexcep", "solve", RELEASE / case, "--out", folder, *flags)
    new = flexcep.read_result(folder)
    assert new.status == "optimal", said
    assert not list(folder.glob("checkpoint.unused*")), said
    assert new.summary["provenance"]["resumed_at_seconds"] > 0
    assert new.progress.head(len(old.progress)).equals(old.progress)
    assert old.summary["lower_bound"] <= new.summary["lower_bound"] <= OPTIMUM * (1 + 1e-7)
    assert new.summary["upper_bound"] >= OPTIMUM * (1 - 1e-7)
    assert new.summary["upper_bound"] <= old.summary["upper_bound"] * (1 + 1e-12)
    return new


def set_open_bounds(checkpoint, name, bound):
    with np.load(checkpoint) as archive:
        arrays = dict(archive)
    assert json.loads(arrays["header"].item())["lower"] < bound < OPTIMUM
    arrays[name] = np.full_like(arrays[name], bound / 1e6)
    np.savez(checkpoint, **arrays)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_the_plan_and_its_dispatch_come_back_from_the_checkpoint_alone(method, tmp_path):
    shutil.copy(RELEASE / "results" / method / "checkpoint.npz", tmp_path)
    result = resume(tmp_path, method, STOPPED_AT, "case.nc")
    assert changed_fields(recorded("results")[f"results/{method}"], result) == []


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_the_search_goes_on_from_its_open_nodes(method, tmp_path):
    """The nodes get a bound that is true, but that no search begun anew would come upon."""
    folder = shutil.copytree(RELEASE / "results" / method, tmp_path / method)
    name, telltale = OPEN_BOUNDS.get(method, (None, None))  # ef stores no state.
    if name:
        set_open_bounds(folder / "checkpoint.npz", name, telltale)
    gap = 0.02 if method == "ph" else 0.004  # On this case ph stalls near 1.5%, as it always has.
    result = resume(folder, method, gap, "case")
    assert result.summary["gap"] <= gap
    if name:
        assert telltale in result.progress["lower_bound"].round(2).tolist(), result.progress
