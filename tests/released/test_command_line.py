"""Every command and flag of the release is still taken."""

import re

import pytest

from released.support import METHODS, RELEASE, run

MACHINE = "--ranks 1 --solver gurobi --threads 1"
CALLS = [
    "check absent.nc",
    f"solve absent.nc --out out --gap 0.01 --time-limit 5 --checkpoint-seconds 9 --fresh {MACHINE} "
    "--start one.csv --start two --screen --no-screen --solver highs "
    + " ".join(f"--method {method}" for method in reversed(METHODS)),
    f"evaluate absent.nc plan.csv --out out {MACHINE}",
    f"benchmark absent.nc other --out out --methods {','.join(METHODS)} --ranks 1,2 --repeats 2 "
    "--gap 0.01 --time-limit 5 --solver gurobi --fresh",
]


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call.split()[0])
def test_with_every_flag_only_the_case_is_at_fault(call, tmp_path):
    said = run("flexcep", *call.split(), cwd=tmp_path, status=2)
    assert "absent.nc: no such" in said
    assert "usage:" not in said


@pytest.mark.parametrize(
    ("command", "flag", "default"),
    [("solve", "--checkpoint-seconds", "60"), ("evaluate", "--solver", "highs")],
)
def test_a_default_that_no_other_test_shows(command, flag, default):
    [entry] = [
        " ".join(entry.split())
        for entry in re.split(r"\n  (?=-)", run("flexcep", command, "--help"))
        if entry.startswith(f"{flag} ")
    ]
    assert re.search(rf"default: {default}\b", entry)


def test_the_version_is_told():
    assert re.search(r"\d+\.\d+", run("flexcep", "--version"))


def test_check_describes_a_case():
    assert "5 buses" in run("flexcep", "check", RELEASE / "case.nc")


def test_init_lays_out_all_that_it_did(tmp_path):
    run("flexcep", "init", tmp_path)
    old = RELEASE / "study"
    files = [*old.glob("profiles/*/*"), *old.glob("resources/*"), *old.glob("config/*")]
    names = {str(path.relative_to(old)) for path in files} | {"Snakefile", "slurm/jobs.yaml"}
    names -= {"config/valley.yaml", "config/every_key.yaml"}
    assert [name for name in names if not (tmp_path / name).is_file()] == []
