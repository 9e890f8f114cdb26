"""Job sizes from a profile, and the commands that they give."""

import json
import shlex
import sys

import pytest

from flexcep.errors import FlexcepError, InputError
from flexcep.runtime.jobs import allocation
from flexcep.runtime.jobs.allocation import Allocation
from flexcep.runtime.jobs.launcher import launchers
from flexcep.runtime.jobs.machine import Size
from flexcep.study.config.profile import read_machine

CLUSTER = {"cluster": True, "launcher": "srun --mpi=pmi2"}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_most_specific_size_wins_key_by_key():
    jobs = {
        "a/Ib/ph": {"runtime": 3},
        "a/ph": {"ranks": 8, "runtime": 2},
        "ph": {"ranks": 6, "nodes": 2},
        "default": {"mem_mb": 100, "runtime": 1},
    }
    machine = read_machine({**CLUSTER, "jobs": jobs}, {})
    assert machine.size("a", "Ib", "ph") == Size(nodes=2, ranks=8, mem_mb=100, runtime=3)
    assert machine.size("b", "Ib", "ph") == Size(nodes=2, ranks=6, mem_mb=100, runtime=1)
    assert machine.size("a", "Ib", "cuts") == Size(mem_mb=100, runtime=1)


def test_a_whole_year_solve_has_the_size_of_the_check_unless_the_profile_names_it():
    jobs = {"cuts": {"ranks": 2}, "year": {"ranks": 8, "runtime": 9}, "a/year": {"mem_mb": 64}}
    older = read_machine({**CLUSTER, "jobs": jobs}, {})
    assert older.size("a", "Ia", "whole_year") == Size(ranks=8, mem_mb=64, runtime=9)
    named = read_machine({**CLUSTER, "jobs": jobs | {"whole_year": {"nodes": 2, "ranks": 6}}}, {})
    assert named.size("a", "Ia", "whole_year") == Size(nodes=2, ranks=6, mem_mb=64, runtime=9)
    assert named.size("a", "Ia", "year") == older.size("a", "Ia", "year")


def test_a_studys_own_sizes_override_those_for_all_studies():
    jobs, own = {"a/cuts": {"ranks": 8, "runtime": 9}}, {"demo": {"cuts": {"ranks": 1}}}
    machine = read_machine({"jobs": jobs, "studies": own}, {})
    assert machine.size("a", "Ia", "cuts", study="demo") == Size(ranks=1, runtime=9)
    assert machine.size("a", "Ia", "cuts", study="paper") == Size(ranks=8, runtime=9)


def test_the_site_file_lies_between_profile_and_command_line(tmp_path):
    (tmp_path / "site.yaml").write_text("account: 0123\npartition: a\njobs: {cuts: {nodes: 2}}")
    config = {**CLUSTER, "account": "x", "partition": "b", "jobs": {"cuts": {"ranks": 4}}}
    machine = read_machine(config, {"partition": "b"})
    assert (machine.account, machine.partition) == ("0123", "b")
    assert machine.size("a", "Ia", "cuts") == Size(nodes=2, ranks=4)
    assert read_machine({}, {}).partition is None, "it is for clusters alone"


@pytest.mark.parametrize(
    ("site", "message"),
    [
        ("partiton: a", "site.yaml, line 1: partiton: .*did you mean 'partition'"),
        ("jobs:\n  ph: {rank: 4}", "site.yaml, line 2: jobs.ph.rank: .*did you mean 'ranks'"),
        ("jobs:\n  a/hybird: {}", "line 2: jobs.a/hybird: .*did you mean 'hybrid'"),
        ("studies:\n  demo: {cut: {}}", "line 2: studies.demo.cut: .*did you mean 'cuts'"),
        ("jobs: {cuts: {runtime: 6h}}", "runtime: should be a valid integer"),
        ("launcher: srun 'oops", "launcher: No closing quotation"),
        ("jobs: {cuts: {nodes: 2}}", "2 nodes need at least as many ranks"),
        ("jobs: {ef: {ranks: 2}}", "ef runs on one rank"),
        ("launcher: ''\njobs: {cuts: {ranks: 2}}", "2 ranks need a launcher"),
    ],
)
def test_a_fault_in_the_site_file_is_named(tmp_path, site, message):
    (tmp_path / "site.yaml").write_text(site)
    with pytest.raises(InputError, match=message):
        machine = read_machine(CLUSTER, {})
        machine.size("a", "Ia", "cuts"), machine.size("a", "Ia", "ef")


def test_no_job_has_more_ranks_than_gurobi_has_licences():
    jobs = {"default": {"nodes": 6, "ranks": 12}}
    machine = read_machine({**CLUSTER, "gurobi_licences": 4, "jobs": jobs}, {})
    assert machine.size("a", "Ia", "ph", "gurobi") == Size(nodes=4, ranks=4)
    assert machine.size("a", "Ia", "ph", "highs") == Size(nodes=6, ranks=12)
    with pytest.raises(InputError, match=r"hybrid needs 5 ranks.*gurobi_licences is 4"):
        machine.size("a", "Ia", "hybrid", "gurobi")


def test_the_doctors_job_is_small_in_a_profile_that_does_not_name_it():
    machine = read_machine({**CLUSTER, "jobs": {"default": {"runtime": 360, "ranks": 64}}}, {})
    assert machine.size("", "", "doctor") == Size(nodes=2, ranks=2, mem_mb=2000, runtime=3)


@pytest.mark.parametrize(
    ("library", "plugins", "first"),
    [
        ("MPICH Version: 5.0.2", "none pmi2 pmix", "srun --mpi=pmi2 "),
        ("Intel(R) MPI Library 2021.9 for Linux* OS", "none pmi2", "srun --mpi=pmi2 "),
        ("MPICH Version: 4.2 configure: --with-pmix=/usr", "none pmi2 pmix", "srun --mpi=pmix "),
        ("Open MPI v4.1.4, package: Debian OpenMPI", "none pmi2 pmix", "srun --mpi=pmix "),
        ("Open MPI v4.1.4, package: Debian OpenMPI", "none pmi2", "mpiexec"),
        ("MPI VERSION : CRAY MPICH version 8.1.28", "cray_shasta pmi2", "srun --kill"),
    ],
)
def test_the_launcher_follows_from_the_mpi_library(library, plugins, first):
    assert launchers(library, plugins)[0].startswith(first)


def test_a_study_given_as_configfile_is_pointed_the_right_way():
    with pytest.raises(InputError, match="--config study=NAME"):
        read_machine({"format": 1, "grids": {}}, {})


@pytest.mark.parametrize(
    ("kind", "size", "resources", "cores", "granted"),
    [
        ("cuts", Size(ranks=8), {}, 2, (2, 1)),
        ("cuts", Size(ranks=2, threads=4), {}, 5, (2, 2)),
        ("ef", Size(threads=4), {}, 2, (1, 2)),
        ("ph", Size(ranks=4, threads=2), {}, 2, (4, 1)),
        ("cuts", Size(ranks=8, threads=4), {"tasks": 3, "cpus_per_task": 2}, 4, (3, 2)),
    ],
)
def test_ranks_and_threads_keep_within_what_was_granted(kind, size, resources, cores, granted):
    size = Allocation.granted(size, resources, cores, kind).size
    assert (size.ranks, size.threads) == granted


@pytest.mark.parametrize(
    ("runtime", "asked", "limit"),
    [(360, None, 20_420), (360, 21_600, 20_420), (360, 900, 900), (10, 900, 440), (1, 900, 1)],
)
def test_a_solve_ends_before_its_job_does(monkeypatch, runtime, asked, limit):
    monkeypatch.setattr(allocation.time, "monotonic", lambda: allocation._STARTED + 100)
    asking = ["--time-limit", str(asked)] if asked else []
    command = Allocation(Size(runtime=runtime)).command(["solve", "case.nc", *asking])
    assert command.count("--time-limit") == 1
    assert float(command[command.index("--time-limit") + 1]) == limit


def test_an_evaluation_ends_before_its_job_does_and_then_fails_it(tmp_path):
    job = Allocation(Size(runtime=600), "true")
    command = job.command(["evaluate", "case.nc", "plan.csv"])
    assert float(command[command.index("--time-limit") + 1]) <= 0.95 * 36_000
    (tmp_path / "summary.json").write_text(json.dumps({"status": "time_limit"}))
    with pytest.raises(FlexcepError, match="runtime of 600 minutes"):
        job.run(["evaluate", "--out", "."])
    assert not (tmp_path / "summary.json").exists()


def test_a_launcher_gets_the_rank_count_and_no_shell(tmp_path, capsys):
    launcher = [sys.executable, "-c", "import sys; print(sys.argv[1:4])", "$(touch x); y"]
    Allocation(Size(ranks=3), shlex.join(launcher)).run(["evaluate", "--out", "out"])
    assert capsys.readouterr().err.endswith("['$(touch x); y', '-n', '3']\n")
    assert not list(tmp_path.iterdir())


def test_a_missing_launcher_is_named():
    with pytest.raises(FlexcepError, match="the launcher no-such-srun cannot be run"):
        Allocation(Size(ranks=2), "no-such-srun").run(["evaluate", "--out", "out"])


def test_an_interrupted_solve_fails_its_job(tmp_path):
    summary = tmp_path / "summary.json"
    summary.write_text(json.dumps({"status": "interrupted"}))
    with pytest.raises(FlexcepError, match="was interrupted"):
        Allocation(launcher="true").run(["solve", "--out", "."])
    assert not summary.exists()
