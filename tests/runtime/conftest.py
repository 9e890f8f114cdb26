import os
from pathlib import Path

import pytest

COMMANDS = ["sbatch", "squeue", "sacct", "sacctmgr", "scontrol", "sinfo", "scancel", "sshare"]


@pytest.fixture
def mock(tmp_path, monkeypatch):
    """Puts the stand-in for Slurm on the path. This is the folder of its records."""
    (folder := tmp_path / "mock").mkdir()
    for command in COMMANDS:
        (folder / command).symlink_to(Path(__file__).with_name("slurm_mock.sh"))
    (folder / "calls").touch()
    monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)
    monkeypatch.setenv("MOCK", str(folder))
    return folder
