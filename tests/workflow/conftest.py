"""The tutorial is run once, by its own commands, for all the tests that need a finished study."""

import os
import shutil
import subprocess
import sysconfig

import pytest

from studies import StudyFolder, blocks
from valley import TOP

FIXED_PLAN = {"fixed_plan": {"of": "firm"}}
"""The one kind of experiment that the tutorial lacks."""


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    checkout = tmp_path_factory.mktemp("checkout")
    files = StudyFolder(
        shutil.copytree(TOP / "docs/tutorial", checkout / "docs/tutorial"), "valley"
    )
    files.change({"experiments.late": FIXED_PLAN})

    # Neither the shell nor Snakemake may read anything into this folder's name.
    (home := tmp_path_factory.mktemp("study") / "planner's $(study); 1").mkdir()
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    done = subprocess.run(
        ["sh", "-ec", "".join(blocks(TOP / "docs/start/tutorial.md", "sh"))],
        cwd=home,
        env=os.environ | {"PATH": path, "FLEXCEP": str(checkout)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return StudyFolder(home / "valley", "valley", "valley")
