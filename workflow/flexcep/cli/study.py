"""`flexcep init` and `flexcep run`."""

import os
import sys
from argparse import Namespace, RawDescriptionHelpFormatter
from pathlib import Path
from typing import Any

from flexcep.errors import InputError

RUN_HELP = """\
Run the study in this folder through Snakemake, which gets all further arguments.

  flexcep run                          the demo, on this machine
  flexcep run --config study=paper     the study in config/paper.yaml
  flexcep run --dry-run                only say what would be done
  flexcep run --cores 4 FILE           only make one file under results/
  flexcep run --profile slurm          submit the paper study to Slurm
"""


def add_commands(commands: Any) -> None:
    purpose = "lay out a study folder: Snakefile, config, profiles and resources"
    parser = commands.add_parser("init", help=purpose, description=f"L{purpose[1:]}.")
    parser.add_argument("folder", type=Path, metavar="DIR", help="made if it is not there")
    parser.set_defaults(run=init)

    parser = commands.add_parser(
        "run",
        help="run the study in this folder",
        usage="%(prog)s [SNAKEMAKE ARGUMENT ...]",
        description=RUN_HELP,
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.set_defaults(run=run, passed_on=[])


def init(arguments: Namespace) -> None:
    from flexcep.study.layout import lay_out

    lay_out(arguments.folder)
    print(f"{arguments.folder} is laid out. There, `flexcep run` runs config/demo.yaml.")


def run(arguments: Namespace) -> None:
    """Become Snakemake, with the local profile unless another is named."""
    words = arguments.passed_on
    command = snakemake_command()
    named = any(word.partition("=")[0] == "--profile" for word in words)
    if not named and "SNAKEMAKE_PROFILE" not in os.environ:
        from flexcep.runtime.jobs.launcher import find_mpiexec

        find_mpiexec()  # Without MPI, say so now and not in the first solve.
        words = ["--profile", "profiles/local", *words]
    os.execv(sys.executable, [*command, *words])


def snakemake_command() -> list[str]:
    """The command that runs the study in this folder."""
    if not Path("Snakefile").is_file():
        raise InputError(f"{Path.cwd()} has no Snakefile; `flexcep init DIR` lays out a study")
    return [sys.executable, "-P", "-m", "snakemake"]
