import shlex
from pathlib import Path

import pytest

from commands import TESTS
from flexcep.cli import main
from flexcep.io.pypsa.library import pypsa_options
from flexcep.io.read_network import read_network
from flexcep.results.store import read_summary
from studies import blocks

ROOT = TESTS.parent


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The default value of `include_objective_constant`")
def test_the_commands_of_the_page(tmp_path, monkeypatch):
    page, names = ROOT / "docs/how-to/export.md", {}
    monkeypatch.chdir(tmp_path)
    Path("tests").symlink_to(ROOT / "tests")
    for line in "".join(blocks(page, "sh")).splitlines():
        assert main(shlex.split(line)[1:]) == 0
    with pypsa_options():
        exec("".join(blocks(page, "python")), names)
    cost = read_summary(Path("result"))["operating_cost"]
    assert [names["n"].objective, names["n"].meta["operating_cost"]] == pytest.approx(
        [cost] * 2, 1e-6
    )
    assert len(read_network("peak.m").buses) == 5
