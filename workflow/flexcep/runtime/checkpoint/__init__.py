"""The file from which a solve goes on.

It is a NumPy archive: a JSON header and plain arrays, each with a checksum. Nothing is pickled,
so reading a checkpoint cannot run code. `origin.py` tells what wrote it, and `resuming.py`
decides how much of it to keep.
"""

import json
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case.dispatch import expanded
from flexcep.files import atomic_path, set_aside
from flexcep.methods.outcome import Options, Solution, State
from flexcep.methods.progress import Progress
from flexcep.results.names import CHECKPOINT
from flexcep.runtime.checkpoint.origin import Origin, Unusable, origin_of, signed


@dataclass(frozen=True, eq=False)
class Checkpoint:
    progress: Progress
    seconds: float
    state: State
    origin: Origin = Origin.THIS_CODE


class CheckpointFile:
    """The checkpoint in `folder` of the case with this fingerprint, solved with these options."""

    def __init__(self, folder: Path, fingerprint: str, options: Options) -> None:
        self.path = folder / CHECKPOINT
        self._identity = {"case": fingerprint, "method": options.method, "screen": options.screen}

    def write(self, checkpoint: Checkpoint) -> None:
        progress = checkpoint.progress
        header: dict[str, Any] = {
            **self._identity,
            "seconds": checkpoint.seconds,
            "lower": progress.lower,
            "sources": [progress.lower_source, progress.upper_source],
            "planning_prices": dict(progress.planning_prices),
            "state": list(checkpoint.state),
            "best": None,
        }
        arrays = {f"state/{name}": _plain(array) for name, array in checkpoint.state.items()}
        arrays["history"] = np.array(progress.history).reshape(-1, 3)
        if progress.best is not None:
            header["best"], solution_arrays = _pack(progress.best)
            arrays |= solution_arrays
        text = json.dumps(signed(header, arrays))
        with atomic_path(self.path) as temporary, temporary.open("wb") as file:
            np.savez(file, allow_pickle=False, header=np.array(text), **arrays)

    def read(self, tell: Callable[[str], None]) -> Checkpoint | None:
        """The checkpoint, if there is one of use. Any other is set aside, and `tell` told why."""
        if not self.path.exists():
            return None
        with self.path.open("rb") as file, set_aside_if_unusable(self.path, tell):
            with zipfile.ZipFile(file) as archive:
                if (member := archive.testzip()) is not None:
                    raise ValueError(f"{member} fails its checksum")
            file.seek(0)
            arrays = dict(np.load(file, allow_pickle=False))
            return self._checkpoint(json.loads(arrays.pop("header").item()), arrays)
        return None

    def read_state(self) -> State:
        """That of the file which this run has read or written. If it is lost, the run goes on."""
        with suppress(Exception), self.path.open("rb") as file:
            arrays = np.load(file, allow_pickle=False)
            names = json.loads(arrays["header"].item())["state"]
            return {name: arrays[f"state/{name}"] for name in names}
        return {}

    def _checkpoint(self, header: dict[str, Any], arrays: Mapping[str, np.ndarray]) -> Checkpoint:
        origin = origin_of(header, arrays)
        if header["case"] != self._identity["case"]:
            raise Unusable("the case has changed since it was written")
        if header["method"] != self._identity["method"]:
            raise Unusable(f"it was written by the method {header['method']}")
        best = header["best"] and _unpack(header["best"], arrays)
        history = tuple(map(tuple, arrays["history"].tolist()))
        lower_source, upper_source = header["sources"]
        prices = header.get("planning_prices", {})
        progress = Progress(
            float(header["lower"]), best, lower_source, upper_source, history, prices
        )
        # Bounds and plans hold for the whole case; a state only for its own code and screening.
        holds = origin is Origin.THIS_CODE and header["screen"] == self._identity["screen"]
        state = {name: arrays[f"state/{name}"] for name in header["state"] if holds}
        return Checkpoint(progress, float(header["seconds"]), state, origin)


@contextmanager
def set_aside_if_unusable(path: Path, tell: Callable[[str], None]) -> Iterator[None]:
    """For the block that reads a checkpoint."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # zipfile and NumPy raise a dozen types on damaged bytes.
        reason = error if isinstance(error, Unusable) else f"it is damaged ({error})"
        tell(f"The checkpoint is not used: {reason}. It is set aside as {set_aside(path)}.")


def _plain(array: np.ndarray) -> np.ndarray:
    """pandas hands text over as objects, which only pickle could store."""
    is_text = array.dtype == object and all(isinstance(item, str) for item in array.flat)
    return array.astype(str) if is_text else array


def _pack(solution: Solution) -> tuple[dict[str, Any], State]:
    variables = solution.held.variables
    header = {
        "cost": float(solution.cost),
        "plan": {str(asset): float(size) for asset, size in solution.plan.items()},
        "dimensions": {name: variable.dims for name, variable in variables.items()},
    }
    return header, {f"dispatch/{name}": _plain(v.to_numpy()) for name, v in variables.items()}


def _unpack(header: dict[str, Any], arrays: Mapping[str, np.ndarray]) -> Solution:
    dispatch = xr.Dataset(
        {name: (dims, arrays[f"dispatch/{name}"]) for name, dims in header["dimensions"].items()}
    )
    expanded(dispatch)  # Only so that one whose parts do not fit counts as damaged.
    return Solution(pd.Series(header["plan"], dtype=float), dispatch, float(header["cost"]))
