"""The cases of which a family's members are made: the user's own, or built by the workflow."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from benchmarks.family.declaration import Base
from flexcep import FlexcepError
from flexcep.files import put
from flexcep.runtime.console import say
from flexcep.study.layout import lay_out

STUDY = Path(__file__).parent / "study"
"""What is added to a new study folder."""


def absence(base: Base, data: Path | None) -> str | None:
    """Why the base cannot be had, if it cannot."""
    needed = base.case or base.data
    if needed is None or (data and (data / needed).exists()):
        return None
    cause = f"there is no {data / needed}" if data else f"no --data folder with {needed} is named"
    return cause + (f". It is {base.source}" if base.source else "")


def provide(bases: Mapping[str, Base], data: Path, folder: Path) -> dict[str, Path]:
    """The path of each base. One that the workflow makes is built once, and kept in `folder`."""
    paths = {n: data / base.case if base.case else folder / f"{n}.nc" for n, base in bases.items()}
    missing = {paths[n]: base for n, base in bases.items() if base.built and not paths[n].exists()}
    if missing:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".study-", dir=folder) as study:
            _build(missing, data, Path(study), folder / "build.log")
    return paths


def _build(bases: Mapping[Path, Base], data: Path, study: Path, log: Path) -> None:
    say(f"Building {', '.join(path.stem for path in bases)}: see {log}")
    lay_out(study)
    for source in STUDY.glob("*/*"):
        shutil.copyfile(source, study / source.relative_to(STUDY))
    (study / "data").mkdir()
    for needed in {base.data for base in bases.values() if base.data}:
        (study / "data" / needed.name).symlink_to((data / needed).resolve())
    targets = {path: f"results/{base.built}/case.nc" for path, base in bases.items()}
    # One job at a time, since the largest take gigabytes.
    flags = ["--profile", "profiles/local", "--cores", "1", "--show-failed-logs"]
    command = [sys.executable, "-P", "-m", "snakemake", *targets.values(), *flags]
    with log.open("a") as lines:
        status = subprocess.run(command, cwd=study, stdout=lines, stderr=lines).returncode
    for path, target in targets.items():
        if (study / target).exists():
            put(shutil.copyfile(study / target, study / path.name), path)
    if status:
        raise FlexcepError(f"the workflow could not build the family's bases; see {log}")
