"""A checkpoint is believed only as far as it is known to hold."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import flexcep
from checkpoints import edited, set_bound
from commands import CASES, finished, summary
from flexcep.case.store import fingerprint
from flexcep.methods.outcome import Options
from flexcep.runtime.checkpoint import CheckpointFile
from solving import OPTIMA

pytestmark = pytest.mark.slow

PLAIN, OPTIMUM = CASES / "plain", OPTIMA["plain"]


@pytest.fixture(scope="module")
def rough(tmp_path_factory):
    """A solve whose plan is not the best."""
    result = flexcep.solve(PLAIN, tmp_path_factory.mktemp("rough"), gap=0.03, quiet=True)
    assert result.summary["upper_bound"] > OPTIMUM * 1.001
    return result.folder


def resumed(out, log, *flags):
    status, said = finished("solve", PLAIN, "--out", out, "--gap", 1e-4, *flags, log=log)
    assert status == 0, said
    found = summary(out)
    assert found["status"] == "optimal" and found["provenance"]["resumed_at_seconds"] > 0
    assert found["upper_bound"] == pytest.approx(OPTIMUM, rel=1e-4)
    assert flexcep.read_result(out).progress["lower_bound"].max() <= OPTIMUM * (1 + 1e-7)
    return said


def other_code(tmp_path, file, old, new):
    """The environment in which a changed copy of the package runs."""
    copy = shutil.copytree(Path(flexcep.__file__).parent, tmp_path / "code/flexcep")
    text = (copy / file).read_text()
    assert old in text
    (copy / file).write_text(text.replace(old, new))
    return {"PYTHONPATH": str(copy.parent)}


@pytest.mark.parametrize(
    "edit", ["bound above", "bound just under", "cuts", "cost", "dispatch", "marks"]
)
def test_an_edited_checkpoint_keeps_only_its_plan(rough, out, log, edit):
    shutil.copytree(rough, out)
    if edit in ("bound above", "bound just under", "marks"):
        set_bound(out, 1.5 if edit == "bound above" else 0.99999)
    with edited(out) as (header, arrays):
        if edit == "cuts":
            arrays["state/node_bounds"] *= 1.5
        elif edit == "cost":
            header["best"]["cost"] = header["lower"]
        elif edit == "dispatch":
            arrays["dispatch/generation_mw"] *= 0.5
        elif edit == "marks":
            del header["digest"], header["code"]
            header["format"] = 1
    content = (out / "checkpoint.npz").read_bytes()
    assert "are dropped" in resumed(out, log)
    first_cost = flexcep.read_result(out).progress["upper_bound"][0]
    assert first_cost == pytest.approx(summary(rough)["upper_bound"], rel=1e-5)
    assert (out / ".flexcep-kept/checkpoint-1.npz").read_bytes() == content


@pytest.mark.parametrize("factor", [0.25, pytest.param(4, marks=pytest.mark.thorough)])
def test_the_bounds_of_another_model_are_dropped(out, log, tmp_path, factor):
    """With more hours its plan fails the check, so that checkpoint is set aside, and put back."""
    env = other_code(tmp_path, "components/storage.py", ".hours *", f".hours * {factor} *")
    finished("solve", PLAIN, "--out", out, log=log, env=env)
    if factor > 1:
        (out / "checkpoint.unused-1.npz").rename(out / "checkpoint.npz")
    else:
        assert summary(out)["lower_bound"] > 1.05 * OPTIMUM
    assert "whose model may differ" in resumed(out, log, "--ranks", 2)


@pytest.mark.thorough
def test_the_bound_of_other_methods_on_the_same_model_is_kept(rough, out, log, tmp_path):
    shutil.copytree(rough, out)
    env = other_code(tmp_path, "methods/monitor.py", "LINE_SECONDS = 1.0", "LINE_SECONDS = 2.0")
    status, said = finished("solve", PLAIN, "--out", out, "--gap", 0.03, log=log, env=env)
    assert (status, "Trying" in said, "dropped" in said) == (0, True, False), said
    assert summary(out)["lower_bound"] == summary(rough)["lower_bound"]


@pytest.fixture(scope="module")
def ranked(tmp_path_factory):
    return flexcep.sites(PLAIN, "datacenter", tmp_path_factory.mktemp("sites"), gap=0.2, quiet=True)


def assert_best_site_is_right(out):
    table = flexcep.sites(PLAIN, "datacenter", out, gap=1e-3, quiet=True).table
    assert table["lower_bound"].min() <= OPTIMUM * (1 + 1e-7)
    assert table["upper_bound"].min() == pytest.approx(OPTIMUM, rel=1e-3)


def test_a_site_is_not_ruled_out_by_an_edited_bound(ranked, out):
    shutil.copytree(ranked.folder, out)
    set_bound(out / "sites/datacenter_b2", 1.5)
    assert_best_site_is_right(out)


def test_sites_begin_anew_when_a_plan_undercuts_a_resumed_bound(ranked, out, capsys):
    """The bound has valid marks, as has one of release 0.1 that a short trial let pass."""
    shutil.copytree(ranked.folder, out)
    method = Options(method="sites of datacenter_b2")
    file = CheckpointFile(
        out / "sites/datacenter_b2", fingerprint(flexcep.read_case(PLAIN)), method
    )
    saved = file.read(pytest.fail)
    file.write(replace(saved, progress=type(saved.progress)(1.2 * OPTIMUM), state={}))
    for other in set(out.glob("**/checkpoint.npz")) - {file.path}:
        other.unlink()
    table = flexcep.sites(PLAIN, "datacenter", out, gap=1e-3).table
    assert "bounds are dropped" in capsys.readouterr().out
    assert table["lower_bound"].min() <= OPTIMUM * (1 + 1e-7)
    assert table["upper_bound"].min() == pytest.approx(OPTIMUM, rel=1e-3)


def test_sites_do_not_take_the_bound_of_an_edited_start(rough, out, log, tmp_path):
    start = shutil.copytree(rough, tmp_path / "start")
    words = "sites", PLAIN, "--technology=datacenter", "--start", start, "--time-limit=0.01"
    bound = summary(start)["lower_bound"]
    for folder, expected in ((out, [bound] * 3), (tmp_path / "again", [])):
        assert finished(*words, "--out", folder, log=log)[0] == 0
        assert flexcep.read_answer(folder).table["lower_bound"].dropna().tolist() == expected
        (start / "summary.json").write_text(json.dumps(summary(start) | {"lower_bound": 1.633e8}))


def test_headroom_does_not_take_an_edited_row(out):
    right = flexcep.headroom(PLAIN, out, curtail=0.01, buses="b0", quiet=True).table
    saved = json.loads((out / "checkpoint.json").read_text())
    saved["rows"][0]["mw"] += 100
    (out / "checkpoint.json").write_text(json.dumps(saved))
    assert flexcep.headroom(PLAIN, out, curtail=0.01, buses="b0", quiet=True).table.equals(right)
