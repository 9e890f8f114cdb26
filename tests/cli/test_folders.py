"""No command loses a file of the user's, or mixes its files with those of another run."""

import shutil
from dataclasses import replace

import pytest

import flexcep
from checkpoints import contents
from commands import CASES, kill_with_ranks, run_here, started, summary, visible

PLAIN = CASES / "plain"
HERE = {"in_process": True, "quiet": True}
PLAN = "asset,mw\nsolar_b4,10\n"
COMMANDS = {
    "solve": ["--gap=0.2"],
    "evaluate": [],
    "sites": ["--technology=datacenter", "--gap=0.2"],
    "headroom": ["--curtail=0", "--buses=b0"],
    "benchmark": ["--methods=cuts", "--gap=0.2"],
}
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def words(tmp_path_factory):
    (plan := tmp_path_factory.mktemp("plan") / "plan.csv").write_text(PLAN)
    flags = COMMANDS | {"evaluate": [plan]}
    return lambda command, out: list(map(str, [command, PLAIN, *flags[command], "--out", out]))


@pytest.fixture(scope="module")
def done(tmp_path_factory, words):
    """A finished folder of each command."""
    root = tmp_path_factory.mktemp("done")
    for command in COMMANDS:
        status, said = run_here(*words(command, root / command))
        assert status == 0, said
    return root


@pytest.fixture
def refused(out):
    """The message of a command that must exit with status 2 and leave `out` as it was."""

    def run(words):
        before = contents(out)
        status, said = run_here(*words)
        assert (status, contents(out)) == (2, before)
        return said

    return run


@pytest.mark.parametrize("command", COMMANDS)
def test_no_file_that_was_edited_or_is_the_users_is_replaced(command, done, words, refused, out):
    files = [path for path in (done / command).rglob("[!.]*.*") if path.is_file()]
    files = [path for path in files if path.stem not in ("checkpoint", "solve")]
    assert files
    for name in (path.relative_to(done / command) for path in files):
        shutil.copytree(done / command, out)
        with (out / name).open("ab") as file:
            file.write(b"\n")
        assert f"{name}: would be replaced" in refused(words(command, out))
        shutil.rmtree(out)

        (out / name).parent.mkdir(parents=True)
        (out / name).write_text(PLAN)
        assert f"{name}: would be replaced" in refused(words(command, out))
        shutil.rmtree(out)


@pytest.mark.parametrize("earlier", COMMANDS)
def test_no_command_writes_into_the_folder_of_another(earlier, done, words, refused, out):
    shutil.copytree(done / earlier, out)
    for _ in ("finished", "killed"):
        for command in COMMANDS.keys() - {earlier}:
            assert "holds a result of" in refused(words(command, out))
        if earlier != "evaluate":  # That has nothing to resume.
            (out / "summary.json").unlink(missing_ok=True)


def test_evaluate_does_not_replace_its_own_input(refused, out):
    out.mkdir()
    (out / "plan.csv").write_text(PLAN)
    assert "is the plan to evaluate" in refused(["evaluate", PLAIN, out / "plan.csv", "--out", out])


def test_export_does_not_replace_part_of_a_result(done, refused, out):
    shutil.copytree(done / "evaluate", out)
    words = "export", PLAIN, done / "solve", "--out", out / "dispatch.nc", "--overwrite"
    assert "is part of a result" in refused(words)


def test_headroom_may_take_the_users_plan_from_its_own_folder_again(out):
    out.mkdir()
    (out / "plan.csv").write_text(PLAN)
    for _ in range(2):
        flexcep.headroom(PLAIN, out, plan=out / "plan.csv", curtail=0, buses="b0", **HERE)
    assert (out / "plan.csv").read_text() == PLAN


def test_a_solve_that_starts_from_its_own_folder_goes_on_after_a_kill(solve, out, log):
    """The user saves a plan.csv of their own during the last run."""
    with started(*solve, "--start", out, log=log, script="patient") as command:
        command.rank_pids()
        command.process.terminate()
        assert command.wait() == 0
    with started(*solve, "--start", out, log=log, script="patient") as command:
        command.rank_pids()
        kill_with_ranks(command.process.pid)
    assert not (out / "summary.json").exists()
    with started(*solve, "--start", out / "summary.json", log=log, script="patient") as command:
        command.rank_pids()
        (out / "plan.csv").write_text(PLAN)
        command.process.terminate()
        assert command.wait() == 0
        assert "run 2" in command.output and "is kept as" in command.output
    assert (out / ".flexcep-kept/plan-1.csv").read_text() == PLAN


def test_sites_that_left_the_case_lose_their_results_and_nothing_else(done, out):
    shutil.copytree(done / "sites", out)
    shutil.copytree(out / "sites/datacenter_b1", out / "sites/my_copy")
    (out / "sites/datacenter_b4/notes.txt").write_text("mine")
    copy = contents(out / "sites/my_copy")
    case = flexcep.read_case(PLAIN)
    fewer = replace(case, large_loads=case.large_loads.drop(["datacenter_b1", "datacenter_b4"]))
    flexcep.sites(fewer, "datacenter", out, gap=0.2, **HERE)
    assert visible(out / "sites") == {"datacenter_b2", "datacenter_b4", "my_copy"}
    assert visible(out / "sites/datacenter_b4") == {"notes.txt"}
    assert contents(out / "sites/my_copy") == copy


def test_a_site_without_a_plan_keeps_none_of_an_earlier_run(done, words, out):
    shutil.copytree(done / "sites", out)
    assert run_here(*words("sites", out), "--fresh", "--time-limit=0.01")[0] == 0
    assert summary(out)["status"] == "time_limit"
    assert not list(out.glob("sites/*/[!.]*"))


def test_results_name_the_currency_and_show_a_small_cost(out):
    case = flexcep.read_case(PLAIN)
    tables = {
        name: table.assign(**{c: table[c] * 1e-9 for c in table if "cost" in c})
        for name in ("generators", "storage", "large_loads", "branches")
        for table in [getattr(case, name)]
    }
    billions = replace(case, currency="EUR", lost_load_cost=case.lost_load_cost * 1e-9, **tables)
    result = flexcep.solve(billions, out, method="ef", gap=1e-6, **HERE)
    assert result.summary["currency"] == result.dispatch.attrs["currency"] == "EUR"
    assert result.dispatch["price_per_mwh"].attrs["units"] == "EUR/MWh"
    assert "costs 0.163099 EUR/year" in result.summary["message"]
