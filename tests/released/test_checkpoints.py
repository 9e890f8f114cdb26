"""A solve goes on from the checkpoint that the release wrote in the middle of it."""

import shutil

import pytest

import flexcep
from released.support import METHODS, OPTIMUM, RELEASE, changed_fields, recorded, run

STOPPED_AT = 0.025
"""The gap that the release was asked for."""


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


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_the_plan_and_its_dispatch_come_back_from_the_checkpoint_alone(method, tmp_path):
    shutil.copy(RELEASE / "results" / method / "checkpoint.npz", tmp_path)
    result = resume(tmp_path, method, STOPPED_AT, "case.nc")
    assert changed_fields(recorded("results")[f"results/{method}"], result) == []


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_the_search_goes_on_from_its_plan_and_bound(method, tmp_path):
    """Its cuts and open nodes are in other units, so those are left behind."""
    folder = shutil.copytree(RELEASE / "results" / method, tmp_path / method)
    gap = 0.02 if method == "ph" else 0.004  # On this case ph stalls near 1.5%, as it always has.
    assert resume(folder, method, gap, "case").summary["gap"] <= gap
