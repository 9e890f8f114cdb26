"""`flexcep doctor`: submit one small job through a profile, and say what works on the cluster.

The job runs `examination.examine`, which runs `probes` on its ranks and returns `findings`.
"""

import re
import shutil
import subprocess
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from flexcep.cli.doctor.findings import Finding, read_findings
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
    findings = read_findings(target) if target.exists() else [_why_no_findings(said)]
    print(*findings, sep="\n")
    if any(finding.verdict == "FAILS" for finding in findings):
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


def _why_no_findings(said: str) -> Finding:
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
        return Finding("Shared folder", "FAILS", text)
    elif log:
        text = (
            f"The job ended before it had examined anything, and {log[1]} says why. The compute "
            f"nodes must be able to run {sys.executable}."
        )
    else:
        last = [line for line in said.splitlines() if line.strip()][-3:]
        text = f"Snakemake ran no job: {' '.join(last)}"
    if not log and not shutil.which("sbatch"):
        text = (
            "This machine has no sbatch. Run the doctor on a login node, with Slurm's module "
            "loaded, or try this machine with `--profile profiles/local`."
        )
    return Finding("Submission", "FAILS", text)
