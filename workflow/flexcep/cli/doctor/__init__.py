"""`flexcep doctor`: submit one small job through a profile, and say what works on the cluster.

The job runs `examination.examine`, which runs `probes` on its ranks.
"""

import json
import re
import subprocess
import sys
import textwrap
from argparse import Namespace
from pathlib import Path
from typing import Any

from flexcep.cli.study import snakemake_command
from flexcep.runtime.console import FAILED, say

FOLDER = Path("results/.doctor")


def add_command(commands: Any) -> None:
    purpose = "submit a one-minute job, and say whether this cluster can run a study"
    parser = commands.add_parser(
        "doctor",
        help=purpose,
        description=f"S{purpose[1:]}. Further arguments go to Snakemake.",
        allow_abbrev=False,
    )
    parser.add_argument("--profile", default="profiles/slurm", help="default: %(default)s")
    parser.add_argument(
        "--solver", choices=("highs", "gurobi"), default="highs", help="default: %(default)s"
    )
    parser.set_defaults(run=run, passed_on=[])


def run(arguments: Namespace) -> int:
    target = FOLDER / f"{arguments.solver}.json"
    command = [*snakemake_command(), str(target), "--nolock", "--profile", arguments.profile]
    command += arguments.passed_on
    FOLDER.mkdir(parents=True, exist_ok=True)
    target.unlink(missing_ok=True)
    said = _follow(command)
    (FOLDER / "snakemake.log").write_text(said, encoding="utf-8")
    findings = json.loads(target.read_bytes()) if target.exists() else [_why_no_findings(said)]
    for part, verdict, text in findings:
        head = f"{part:<19}{verdict:<9}"
        lines = textwrap.wrap(text, 100 - len(head), break_long_words=False, break_on_hyphens=False)
        print(head + f"\n{' ' * len(head)}".join(lines))
    if any(verdict == "FAILS" for _, verdict, _ in findings):
        print(f"Mend what fails, and run this again. The logs are in {FOLDER}.")
        return FAILED
    print("All that a study needs is in order.")
    return 0


def _follow(command: list[str]) -> str:
    """Run Snakemake, and keep what it says to itself but for the job's number."""
    lines = []
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace"
    ) as snakemake:
        for line in snakemake.stdout or ():
            lines.append(line)
            if submitted := re.search(r"submitted with SLURM jobid (\S+)", line):
                say(f"Submitted job {submitted[1]}. It takes about a minute once it starts.")
    if snakemake.returncode == 2:  # A fault of the profile or the command line, which it names.
        sys.stderr.writelines(lines)
        sys.exit(2)
    return "".join(lines)


def _why_no_findings(said: str) -> tuple[str, str, str]:
    log = re.search(r"submitted with SLURM jobid \S+ \(log: (.*)\)", said)
    if refusal := re.search(r"sbatch failed. The error message was '(.*?)'\.\n", said, re.DOTALL):
        text = (
            f"Slurm refused the job: {' '.join(refusal[1].split())}. In site.yaml, set an "
            "`account` and a `partition` that you may use. If the partition does not give a job "
            "two nodes, add `jobs: {doctor: {nodes: 1}}`."
        )
    elif log and not Path(log[1]).exists():
        text = (
            f"The job left no log, so the compute nodes probably cannot write to {Path.cwd()}. "
            "Move the study to a file system that all nodes share."
        )
        return "Shared folder", "FAILS", text
    else:
        text = (
            f"Nothing was examined, and {log[1] if log else FOLDER / 'snakemake.log'} says why. "
            f"This machine needs sbatch, and the nodes must be able to run {sys.executable}."
        )
    return "Submission", "FAILS", text
