"""A checkpoint is believed only as far as it is known to hold."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import flexcep
from checkpoints import edited, set_bound
from commands import CASES, finished, run_here, summary
from flexcep.case.store import fingerprint
from flexcep.methods.benders.steps import OPTIONAL_STEPS, WITHOUT
from flexcep.methods.outcome import Options
from flexcep.methods.progress import Progress
from flexcep.runtime.checkpoint import Checkpoint, CheckpointFile, origin
from flexcep.runtime.monitor import RunMonitor
from flexcep.runtime.resuming import resume
from solving import OPTIMA

PLAIN, OPTIMUM = CASES / "plain", OPTIMA["plain"]
HERE = {"in_process": True, "quiet": True}
QUARTERED = """
import dataclasses
_solve = solve
def solve(case, *others):
    _solve(dataclasses.replace(case, storage=case.storage.eval("hours = hours / 4")), *others)
"""
slow = pytest.mark.slow


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture(scope="module")
def rough(tmp_path_factory):
    """A solve whose plan is not the best, for want of heuristics."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(WITHOUT, ",".join(OPTIONAL_STEPS))
        result = flexcep.solve(PLAIN, tmp_path_factory.mktemp("rough"), gap=0.03, **HERE)
    assert result.summary["upper_bound"] > OPTIMUM * 1.001
    return result.folder


def resumed(out, *flags):
    status, said = run_here("solve", PLAIN, "--out", out, "--gap", 1e-4, *flags)
    assert status == 0, said
    found = summary(out)
    assert found["status"] == "optimal" and found["provenance"]["resumed_at_seconds"] > 0
    assert found["upper_bound"] == pytest.approx(OPTIMUM, rel=1e-4)
    assert flexcep.read_result(out).progress["lower_bound"].max() <= OPTIMUM * (1 + 1e-7)
    return said


@slow
@pytest.mark.parametrize(
    "edit", ["bound above", "bound just under", "cuts", "cost", "dispatch", "origin"]
)
def test_an_edited_checkpoint_keeps_only_its_plan(rough, out, edit):
    shutil.copytree(rough, out)
    if edit in ("bound above", "bound just under", "origin"):
        set_bound(out, 1.5 if edit == "bound above" else 0.99999)
    with edited(out) as (header, arrays):
        if edit == "cuts":
            arrays["state/node_bounds"] *= 1.5
        elif edit == "cost":
            header["best"]["cost"] = header["lower"]
        elif edit == "dispatch":
            arrays["dispatch/generation_mw"] *= 0.5
        elif edit == "origin":
            del header["digest"], header["code"]
            header["format"] = 1
    content = (out / "checkpoint.npz").read_bytes()
    assert "are dropped" in resumed(out)
    first_cost = flexcep.read_result(out).progress["upper_bound"][0]
    assert first_cost == pytest.approx(summary(rough)["upper_bound"], rel=1e-5)
    assert (out / ".flexcep-kept/checkpoint-1.npz").read_bytes() == content


@slow
@pytest.mark.parametrize(
    ("changed", "keeps_bound", "keeps_state"),
    [({}, True, True), ({"methods": "other"}, True, False), ({"model": 3}, False, False)],
)
def test_the_bound_goes_with_the_model_and_the_cuts_with_the_code(
    rough, out, monkeypatch, changed, keeps_bound, keeps_state
):
    shutil.copytree(rough, out)
    monkeypatch.setattr(origin, "CODE", origin.CODE | changed)
    monkeypatch.setattr(origin, "MODEL_REVISION", origin.CODE["model"])
    file = CheckpointFile(out, fingerprint(flexcep.read_case(PLAIN)), Options())
    assert bool(file.read(pytest.fail).state) == keeps_state
    found = flexcep.solve(PLAIN, out, gap=0.03, time_limit=0.01, **HERE).summary
    assert found["lower_bound"] == (summary(rough)["lower_bound"] if keeps_bound else None)
    assert found["upper_bound"] == pytest.approx(summary(rough)["upper_bound"], rel=1e-5)


@slow
def test_the_bound_of_a_model_that_was_changed_under_the_same_revision_is_refuted(out, tmp_path):
    """It is solved by a copy of the package in which storage holds a quarter of its hours."""
    copy = shutil.copytree(Path(flexcep.__file__).parent, tmp_path / "code/flexcep")
    with (copy / "methods/run.py").open("a") as source:
        source.write(QUARTERED)
    env = {"PYTHONPATH": str(copy.parent)}
    finished("solve", PLAIN, "--out", out, log=tmp_path / "log", env=env)
    assert summary(out)["lower_bound"] > 1.05 * OPTIMUM
    assert "a plan costs less than they allow" in resumed(out, "--ranks", 2)


@pytest.mark.parametrize(("ramp_per_hour", "is_dropped"), [(0.01, True), (0.2, False)])
def test_an_old_bound_falls_where_a_ramp_gives_way_to_the_minimum(ramp_per_hour, is_dropped):
    """Solar's minimum of 0.5 comes and goes within a period of 4 hours."""
    case = flexcep.read_case(PLAIN)
    plants = case.generators.copy()
    plants.loc["solar_b4", ["min_output", "ramp_per_hour"]] = 0.5, ramp_per_hour
    bound = Progress().with_lower(1e8, "cuts", 1.0)
    old, said = Checkpoint(bound, 1.0, {}, origin.Origin.RELEASE_0_1), []
    [part] = resume(RunMonitor(Options()), old, replace(case, generators=plants), said.append)
    assert (part.bound is None, len(said)) == (is_dropped, is_dropped)


@pytest.fixture(scope="module")
def ranked(tmp_path_factory):
    return flexcep.sites(PLAIN, "datacenter", tmp_path_factory.mktemp("sites"), gap=0.2, **HERE)


def assert_best_site_is_right(out):
    table = flexcep.sites(PLAIN, "datacenter", out, gap=1e-3, **HERE).table
    assert table["lower_bound"].min() <= OPTIMUM * (1 + 1e-7)
    assert table["upper_bound"].min() == pytest.approx(OPTIMUM, rel=1e-3)


@slow
def test_a_site_is_not_ruled_out_by_an_edited_bound(ranked, out):
    shutil.copytree(ranked.folder, out)
    set_bound(out / "sites/datacenter_b2", 1.5)
    assert_best_site_is_right(out)


@slow
def test_sites_begin_anew_when_a_plan_undercuts_a_resumed_bound(ranked, out, capsys):
    """The bound has a valid digest, as has an old one that a short revalidation let pass."""
    shutil.copytree(ranked.folder, out)
    method = Options(method="sites of datacenter_b2")
    file = CheckpointFile(
        out / "sites/datacenter_b2", fingerprint(flexcep.read_case(PLAIN)), method
    )
    saved = file.read(pytest.fail)
    file.write(replace(saved, progress=Progress(1.2 * OPTIMUM), state={}))
    for other in set(out.glob("**/checkpoint.npz")) - {file.path}:
        other.unlink()
    table = flexcep.sites(PLAIN, "datacenter", out, gap=1e-3, in_process=True).table
    assert "bounds are dropped" in capsys.readouterr().out
    assert table["lower_bound"].min() <= OPTIMUM * (1 + 1e-7)
    assert table["upper_bound"].min() == pytest.approx(OPTIMUM, rel=1e-3)


def test_sites_do_not_take_the_bound_of_an_edited_start(rough, out, tmp_path):
    start = shutil.copytree(rough, tmp_path / "start")
    words = "sites", PLAIN, "--technology=datacenter", "--start", start, "--time-limit=0.01"
    bound = summary(start)["lower_bound"]
    for folder, expected in ((out, [bound] * 3), (tmp_path / "again", [])):
        assert run_here(*words, "--out", folder)[0] == 0
        assert flexcep.read_answer(folder).table["lower_bound"].dropna().tolist() == expected
        (start / "summary.json").write_text(json.dumps(summary(start) | {"lower_bound": 1.633e8}))


@slow
def test_headroom_does_not_take_an_edited_row(out):
    right = flexcep.headroom(PLAIN, out, curtail=0.01, buses="b0", **HERE).table
    saved = json.loads((out / "checkpoint.json").read_text())
    saved["rows"][0]["mw"] += 100
    (out / "checkpoint.json").write_text(json.dumps(saved))
    assert flexcep.headroom(PLAIN, out, curtail=0.01, buses="b0", **HERE).table.equals(right)
