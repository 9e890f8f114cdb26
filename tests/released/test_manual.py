"""The Python names, calls and commands that the manual of 33f7cbd shows still work."""

import dataclasses
import inspect
import re
from pkgutil import resolve_name

import pytest

import flexcep
from commands import run_here
from flexcep.cli.parser import build_parser
from released.support import OPTIMUM, RELEASE, changed_fields, differences, recorded

MACHINE = "ranks=None, solver='highs', quiet=False"
CALLS = {
    "solve": f"case, out, *, method='cuts', gap=0.005, time_limit=None, starts=(), {MACHINE}",
    "evaluate": f"case, plan, out, *, {MACHINE}",
    "sites": f"case, technology, out, *, gap=0.005, time_limit=None, starts=(), {MACHINE}",
    "headroom": "case, out, *, plan=None, curtail=None, buses=None, min_kv=None, "
    f"time_limit=None, {MACHINE}",
    "read_case": "path",
    "write_case": "case, path",
    "read_result": "folder",
    "read_answer": "folder",
    "read_network": "path, drop=()",
    "load_study": "path",
    "make_report": "study, folder",
    "scenario_creator": "scenario_name, case",
}
NAMES = [
    *("SNAKEFILE", "Case", "Result", "Answer", "InputError", "FlexcepError"),
    *(f"sppy.{name}" for name in ("scenario_creator", "scenario_names", "add_expectations")),
    *("sppy.Multipliers", "sppy.rho_setter"),
]
RANKS = "--ranks 1 --solver gurobi --solver highs --threads 1 --time-limit 5"
RESUMING = "--checkpoint-seconds 9 --fresh"
METHODS = "cuts", "ph", "ph_plain", "hybrid", "ef"
COMMANDS = [
    "check case",
    f"solve case --out out --gap 0.01 --start a.csv --start b --screen --no-screen {RANKS} "
    f"{RESUMING} {' '.join(f'--method {method}' for method in METHODS)}",
    f"evaluate case plan.csv --out out {RANKS}",
    f"sites case --technology dac --out out --gap 0.01 --start a.csv {RANKS} {RESUMING}",
    f"headroom case --out out --plan a --curtail 0,0.01 --buses a,b --min-kv 1 {RANKS} {RESUMING}",
    "import network.nc --out case --drop all --periods 24 --ignore-solution --max-new-mw 9 "
    "--lost-load-cost 9 --overwrite",
    "export case result --out a.m --overwrite --drop all --day d --period 0 --network b.m",
    f"benchmark a b --out out --methods {','.join(METHODS)},pypsa --ranks 1,2 --repeats 2 "
    "--plan a.csv --gap 0.01 --time-limit 5 --solver gurobi --fresh",
    "init folder",
    "run",
    "doctor",
]
CASE = recorded("cases")["case"]


@pytest.mark.parametrize("name", CALLS)
def test_a_function_takes_the_arguments_that_it_did(name):
    old = inspect.signature(eval(f"lambda {CALLS[name]}: None")).parameters
    new = inspect.signature(getattr(flexcep, name))
    new.bind(**dict.fromkeys(key for key, each in old.items() if each.default is each.empty))
    for place, (key, each) in enumerate(old.items()):
        assert each.default in (each.empty, new.parameters[key].default), key
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            assert (list(new.parameters)[place], new.parameters[key].kind) == (key, each.kind)


@pytest.mark.parametrize("name", NAMES)
def test_a_name_is_where_it_was(name):
    assert resolve_name(f"flexcep.{name}") is not None


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.split()[0])
def test_a_command_takes_the_flags_that_it_did(command):
    assert callable(build_parser().parse_args(command.split()).run)


def test_the_flags_have_the_defaults_that_they_had():
    def defaults(command):
        return vars(build_parser().parse_args([*command.split(), "--out", "out"]))

    shared = {"solver": "highs", "ranks": None, "threads": None, "time_limit": float("inf")}
    solve = shared | {"method": "cuts", "gap": 0.005, "screen": None, "checkpoint_seconds": 60}
    assert differences(solve, defaults("solve case")) == []
    assert differences(shared, defaults("evaluate case plan.csv")) == []
    assert differences(shared | {"gap": 0.005}, defaults("sites case --technology dac")) == []
    assert list(defaults("headroom case")["curtail"]) == [0, 0.0025, 0.005, 0.01]


def test_the_version_is_told(capsys):
    with pytest.raises(SystemExit, match="0"):
        build_parser().parse_args(["--version"])
    assert re.search(r"\d+\.\d+", capsys.readouterr().out)


def test_init_lays_out_all_that_it_did(tmp_path):
    assert run_here("init", tmp_path)[0] == 0
    old = RELEASE / "study"
    files = [*old.glob("profiles/*/*"), *old.glob("resources/*"), *old.glob("config/*")]
    names = {str(path.relative_to(old)) for path in files} | {"Snakefile", "slurm/jobs.yaml"}
    names -= {"config/valley.yaml", "config/every_key.yaml"}
    assert [name for name in names if not (tmp_path / name).is_file()] == []


def test_bad_input_raises_a_kind_of_flexcep_error(tmp_path):
    assert issubclass(flexcep.InputError, flexcep.FlexcepError)
    for read in (flexcep.read_case, flexcep.read_result, flexcep.read_answer):
        with pytest.raises(flexcep.InputError, match="nothing"):
            read(tmp_path / "nothing")


@pytest.mark.parametrize("name", ["copy", "copy.nc"])
def test_a_case_is_converted_without_change(name, tmp_path):
    flexcep.write_case(flexcep.read_case(str(RELEASE / "case")), str(tmp_path / name))
    assert (tmp_path / name).is_dir() == (name == "copy")
    assert changed_fields(CASE, flexcep.read_case(tmp_path / name)) == []


def test_a_case_is_a_frozen_dataclass_of_the_fields_that_it_had():
    case = flexcep.read_case(RELEASE / "case")
    made = flexcep.Case(**{key: getattr(case, key) for key in CASE if key != "periods"})
    assert changed_fields(CASE, dataclasses.replace(made)) == []
    with pytest.raises(dataclasses.FrozenInstanceError):
        made.base_mva = 1


def test_a_network_is_read_with_its_notes():
    network = flexcep.read_network(RELEASE / "study/data/valley.m")
    assert changed_fields(recorded("network"), network) == []


@pytest.mark.slow
def test_a_solve_with_a_folder_has_its_defaults_and_takes_every_kind_of_start(tmp_path, capsys):
    old = flexcep.read_result(RELEASE / "results/ef")
    sizes = old.plan["mw"].where(old.plan["kind"] != "branch", 1).to_dict()
    starts = [old, old.plan, sizes, old.folder / "plan.csv"]
    result = flexcep.solve(str(RELEASE / "case"), str(tmp_path), starts=starts)
    assert "optimal" in capsys.readouterr().out
    assert (result.status, result.summary["method"], result.folder) == ("optimal", "cuts", tmp_path)
    assert result.summary["upper_bound"] == pytest.approx(OPTIMUM, rel=1e-6)
    settings = {"gap": 0.005, "time_limit": None, "screen": None, "threads": 1}
    expected = {"solver": "highs", "ranks": 1, "settings": settings}
    assert differences(expected, result.summary["provenance"]) == []
    assert len(result.summary["provenance"]["inputs"]["starts"]) == 4


@pytest.mark.slow
def test_an_old_plan_costs_what_it_did_and_its_result_has_all_that_it_had(tmp_path, capsys):
    old = flexcep.read_result(RELEASE / "results/evaluate")
    case = dataclasses.replace(flexcep.read_case(RELEASE / "case"))
    new = flexcep.evaluate(case, old, tmp_path, ranks=1, solver="highs", quiet=True)
    assert capsys.readouterr().out == ""
    for key in ("upper_bound", "investment_cost", "operating_cost"):
        assert new.summary[key] == pytest.approx(old.summary[key], rel=1e-6)
    assert old.summary.keys() <= new.summary.keys()
    assert old.summary["provenance"].keys() <= new.summary["provenance"].keys()
    assert old.summary["limits"]["co2"].keys() <= new.summary["limits"]["co2"].keys()
    assert old.summary["tiers"][0].keys() <= new.summary["tiers"][0].keys()
    assert new.plan[old.plan.columns].equals(old.plan)
    assert {*old.progress} <= {*new.progress}
    for name, values in old.dispatch.items():
        assert new.dispatch[name].sizes == values.sizes
