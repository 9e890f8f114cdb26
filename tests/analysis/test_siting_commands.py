"""`sites` and `headroom` as people run them: on ranks, killed, and by the manual."""

import json
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import flexcep
from commands import CASES, finished, kill_with_ranks, started, wait_for
from flexcep.cli import main
from solving import OPTIMA, branch, generator, tiny

PLAIN = CASES / "plain"


@pytest.mark.slow
def test_sites_go_on_after_a_kill_on_other_ranks(tmp_path):
    out = tmp_path / "out"
    words = "sites", PLAIN, "--technology=datacenter", "--out", out, "--checkpoint-seconds", 0.02
    with started(*words, "--gap=0", "--ranks=2", log=tmp_path / "log") as command:
        wait_for(lambda: list(out.glob("sites/*/checkpoint.npz")))
        kill_with_ranks(command.process.pid)
    assert not (out / "summary.json").exists()
    answer = flexcep.sites(PLAIN, "datacenter", out, gap=0.01, ranks=1, quiet=True)
    assert answer.status == "optimal" and answer.summary["provenance"]["resumed_at_seconds"] > 0
    assert answer.table["lower_bound"].min() <= OPTIMA["plain"] * (1 + 1e-7)
    assert answer.table["upper_bound"].min() == pytest.approx(OPTIMA["plain"], rel=0.01)


def feeder(count, days=1):
    """A line of buses, each of which takes 1 MW at its peak, fed from the first."""
    buses = [f"={number}, east" for number in range(count)]
    shape = np.linspace(0.5, 1, 24 * days).reshape(days, 24)
    return tiny(
        buses,
        dict.fromkeys(buses, shape),
        probability=(1 / days,) * days,
        generators=[generator("plant", buses[0], 10, existing=1000)],
        branches=[branch(f"to {n}", *buses[n - 1 : n + 1], rating=500) for n in range(1, count)],
    )


@pytest.mark.slow
def test_headroom_goes_on_after_a_kill_on_other_ranks(tmp_path):
    case, out, log = tmp_path / "case.nc", tmp_path / "out", tmp_path / "log"
    flexcep.write_case(feeder(40, days=8), case)
    words = "headroom", case, "--out", out, "--curtail=0", "--checkpoint-seconds", 0.02
    with started(*words, "--ranks=1", log=log) as command:
        wait_for((out / "checkpoint.json").exists)
        kill_with_ranks(command.process.pid)
    status, said = finished(*words, "--ranks=2", log=log)
    assert status == 0 and "Resuming" in said and "do not add up" in said
    assert flexcep.read_answer(out).table["mw"].tolist() == pytest.approx([960] + [461] * 39)


def test_names_stay_text_and_places_become_geojson(tmp_path):
    case = feeder(3)
    places = {"longitude": [280.0, np.nan, -79.0], "latitude": [34.0, np.nan, 35.0]}
    case = replace(case, buses=case.buses.assign(**places))
    asked = {"curtail": 0, "buses": case.buses.index[:2]}
    answer = flexcep.headroom(case, tmp_path, **asked, in_process=True, quiet=True)
    assert answer.table["bus"].tolist() == ["=0, east", "=1, east"]
    assert pd.read_csv(tmp_path / "headroom.csv")["bus"][0] == "'=0, east"
    first, second = json.loads((tmp_path / "headroom.geojson").read_text())["features"]
    assert first["geometry"] == {"type": "Point", "coordinates": [-80, 34]}
    assert second["geometry"] is None
    assert (second["properties"]["mw"], second["properties"]["branch"]) == (498, "to 1")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["sites", "--technology=datacentre"], "did you mean 'datacenter'"),
        (["headroom", "--buses=b1,b22"], "has no bus 'b22'"),
        (["headroom", "--min-kv=138"], "has a base_kv of 138 or more"),
        (["headroom", "--curtail=0,1%"], "'1%' is not a fraction"),
        (["headroom", "--plan=absent.csv"], "absent.csv"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(words, cause, tmp_path, capsys):
    with pytest.raises(SystemExit) as ended:
        sys.exit(main([*words, str(PLAIN), "--out", str(tmp_path / "out")]))
    status, said = ended.value.code, capsys.readouterr().err
    assert (status, cause in said, (tmp_path / "out").exists()) == (2, True, False), said


def test_the_folder_of_a_result_is_not_overwritten(tmp_path):
    for name in ("plan.csv", "summary.json"):
        (tmp_path / name).write_text("kept")
    with pytest.raises(flexcep.InputError, match="did not write it"):
        flexcep.headroom(PLAIN, tmp_path, quiet=True)
    assert (tmp_path / "summary.json").read_text() == "kept"
