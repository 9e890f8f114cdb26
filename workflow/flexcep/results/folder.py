"""Whose a folder is, and whether a command may write there."""

import json
import math
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flexcep.case.case import Case
from flexcep.case.store import fingerprint
from flexcep.check import CheckFailed, audit
from flexcep.errors import InputError
from flexcep.files import folder_name, refuse_foreign, was_written
from flexcep.results.dispatch import read_dispatch
from flexcep.results.names import (
    BENCHMARK,
    CHANGES,
    CHECKPOINT,
    DISPATCH,
    EVALUATE,
    HEADROOM,
    HEADROOM_CHECKPOINT,
    PLAN,
    PLAN_MAP,
    PROGRESS,
    SITES,
    SOLVE,
    SUMMARY,
    command_of,
)
from flexcep.results.plan import read_plan_table, sizes
from flexcep.results.summary import read_summary

BEGINNINGS = {
    SUMMARY: b'{\n  "format": 1,\n  "status": ',
    PLAN: b"asset,kind,bus,technology,units,mw\n",
    PLAN_MAP: b'{"type": "FeatureCollection", "features": [',
    DISPATCH: b"\x89HDF",
    PROGRESS: b"seconds,lower_bound,upper_bound\n",
    CHECKPOINT: b"PK",
    HEADROOM_CHECKPOINT: b'{"format": ',
    f"{SITES}.csv": b"load,bus,status,lower_bound,upper_bound,gap,rank,",
    f"{CHANGES}.csv": b"load,asset,kind,bus,technology,mw,best_mw\n",
    f"{HEADROOM}.csv": b"bus,curtailment,mw,most_mw,limited_by,",
    f"{HEADROOM}.geojson": b'{"type": "FeatureCollection", "features": [',
    "measurement.json": b"{",
    "peer.json": b'{\n  "status": ',
    "benchmark.csv": b"case,method,ranks,",
}
"""How flexcep's files begin."""
WRITTEN_WITH = {
    **dict.fromkeys((PLAN, PLAN_MAP, DISPATCH), PROGRESS),
    f"{CHANGES}.csv": f"{SITES}.csv",
    f"{HEADROOM}.geojson": f"{HEADROOM}.csv",
    **dict.fromkeys(("benchmark.md", "gap_vs_time.png", "gap_vs_time.pdf"), "benchmark.csv"),
}
"""A file of these names is the user's own, or their copy, unless the other lies beside it."""


def looks_written(path: Path) -> bool:
    """The `Recogniser` of the commands' files."""
    if not (path.is_file() and path.name in BEGINNINGS | WRITTEN_WITH):
        return False
    beginning, other = BEGINNINGS.get(path.name, b""), WRITTEN_WITH.get(path.name)
    with path.open("rb") as file:
        begins_so = file.read(len(beginning)) == beginning
    return begins_so and (other is None or looks_written(path.with_name(other)))


def check_folder(
    folder: Path, command: str, files: Iterable[Path], case: Case | None = None
) -> None:
    """Refuse another command's folder, and one where `files` are in the way that are the user's."""
    if (commands := _commands_of(folder)) and command not in commands:
        raise InputError(
            f"{folder}: holds a result of `flexcep {min(commands)}`, which `flexcep {command}` "
            "would replace or mix with its own. Choose another folder."
        )

    def is_unedited(path: Path) -> bool:
        return looks_written(path) and not (path.name == PLAN and _is_edited(path, case))

    refuse_foreign(files, is_unedited)


def is_site_folder(folder: Path) -> bool:
    """Whether `sites` made it for one site, as against a user for a run or a copy of their own."""
    if method := _checkpoint_header(folder).get("method"):
        load = method.partition(f"{SITES} of ")[2]
        return bool(load) and folder.name.endswith(folder_name(load))
    with suppress(OSError, ValueError):
        listed = pd.read_csv(folder.parents[1] / f"{SITES}.csv", usecols=["folder"], dtype=str)
        return f"{SITES}/{folder.name}" in set(listed["folder"])
    return False


def _commands_of(folder: Path) -> set[str]:
    """Those that have left files there, finished or not. Release 0.1 let several do so."""
    signs = {f"{name}.csv": name for name in (SITES, HEADROOM, BENCHMARK)}
    signs[HEADROOM_CHECKPOINT] = HEADROOM
    found = {name for file, name in signs.items() if was_written(folder / file, looks_written)}
    methods = [_checkpoint_header(folder).get("method")]
    if was_written(folder / SUMMARY, looks_written):
        with suppress(OSError, ValueError, KeyError, TypeError):
            methods.append(json.loads((folder / SUMMARY).read_bytes())["method"])
    found |= {command_of(str(method)) for method in methods if method}
    if not found and was_written(folder / PROGRESS, looks_written):
        return {SOLVE, EVALUATE}
    return found


def _checkpoint_header(folder: Path) -> dict[str, Any]:
    """What a folder's checkpoint says of itself, or nothing if that cannot be read."""
    with suppress(Exception), (folder / CHECKPOINT).open("rb") as file:
        return dict(json.loads(np.load(file, allow_pickle=False)["header"].item()))
    return {}


def _is_edited(path: Path, case: Case | None) -> bool:
    """Whether a plan that no ledger names disagrees with the files that were written with it."""
    folder = path.parent
    try:
        plan = sizes(read_plan_table(path))
    except InputError:
        return True
    with suppress(InputError, CheckFailed, KeyError):
        summary = read_summary(folder)
        if summary["upper_bound"] is None:
            return True
        best = _checkpoint_header(folder).get("best")
        if best and best["cost"] == summary["upper_bound"] and summary["method"] != EVALUATE:
            pairs = [
                (plan.get(a, 0.0), best["plan"].get(a, 0.0)) for a in {*plan.index, *best["plan"]}
            ]
            return not all(math.isclose(*pair, rel_tol=1e-6, abs_tol=1e-5) for pair in pairs)
        if case and summary["provenance"]["inputs"]["case"]["fingerprint"] == fingerprint(case):
            costs = audit(case, plan, read_dispatch(folder / DISPATCH)).costs
            return not math.isclose(costs.investment, summary["investment_cost"])
    return False
