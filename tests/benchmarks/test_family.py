from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from benchmarks.family.bases import STUDY
from benchmarks.family.changes import changed
from benchmarks.family.declaration import Changes, read_family
from commands import CASES
from flexcep import Case, InputError, load_study, read_case, read_result
from flexcep.case.store import fingerprint
from flexcep.cli import main
from flexcep.study.layout import SHIPPED
from solving import small

FAMILY = SHIPPED / "benchmarks/family.yaml"
VARIED = {"load": (0.9, 1.0), "ratings": (1.1, 1.2), "costs": (1.3, 1.4)}


def declare(folder, bases, **members):
    group = {"base": next(iter(bases)), "gap": 0.3, "time_limit": 100, "members": members}
    content = {"format": 1, "bases": bases, "groups": {"small": group}}
    (path := folder / "family.yaml").write_text(yaml.safe_dump(content, sort_keys=False))
    return path


def benchmark(family, out, *flags):
    return main(["benchmark", *map(str, [family, "--out", out, "--methods", "cuts", *flags])])


def test_the_shipped_family_names_experiments_that_its_studies_have(monkeypatch):
    monkeypatch.chdir(SHIPPED)
    members = read_family(FAMILY)
    assert len(members) >= 20
    for built in {member.base.built for member in members} - {None}:
        study, grid, experiment = built.split("/")
        assert experiment in load_study(STUDY / f"config/{study}.yaml").grids[grid].experiments
    assert all(m.base.source for m in members if m.base.case or m.base.data)


def test_no_change_leaves_a_case_as_it_is():
    case = small("richer/everything")
    assert fingerprint(changed(case, Changes(seed=5))) == fingerprint(case)


@pytest.mark.parametrize("seed", range(3))
def test_factors_lie_in_their_ranges_and_follow_the_seed(seed):
    case = small("richer/everything")
    twin = case.generators[-1:].rename(index="twin_{}".format)
    case = replace(case, generators=pd.concat([case.generators, twin]))
    other = changed(case, Changes(seed=seed, **VARIED))
    load = (other.demand / case.demand).to_series().dropna().groupby("bus")
    columns = ["rating_mw", "emergency_mw"]
    ratings = other.branches[columns] / case.branches[columns]
    costs = other.generators["annual_cost_per_mw"] / case.generators["annual_cost_per_mw"]
    circuits = other.branches["annual_cost"] / case.branches["annual_cost"]
    drawn = [load.mean(), ratings["rating_mw"], pd.concat([costs, circuits])]
    for factors, (low, high) in zip(drawn, VARIED.values(), strict=True):
        assert factors.dropna().between(low, high).all()
        assert factors.nunique() > 1
    assert load.std().max() < 1e-12
    assert ratings.dropna().std(axis=1).max() < 1e-12
    assert costs.groupby(case.generators["technology"]).std().max() < 1e-12
    prints = [fingerprint(changed(case, Changes(seed=s, **VARIED))) for s in (seed, seed + 1)]
    assert prints[0] == fingerprint(other) != prints[1]


@pytest.mark.parametrize("seed", range(3))
def test_drawn_days_have_the_peak_and_stand_for_their_stretches(seed):
    mw = np.random.default_rng(seed).uniform(10, 20, 13)
    mw[0] = 30
    hours = pd.date_range("2030-01-01", periods=13, freq="D")
    case = Case(buses=["town"], demand=pd.DataFrame({"town": mw}, hours))
    drawn = changed(case, Changes(seed=seed, days=4))
    places = case.days.index.get_indexer(drawn.days.index)
    assert ((places + 3) // 4).tolist() == [0, 1, 2, 3]
    assert drawn.days["probability"].tolist() == pytest.approx(np.array([1, 4, 4, 4]) / 13)
    assert drawn.demand.to_numpy().ravel().tolist() == mw[places].tolist()


def test_outages_and_storage_come_and_go():
    plain, secure = small("plain"), small("richer/everything")
    every, two = (changed(plain, Changes(outages=which)) for which in ("all", 2))
    assert every.outages["branch"].tolist() == plain.branches.index.tolist()
    assert every.branches["emergency_mw"].equals(1.25 * plain.branches["rating_mw"])
    assert plain.branches.loc[two.outages["branch"], "candidate"].tolist() == [False, False]
    bare = changed(secure, Changes(outages="none", storage="none"))
    assert (len(bare.outages), len(bare.storage)) == (0, 0)
    cheap = changed(plain, Changes(storage=0.5)).storage["annual_cost_per_mw"]
    assert cheap.equals(plain.storage["annual_cost_per_mw"] / 2)


@pytest.mark.parametrize(
    ("member", "fault"),
    [
        ({"laod": [1, 2]}, "line 12: groups.small.members.one.laod: is not a known key"),
        ({"load": [2, 1]}, "line 12: groups.small.members.one.load: should have its lower end"),
        ({"base": "plane"}, "line 11: groups.small.members.one: 'plane' is no base"),
        ({"days": 99}, "line 11: groups.small.members.one: days: is 99, but its base has only"),
        ({"outages": 99}, "line 11: groups.small.members.one: outages: is 99, but its base has"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, capsys, member, fault):
    family = declare(tmp_path, {"plain": {"case": "plain"}}, one=member)
    assert benchmark(family, tmp_path / "out", "--data", CASES) == 2
    assert f"{family}, {fault}" in capsys.readouterr().err


def test_members_are_chosen_by_name_group_or_tag(tmp_path):
    family = declare(tmp_path, {"plain": {"case": "plain"}}, a={"tags": "quick"}, b={}, c={})
    for only, names in {("quick", "small_c"): "ac", ("small",): "abc"}.items():
        assert [member.name for member in read_family(family, only)] == [
            f"small_{name}" for name in names
        ]
    with pytest.raises(InputError, match="--only: 'quik' is no member, group or tag"):
        read_family(family, ["quik"])


def test_an_absent_base_is_skipped_with_its_source(tmp_path, capsys):
    assert benchmark(FAMILY, tmp_path / "out", "--only", "california") == 2
    said = capsys.readouterr().err
    assert "california_plain, california_varied: skipped, since no --data folder" in said
    assert "WISPO-POP/CATS-CaliforniaTestSystem" in said
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_a_family_is_built_run_summed_up_and_kept(tmp_path, capsys):
    bases = {"plain": {"case": "plain"}, "far": {"case": "far", "source": "in a drawer"}}
    bases["bus24"] = {"built": "probe/bus24/IIc"}
    members = {
        "varied": {"load": [0.9, 1.1]},
        "far": {"base": "far"},
        "built": {"base": "bus24", "days": 1, "gap": 0.9},
    }
    words = declare(tmp_path, bases, **members), (out := tmp_path / "out"), "--data", CASES
    assert benchmark(*words, "--ranks", 1) == 0
    table = pd.read_csv(out / "benchmark.csv", index_col="case")
    assert table["asked_gap"].to_dict() == {"small_varied": 0.3, "small_built": 0.9}
    assert table["seconds_to_plan"].between(0, table["seconds_to_asked_gap"]).all()
    assert len(read_case(out / "small_built/case.nc").buses) == 24
    assert read_result(out / "small_varied/cuts-1").summary["gap"] <= 0.3
    page, times = capsys.readouterr().out, table["seconds_to_plan"]
    assert f"| all groups | cuts | 1 | 2 | 2 | {times.mean():.1f} / {times.max():.1f} |" in page
    assert f"small_far: skipped, since there is no {Path(CASES, 'far')}. It is in a drawer" in page

    assert benchmark(*words, "--ranks", 1) == 0
    said = capsys.readouterr().err
    assert said.count("kept from") == 2
    assert "Building" not in said
