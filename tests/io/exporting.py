"""A case and its result on disk, and `flexcep export` of them in this process."""

import pandas as pd

from flexcep.case.store import fingerprint, write_case
from flexcep.cli import main
from flexcep.methods.progress import Progress
from flexcep.results.plan import write_plan
from flexcep.results.store import Record, write_result


def record(folder, case, solution, method="cuts"):
    """Write both into a folder, and return the first two arguments of the command."""
    write_case(case, folder / "case.nc")
    provenance = {"inputs": {"case": {"path": "case.nc", "fingerprint": fingerprint(case)}}}
    status = "optimal" if solution else "no_plan"
    found = Record(status, method, 1.0, Progress(best=solution), "", provenance)
    write_result(folder / "result", case, found)
    return folder / "case.nc", folder / "result"


def plan_files(folder, case, **plan):
    write_case(case, folder / "case.nc")
    write_plan(pd.Series(plan, dtype=float), case, folder / "built.csv")
    return folder / "case.nc", folder / "built.csv"


def export(*words):
    return main(["export", *map(str, words)])
