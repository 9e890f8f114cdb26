"""A case and its result on disk, and `flexcep export` of them in this process."""

from flexcep.case.store import fingerprint, write_case
from flexcep.cli import main
from flexcep.methods.progress import Progress
from flexcep.results.store import Record, write_result


def record(folder, case, solution, method="cuts"):
    """Write both into a folder, and return the first two arguments of the command."""
    write_case(case, folder / "case.nc")
    provenance = {"inputs": {"case": {"path": "case.nc", "fingerprint": fingerprint(case)}}}
    status = "optimal" if solution else "no_plan"
    found = Record(status, method, 1.0, Progress(best=solution), "", provenance)
    write_result(folder / "result", case, found)
    return folder / "case.nc", folder / "result"


def export(*words):
    return main(["export", *map(str, words)])
