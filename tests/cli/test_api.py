import re
import subprocess
import sys
from pkgutil import resolve_name

import pytest

import flexcep
from commands import CASES, TESTS


def test_the_examples_in_the_docs_run(tmp_path, monkeypatch, capsys):
    page = (TESTS.parent / "docs/reference/api.md").read_text()
    (tmp_path / "tests").symlink_to(TESTS)
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
    assert names["strained"].summary["method"] == "evaluate"
    assert "optimal: The plan costs" in capsys.readouterr().out


@pytest.mark.parametrize("name", flexcep.__all__)
def test_every_public_name_resolves_and_is_described(name):
    page = (TESTS.parent / "docs/reference/api.md").read_text()
    assert re.search(rf"`{name}[`(]", page)
    assert getattr(flexcep, name) is not None


def test_the_longer_paths_in_the_docs_resolve():
    page = (TESTS.parent / "docs/reference/api.md").read_text()
    paths = re.findall(r"`(flexcep(?:\.\w+){2,})`", page)
    assert paths
    for path in paths:
        assert resolve_name(path) is not None


def test_bad_input_is_raised_with_its_cause(out):
    with pytest.raises(flexcep.InputError, match="did you mean 'solar_b4'"):
        flexcep.evaluate(CASES / "plain", {"solar_4": 10}, out, quiet=True)
    with pytest.raises(flexcep.InputError, match=r"^argument --gap: '5' is not a fraction"):
        flexcep.solve(CASES / "plain", out, gap=5, quiet=True)


def test_help_needs_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "flexcep", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "evaluate" in run.stdout
    assert "argparse" in run.stderr
    assert not re.search("numpy|pandas|pyomo|mpi4py|snakemake", run.stderr)


def test_a_killed_solve_says_what_happened(handmade_path, out, monkeypatch):
    monkeypatch.setenv("SCRIPT", "last_rank_dies")
    monkeypatch.setenv("PYTHONPATH", f"{TESTS / 'cli/scripted'}:{TESTS}")
    with pytest.raises(
        flexcep.FlexcepError, match=r"^flexcep solve was ended by signal 9 .*memory"
    ):
        flexcep.solve(handmade_path, out, quiet=True)
    with pytest.raises(flexcep.FlexcepError, match=r"^a rank died"):
        flexcep.solve(handmade_path, out, ranks=2, quiet=True)
